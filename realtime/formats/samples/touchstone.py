"""A network analyser's sweeps, as a folder with one Touchstone file for each pulse."""

import io
import re
import warnings
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone  # unlike skrf.Network, it never tries to unpickle its file

from realtime.errors import InputError
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.sizes import check_receivers
from realtime.formats.samples.values import single
from realtime.formats.text import decode, plain

_SUFFIX = re.compile(r"\.(s[1-9]p|ts)", re.IGNORECASE)
_NUMBER = re.compile(r"((?:(?<![^_= ])-)?\d+(?:\.\d+)?)")  # a hyphen straight after a word is not a minus sign
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, MemoryError)
_NOISE_COLUMNS = 5
_SAME_FREQUENCY_STEPS = 0.01


def open_touchstone(path: Path, choice: SampleChoice) -> RawSamples:
    """Open one parameter of a folder's files, in the natural order of their names. One file alone is one pulse."""
    files = _sweep_files(path) if path.is_dir() else [path]
    check_receivers(choice, 1)
    frequency_hz, first = _sweep(files[0])
    name, row, column = _parameter(choice.name, first.shape[1])
    if choice.per_pulse not in (None, len(frequency_hz)):
        raise InputError(
            f"samples.per_pulse is {choice.per_pulse}, but {files[0].name} has {len(frequency_hz)} frequencies; "
            f"samples.per_pulse = {len(frequency_hz)} would fit"
        )
    tolerance_hz = _SAME_FREQUENCY_STEPS * np.ptp(frequency_hz) / len(frequency_hz)

    def pulse(file: Path) -> np.ndarray:
        own_hz, parameters = _sweep(file)
        if parameters.shape != first.shape or np.abs(own_hz - frequency_hz).max() > tolerance_hz:
            raise InputError(f"{file.name} does not have the frequencies and ports of {files[0].name}; sweep it again")
        return single(parameters[:, row, column])

    def read(cut: slice) -> np.ndarray:
        return np.stack([pulse(file) for file in files[cut]])

    return RawSamples(f"Touchstone {name}", len(files), len(frequency_hz), True, read, frequency_hz=frequency_hz)


def _sweep_files(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.iterdir() if _SUFFIX.fullmatch(file.suffix) and file.name[0] != ".")
    if not files:
        raise InputError("it is a folder with no Touchstone files (.s1p, .s2p, .ts); name a file in samples.file")
    # A calibration or an empty scene that was saved beside the sweeps would move every later pulse along the track.
    patterns = {file: _NUMBER.sub("#", file.stem.lower()) + file.suffix.lower() for file in files}
    usual, count = Counter(patterns.values()).most_common(1)[0]
    if 1 < count < len(files):
        odd, example = (next(file for file in files if (patterns[file] == usual) is like) for like in (False, True))
        raise InputError(f"{odd.name} is not named like {example.name}; rename it, or move it out if it is not a pulse")
    return sorted(files, key=_natural_order)


def _natural_order(file: Path) -> list[float | str]:
    return [float(part) if place % 2 else part for place, part in enumerate(_NUMBER.split(file.stem.lower()))]


def _parameter(name: str | None, ports: int) -> tuple[str, int, int]:
    places = {f"S{row + 1}{column + 1}": (row, column) for row, column in product(range(min(ports, 9)), repeat=2)}
    chosen = name.upper() if name is not None else "S21" if ports > 1 else "S11"
    if chosen not in places:
        raise InputError(f"samples.name is {name!r}, but it has no such parameter; choose from {', '.join(places)}")
    return chosen, *places[chosen]


def _sweep(file: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return a file's (n,) frequencies in hertz and its (n, ports, ports) scattering parameters."""
    try:
        lines = (plain(line.partition("!")[0]) for line in decode(file.read_bytes()).split("\n"))
        # Some analysers' programs write the decimal comma of their computer's language.
        text = io.StringIO("\n".join(line if "." in line or "[" in line else line.replace(",", ".") for line in lines))
        text.name = file.name
        with warnings.catch_warnings(action="ignore"):
            parsed = Touchstone(text)
        frequency_hz, parameters = parsed.get_sparameter_arrays()
    except _DAMAGE as error:
        raise InputError(f"{file.name} is not Touchstone, or it is cut short ({error}); save it again") from error
    if not parameters.size or parsed.frequency_nb not in (None, len(frequency_hz)):
        raise InputError(f"{file.name} has {len(frequency_hz)} frequencies, so it is cut short; save it again")
    # The parser spreads a lone value over all the ports, and takes whatever follows a fall in frequency for noise.
    if parsed.s_flat.shape[1] == 1 < parsed.rank:
        raise InputError(f"{file.name} has the values of one port; name it .s1p")
    is_noise_sound = parsed.noise is None or parsed.noise.shape[1] == _NOISE_COLUMNS
    if not (is_noise_sound and np.isfinite(frequency_hz).all() and (np.diff(frequency_hz) > 0).all()):
        raise InputError(f"the frequencies of {file.name} do not rise, as Touchstone's must; sort its lines")
    return frequency_hz, parameters
