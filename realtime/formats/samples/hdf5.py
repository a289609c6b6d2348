"""Arrays in HDF5 files, which MATLAB's version 7.3 files also are."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from realtime import machine
from realtime.errors import InputError
from realtime.formats.samples.arrays import open_named
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.values import complex_fields

DAMAGE = (ValueError, TypeError, LookupError, OSError, RuntimeError, ArithmeticError, MemoryError)
_NOT_NUMBERS = (b"char", b"logical")  # MATLAB stores these classes as unsigned integers


def open_hdf5(path: Path, choice: SampleChoice) -> RawSamples:
    """Open one dataset of an HDF5 file."""
    with _reading():
        arrays = {name: Dataset(dataset, False) for name, dataset in hdf5_datasets(path).items()}
    return open_named("HDF5 dataset", arrays, choice)


def hdf5_datasets(path: Path) -> dict[str, Any]:
    """Return the file's datasets by their paths. Links and datasets that may lead to other files are left out."""
    import h5py

    datasets = {}

    def note(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.shape is None or name.startswith("#"):
            return
        if not (item.external or item.is_virtual or item.attrs.get("MATLAB_class") in _NOT_NUMBERS):
            datasets[name] = item

    h5py.File(path).visititems(note)
    return datasets


class Dataset:
    """An array still in the file. MATLAB shows its axes reversed, and complex numbers may be stored as pairs."""

    def __init__(self, dataset: Any, is_reversed: bool) -> None:
        self._dataset, self._is_reversed = dataset, is_reversed
        self._parts = complex_fields(dataset.dtype)
        self._is_counts = bool(self._parts) and dataset.dtype[0].kind == "u"  # these stay pairs, to be centred
        self.shape: tuple[int, ...] = dataset.shape[::-1] if is_reversed else dataset.shape
        self.dtype: np.dtype = np.dtype(np.complex128) if self._parts and not self._is_counts else dataset.dtype

    @property
    def T(self) -> "Dataset":
        """The same array with its axes reversed."""
        return Dataset(self._dataset, not self._is_reversed)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        machine.require_bytes(prod(self.shape) * self.dtype.itemsize, self._dataset.name, "split the file")
        return self[()]

    def __getitem__(self, index: tuple[slice, ...]) -> np.ndarray:
        with _reading():
            values = np.asarray(self._dataset[index[::-1]]).T if self._is_reversed else np.asarray(self._dataset[index])
        if not self._parts or self._is_counts:
            return values
        joined = np.empty_like(values, self.dtype)
        with np.errstate(invalid="ignore", over="ignore"):
            joined.real, joined.imag = (values[part] for part in self._parts)
        return joined

    def along(self, axis: int, cut: slice) -> np.ndarray:
        """Return a run along one axis, with the whole of the others."""
        return self[tuple(cut if each == axis else slice(None) for each in range(len(self.shape)))]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(f"it is not an HDF5 file, or it is damaged ({error}); copy or save it again") from error
