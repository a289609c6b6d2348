"""Opens MATLAB files: version 7.3, which is HDF5, and all earlier ones."""

import zlib
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from realtime import machine
from realtime.errors import InputError
from realtime.formats.phase_history.gotcha import is_gotcha, open_gotcha
from realtime.formats.phase_history.plain_arrays import open_arrays
from realtime.formats.pulse_source import PulseSource

_DAMAGE = (ValueError, TypeError, IndexError, KeyError, OSError, EOFError, zlib.error, scipy.io.matlab.MatReadError)


def open_matlab(path: Path) -> PulseSource:
    """Open a file of Gotcha data, or of plain arrays."""
    arrays = mat_arrays(path)
    return open_gotcha(arrays) if is_gotcha(arrays) else open_arrays(arrays)


def mat_arrays(path: Path) -> dict[str, Any]:
    """Return the file's arrays by name, in lower case. The fields of a struct count as arrays of their own."""
    with path.open("rb") as file:
        start = file.read(520)
        file.seek(0)
        try:
            if b"\x89HDF" in (start[:4], start[512:516]):
                variables = _hdf5_variables(path)
            else:
                for name, shape, _ in scipy.io.whosmat(file):
                    machine.require_bytes(16 * prod(shape), name, "save it with -v7.3, which is read in pieces")
                variables = scipy.io.loadmat(file, simplify_cells=True)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"it is not a MAT file, or it is damaged ({error}); copy or save it again") from error
    arrays: dict[str, Any] = {}
    for name, value in variables.items():
        arrays.update(value if isinstance(value, dict) else {name: value})
    return {name.lower(): value for name, value in arrays.items()}


def _hdf5_variables(path: Path) -> dict[str, Any]:
    import h5py

    def own(group: h5py.Group, kind: type) -> dict[str, Any]:
        # A link may lead to any other file.
        names = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {name: group[name] for name in names if isinstance(group[name], kind) and name[0] != "#"}

    def arrays(group: h5py.Group) -> dict[str, Any]:
        return {name: _Dataset(data) for name, data in own(group, h5py.Dataset).items() if data.shape is not None}

    file = h5py.File(path)
    return arrays(file) | {name: arrays(struct) for name, struct in own(file, h5py.Group).items()}


class _Dataset:
    """An array still in the file, as MATLAB shows it: HDF5 has its axes reversed, and complex numbers as pairs."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self._is_pairs = dataset.dtype.names == ("real", "imag")
        self.shape = dataset.shape[::-1]
        self.dtype = np.dtype(np.complex128) if self._is_pairs else dataset.dtype

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        machine.require_bytes(prod(self.shape) * self.dtype.itemsize, self._dataset.name, "split the file")
        return self[()]

    def __getitem__(self, index: tuple[slice, ...]) -> np.ndarray:
        values = np.asarray(self._dataset[index[::-1]]).T
        return values["real"] + 1j * values["imag"] if self._is_pairs else values
