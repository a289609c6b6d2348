"""Arrays that give a run along any one axis, wherever they are kept."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from math import prod
from typing import Any, Protocol

import numpy as np

from realtime.errors import InputError


class Stored(Protocol):
    """An array that need not be in memory."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""

    @property
    def dtype(self) -> np.dtype:
        """The type of its elements."""

    def along(self, axis: int, cut: slice) -> np.ndarray:
        """Return a run along one axis, which lies within it, with the whole of the others."""


class MemoryArray:
    """An array that is already at hand."""

    def __init__(self, values: np.ndarray) -> None:
        self._values, self.shape, self.dtype = values, values.shape, values.dtype

    def along(self, axis: int, cut: slice) -> np.ndarray:
        """Return a copy of a run along one axis."""
        return self._values[(slice(None),) * axis + (cut,)].copy()


@dataclass(frozen=True)
class FileArray:
    """An array that lies uncompressed in a file. It is read, not mapped, so that it never stays resident."""

    open: Callable[[], AbstractContextManager[Any]]  # gives the binary file
    offset_bytes: int
    shape: tuple[int, ...]
    dtype: np.dtype
    is_by_columns: bool = False

    def along(self, axis: int, cut: slice) -> np.ndarray:
        """Return a run along one axis, with one read for each place on the axes that are stored outside it."""
        shape = self.shape
        if self.is_by_columns:
            shape, axis = shape[::-1], len(shape) - 1 - axis
        values = np.empty((*shape[:axis], cut.stop - cut.start, *shape[axis + 1 :]), self.dtype)
        step_bytes = prod(shape[axis + 1 :]) * self.dtype.itemsize
        with self.open() as file:
            for line, into in enumerate(values.reshape(prod(shape[:axis]), -1).view(np.uint8)):
                file.seek(self.offset_bytes + (line * shape[axis] + cut.start) * step_bytes)
                if file.readinto(into) != len(into):
                    raise InputError("it ends early; copy it again")
        return values.T if self.is_by_columns else values
