"""Opens numpy archives without trusting them."""

import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from math import prod
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from realtime import machine
from realtime.errors import InputError

_BYTES_PER_READ = 1 << 20
_LOCAL_HEADER = struct.Struct("<26xHH")  # of an entry; it ends with the lengths of the two fields that follow it
_DAMAGE = (ValueError, EOFError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error, RuntimeError)


def read_npz(path: Path, names: Iterable[str]) -> dict[str, np.ndarray]:
    """Return those of the named arrays that the archive holds."""
    return {name: np.asarray(member) for name, member in open_npz(path, names).items()}


def open_npz(path: Path, names: Iterable[str]) -> dict[str, "Member"]:
    """Return those of the named arrays that the archive holds, still unread. Letter case is ignored."""
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise InputError("it is not an .npz archive, or it was cut short; save it again with numpy.savez")
        with _reading(), zipfile.ZipFile(file) as archive:
            entries = {entry.lower().removesuffix(".npy"): entry for entry in archive.namelist()}
    return {name: Member(path, entries[name]) for name in names if name in entries}


class Member:
    """One array. Slices along the axis that it is stored by are read alone, and any other index reads it whole."""

    def __init__(self, path: Path, entry: str) -> None:
        self._path, self._entry = path, entry
        self._stream: IO[bytes] | None = None
        with _reading(), zipfile.ZipFile(path) as archive, archive.open(entry) as stream:
            read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
            self.shape, self._is_by_columns, self.dtype = read_header(stream)
            self._start = stream.tell()
            if self.dtype.hasobject:
                raise ValueError(f"{entry} holds Python objects")
            if self._start + prod(self.shape) * self.dtype.itemsize != archive.getinfo(entry).file_size:
                raise ValueError(f"{entry} is not as long as its header says")

    def __del__(self) -> None:
        if self._stream:
            self._stream.close()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self._read(0, self.shape[::-1]).T if self._is_by_columns else self._read(0, self.shape)

    def __getitem__(self, index: tuple[slice, slice]) -> np.ndarray:
        major, minor = (1, 0) if self._is_by_columns else (0, 1)
        if index[minor] != slice(None):
            return self._whole[index]
        start, stop, _ = index[major].indices(self.shape[major])
        lines = self._read(start * self.shape[minor], (stop - start, self.shape[minor]))
        return lines.T if self._is_by_columns else lines

    @cached_property
    def _whole(self) -> np.ndarray:
        return np.asarray(self)

    def _read(self, first: int, shape: tuple[int, ...]) -> np.ndarray:
        machine.require_bytes(prod(shape) * self.dtype.itemsize, self._entry, "split the file")
        with _reading():
            values = np.empty(shape, self.dtype)
            into = values.reshape(-1).view(np.uint8)
            if self._stream is None:
                self._stream, self._start = self._opened(is_read_whole=values.size == prod(self.shape))
            self._stream.seek(self._start + first * self.dtype.itemsize)
            for start in range(0, len(into), _BYTES_PER_READ):
                piece = into[start : start + _BYTES_PER_READ]
                if self._stream.readinto(piece) != len(piece):  # type: ignore[attr-defined]
                    raise EOFError(f"{self._entry} ends early")
        return values

    def _opened(self, is_read_whole: bool) -> tuple[IO[bytes], int]:
        """Return a stream of the array's values, and where in it they start.

        An entry can only be skipped through from its start. So one that is not compressed is checked once, and then
        read straight from the file.
        """
        with zipfile.ZipFile(self._path) as archive:
            entry = archive.getinfo(self._entry)
            if is_read_whole or entry.compress_type != zipfile.ZIP_STORED:
                return archive.open(entry), self._start
            with archive.open(entry) as stream:
                while stream.read(_BYTES_PER_READ):  # its checksum is compared at the end
                    pass
        file = self._path.open("rb")
        file.seek(entry.header_offset)
        lengths = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
        return file, file.tell() + sum(lengths) + self._start


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"an array in it cannot be read ({error}); save it again as plain numbers") from error
