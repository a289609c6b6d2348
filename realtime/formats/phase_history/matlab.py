"""Opens MATLAB files: version 7.3, which is HDF5, and all earlier ones."""

import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from realtime import machine
from realtime.errors import InputError
from realtime.formats.phase_history.afrl_toolbox import is_afrl_toolbox, open_afrl_toolbox
from realtime.formats.phase_history.gotcha import is_gotcha, open_gotcha
from realtime.formats.phase_history.plain_arrays import open_arrays
from realtime.formats.samples.hdf5 import DAMAGE, Dataset, hdf5_datasets
from realtime.formats.samples.mat_elements import check_elements
from realtime.pulses.source import Pulses

_DAMAGE = (*DAMAGE, EOFError, UnboundLocalError, zlib.error, scipy.io.matlab.MatReadError)


def open_matlab(path: Path) -> Pulses:
    """Open a file of Gotcha data, of the AFRL toolbox's data, or of plain arrays."""
    arrays = mat_arrays(path)
    if is_gotcha(arrays):
        return open_gotcha(arrays)
    return open_afrl_toolbox(arrays) if is_afrl_toolbox(arrays) else open_arrays(arrays)


def mat_arrays(path: Path) -> dict[str, Any]:
    """Return the file's arrays by name, in lower case. The fields of a struct count as arrays of their own."""
    variables = mat_variables(path)
    return {name.rpartition(".")[2].lower(): value for name, value in variables.items() if name.count(".") < 2}


def mat_variables(path: Path) -> dict[str, Any]:
    """Return the file's values by their full names, such as `data.phdata`. Those of version 7.3 are still unread."""
    with path.open("rb") as file, _reading():
        start = file.read(520)
        file.seek(0)
        if b"\x89HDF" in (start[:4], start[512:516]):
            return {name.replace("/", "."): Dataset(data, True) for name, data in hdf5_datasets(path).items()}
        check_elements(file)
        for name, shape, _ in scipy.io.whosmat(file):
            machine.require_bytes(16 * prod(shape), name, "save it with -v7.3, which is read in pieces")
        variables = dict(_fields(scipy.io.loadmat(file, simplify_cells=True)))
        if unsigned := [name for name, value in variables.items() if _is_unsigned(value)]:
            # MATLAB packs whole doubles as integers. Asking for the true types loses imaginary parts, so ask apart.
            typed = dict(_fields(scipy.io.loadmat(file, simplify_cells=True, mat_dtype=True)))
            variables |= {name: typed[name] for name in unsigned}
        return variables


def _is_unsigned(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "u"


def _fields(struct: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"it is not a MAT file, or it is damaged ({error}); copy or save it again") from error
