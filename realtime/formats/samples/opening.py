"""Opens any container of raw samples, and checks whatever is read from it."""

import codecs
import re
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from realtime import machine
from realtime.errors import InputError, as_input_error
from realtime.formats.file_errors import with_filename
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.sizes import check_choice
from realtime.pulses.source import blank_samples

_SAMPLES_PER_READ = 1 << 21  # of all the receivers together
_TEXT, _SHORTEST_TEXT = re.compile(rb"[\t\n\r -~]+"), 32


@dataclass(frozen=True)
class _Container:
    opener: str  # imported only when it is needed
    suffixes: tuple[str, ...] = ()
    signatures: tuple[bytes, ...] = ()


_BINARY = _Container("binary:open_binary")
_TABLE = _Container("table:open_table", (".csv", ".txt", ".tsv"))
_TOUCHSTONE = _Container("touchstone:open_touchstone", (".s2p", ".s1p", ".s3p", ".s4p", ".ts"))
_CONTAINERS = (
    _Container("numpy_files:open_npy", (".npy",), (b"\x93NUMPY",)),
    _Container("numpy_files:open_archive", (".npz",), (b"PK\x03\x04",)),
    _Container("hdf5:open_hdf5", (".h5", ".hdf5", ".hdf"), (b"\x89HDF",)),
    _Container("matlab_files:open_mat", (".mat",), (b"MATLAB", b"\x89HDF")),
    _Container("wav:open_wav", (".wav",), (b"RIFF", b"RIFX", b"RF64")),
    _Container("sigmf_files:open_sigmf", (".sigmf-meta", ".sigmf-data")),
    _TABLE,
    _TOUCHSTONE,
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
    if path.is_dir():
        return _without_layout(_TOUCHSTONE, choice)
    with path.open("rb") as file:
        start = file.read(1024)
    if not start:
        raise InputError("it is empty")
    named = next((each for each in _CONTAINERS if path.suffix.lower() in each.suffixes), _BINARY)
    if signed := [each for each in _CONTAINERS if start.startswith(each.signatures)]:
        return _without_layout(named if named in signed else signed[0], choice)
    if _is_text(start) and (named is not _BINARY or choice.layout is None):
        return _without_layout(_TABLE if named is _BINARY else named, choice)
    return named if choice.layout is None else _BINARY


def _is_text(start: bytes) -> bool:
    """A table read as bare samples would give numbers, but the wrong ones."""
    text = start.removeprefix(codecs.BOM_UTF8)
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = text[2:].replace(b"\0", b"")
    return len(text) >= _SHORTEST_TEXT and bool(_TEXT.fullmatch(text)) and len(re.findall(rb"\d[\s,;]", text)) > 1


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
