"""Opens any container of raw samples, and checks whatever is read from it."""

from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from realtime import machine
from realtime.errors import InputError, as_input_error
from realtime.formats.file_errors import with_filename
from realtime.formats.pulse_source import blank_samples
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.sizes import check_choice

_SAMPLES_PER_READ = 1 << 21  # of all the receivers together


@dataclass(frozen=True)
class _Container:
    opener: str  # imported only when it is needed
    suffixes: tuple[str, ...] = ()
    signatures: tuple[bytes, ...] = ()


_BINARY = _Container("binary:open_binary")
_CONTAINERS = (
    _Container("numpy_files:open_npy", (".npy",), (b"\x93NUMPY",)),
    _Container("numpy_files:open_archive", (".npz",), (b"PK\x03\x04",)),
)


def open_samples(path: Path, choice: SampleChoice) -> RawSamples:
    """Open one receiver's samples. Any fault, now or in a later read, is an InputError that starts with the path."""
    with with_filename(path):
        check_choice(choice)
        try:
            raw = resolve_name(f"{__package__}.{_container(path, choice).opener}")(path, choice)
        except ModuleNotFoundError as error:
            raise as_input_error(error) or error from None
        blank_samples(raw.pulses, raw.per_pulse)

    def read(pulses: slice) -> np.ndarray:
        with with_filename(path):
            return _read(raw, pulses, max(1, _SAMPLES_PER_READ // (raw.per_pulse * choice.receivers)))

    return replace(raw, read=read)


def _container(path: Path, choice: SampleChoice) -> _Container:
    """A file's own signature counts first, then a layout, and then its suffix."""
    with path.open("rb") as file:
        start = file.read(16)
    if not start:
        raise InputError("it is empty")
    if signed := next((each for each in _CONTAINERS if start.startswith(each.signatures)), None):
        return _without_layout(signed, choice)
    if choice.layout is not None:
        return _BINARY
    return next((each for each in _CONTAINERS if path.suffix.lower() in each.suffixes), _BINARY)


def _without_layout(container: _Container, choice: SampleChoice) -> _Container:
    if choice.layout is not None:
        raise InputError(
            f"samples.layout is for bare binary, and this is in the {container.suffixes[0]} format, "
            "which gives its own; leave samples.layout out"
        )
    return container


def _read(raw: RawSamples, pulses: slice, pulses_per_read: int) -> np.ndarray:
    """A container is asked only for short runs that lie within it, so the other receivers take little memory."""
    wanted = range(raw.pulses)[pulses]
    if wanted.step != 1:
        raise ValueError("pulses are read in unbroken runs")
    dtype = np.dtype(np.complex64 if raw.is_complex else np.float32)
    machine.require_bytes(len(wanted) * raw.per_pulse * dtype.itemsize, "the samples", "take a frame at a time")
    samples = np.empty((len(wanted), raw.per_pulse), dtype)
    for first in wanted[::pulses_per_read]:
        block = samples[first - wanted.start :][:pulses_per_read]
        block[:] = raw.read(slice(first, first + len(block)))
        if len(bad := np.flatnonzero(~np.isfinite(block.view(np.float32)).all(axis=1))):
            raise InputError(
                f"pulse {first + bad[0]} (counting from 0) holds NaN, infinity or a number beyond single precision; "
                "zero or remove such pulses"
            )
    return samples
