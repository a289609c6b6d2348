"""Opens numpy archives without trusting them, and writes them without copies."""

import mmap
import shutil
import struct
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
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

_BYTES_PER_PIECE = 1 << 20
_MAPPED_FROM_BYTES = 1 << 25
_LOCAL_HEADER = struct.Struct("<26xHH")  # of an entry; it ends with the lengths of the two fields that follow it
_DAMAGE = (ValueError, TypeError, EOFError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error, RuntimeError)


def read_npz(path: Path, names: Iterable[str]) -> dict[str, np.ndarray]:
    """Return those of the named arrays that the archive holds."""
    return {name: np.asarray(member) for name, member in open_npz(path, names).items()}


def map_npz(path: Path, names: Iterable[str]) -> dict[str, np.ndarray]:
    """Do as `read_npz` does, but map each large array from the disk, read-only. Its checksum is then not compared."""
    return {
        name: member.mapped() if prod(member.shape) * member.dtype.itemsize > _MAPPED_FROM_BYTES else np.asarray(member)
        for name, member in open_npz(path, names).items()
    }


def release_pages(array: np.ndarray) -> None:
    """Hand back the memory that reading a mapped array has taken. Any other array is left as it is."""
    base: Any = array
    while isinstance(base, np.ndarray):
        base = base.base
    if isinstance(base, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        base.madvise(mmap.MADV_DONTNEED)


def open_npz(path: Path, names: Iterable[str]) -> dict[str, "Member"]:
    """Return those of the named arrays that the archive holds, still unread. Letter case is ignored."""
    entries = {entry.lower().removesuffix(".npy"): entry for entry in _entries(path)}
    return {name: Member(path, entries[name]) for name in names if name in entries}


def open_members(path: Path, needed: str | None) -> dict[str, "Member"]:
    """Return all the archive's arrays, still unread. Those of Python objects are left out, unless one is `needed`."""
    members = {}
    for entry in _entries(path):
        if (name := entry.removesuffix(".npy")) != entry:
            try:
                members[name] = Member(path, entry)
            except InputError as error:
                if name == needed or not isinstance(error, _PickledError):
                    raise
    return members


def add_arrays(archive: zipfile.ZipFile, arrays: Mapping[str, Any]) -> None:
    """Store arrays as `numpy.savez` does, but in pieces that stay in the cache from their checksum to their writing."""
    for name, value in arrays.items():
        array = np.asarray(value)
        with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
            if array.nbytes <= _BYTES_PER_PIECE or not array.flags.c_contiguous:
                npy.write_array(entry, array, allow_pickle=False)
                continue
            npy.write_array_header_1_0(entry, npy.header_data_from_array_1_0(array))
            content = array.reshape(-1).view(np.uint8).data
            for start in range(0, len(content), _BYTES_PER_PIECE):
                entry.write(content[start : start + _BYTES_PER_PIECE])


def npy_header(stream: IO[bytes], name: str, size_bytes: int) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Read up to an `.npy` stream's values. Return their shape, whether they are stored by columns, and their type."""
    with _reading(), warnings.catch_warnings(action="ignore"):  # numpy warns of headers that Python 2 wrote
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, is_by_columns, dtype = read_header(stream)
        if dtype.hasobject:
            raise _PickledError(f"{name} holds Python objects")
        if min(shape, default=0) < 0 or stream.tell() + prod(shape) * dtype.itemsize != size_bytes:
            raise ValueError(f"{name} is not as long as its header says")
    return shape, is_by_columns, dtype


class _PickledError(InputError):
    """An array could be read only by unpickling it."""


def _entries(path: Path) -> list[str]:
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise InputError("it is not an .npz archive, or it was cut short; save it again with numpy.savez")
        with _reading(), zipfile.ZipFile(file) as archive:
            return archive.namelist()


class Member:
    """One array. Slices along the axis that it is stored by are read alone, and any other index reads it whole."""

    def __init__(self, path: Path, entry: str) -> None:
        self._path, self._entry = path, entry
        self._stream: IO[bytes] | None = None
        with _reading(), zipfile.ZipFile(path) as archive, archive.open(entry) as stream:
            self.shape, self.is_by_columns, self.dtype = npy_header(stream, entry, archive.getinfo(entry).file_size)
            self._start = self._header_bytes = stream.tell()

    def __del__(self) -> None:
        if self._stream:
            self._stream.close()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return self._read(0, self.shape[::-1]).T if self.is_by_columns else self._read(0, self.shape)

    def __getitem__(self, index: tuple[slice, slice]) -> np.ndarray:
        major, minor = (1, 0) if self.is_by_columns else (0, 1)
        if index[minor] != slice(None):
            return self._whole[index]
        return self.along(major, index[major])

    def along(self, axis: int, cut: slice) -> np.ndarray:
        """Return a run along one axis, with the whole of the others."""
        shape = self.shape[::-1] if self.is_by_columns else self.shape
        outer = len(shape) - 1 - axis if self.is_by_columns else axis
        if prod(shape[:outer]) != 1:
            return self._whole[(slice(None),) * axis + (cut,)]
        start, stop, _ = cut.indices(shape[outer])
        lines = self._read(start * prod(shape[outer + 1 :]), (*shape[:outer], stop - start, *shape[outer + 1 :]))
        return lines.T if self.is_by_columns else lines

    def mapped(self) -> np.ndarray:
        """Return the array, mapped from its file. One that is compressed is first unpacked into a nameless file."""
        offset_bytes = self.offset_bytes(checks=False)
        with self._path.open("rb") if offset_bytes else tempfile.TemporaryFile() as file, _reading():
            if not offset_bytes:
                with zipfile.ZipFile(self._path) as archive, archive.open(self._entry) as stream:
                    shutil.copyfileobj(stream, file, _BYTES_PER_PIECE)
                file.flush()
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            start = offset_bytes or self._header_bytes
            return np.ndarray(self.shape, self.dtype, content, start, order="F" if self.is_by_columns else "C")

    def offset_bytes(self, checks: bool = True) -> int | None:
        """Return where in the file the values start, or None if they are compressed. By default, check them first."""
        with _reading(), zipfile.ZipFile(self._path) as archive:
            entry = archive.getinfo(self._entry)
            if entry.compress_type != zipfile.ZIP_STORED:
                return None
            with archive.open(entry) as stream:
                while checks and stream.read(_BYTES_PER_PIECE):  # its checksum is compared at the end
                    pass
        with self._path.open("rb") as file:
            file.seek(entry.header_offset)
            lengths = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
            return file.tell() + sum(lengths) + self._header_bytes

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
            for start in range(0, len(into), _BYTES_PER_PIECE):
                piece = into[start : start + _BYTES_PER_PIECE]
                if self._stream.readinto(piece) != len(piece):  # type: ignore[attr-defined]
                    raise EOFError(f"{self._entry} ends early")
        return values

    def _opened(self, is_read_whole: bool) -> tuple[IO[bytes], int]:
        """Return a stream of the array's values, and where in it they start.

        An entry can only be skipped through from its start. So one that is not compressed is checked once, and then
        read straight from the file.
        """
        if not is_read_whole and (offset_bytes := self.offset_bytes()) is not None:
            return self._path.open("rb"), offset_bytes
        with zipfile.ZipFile(self._path) as archive:
            return archive.open(self._entry), self._header_bytes


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if isinstance(error.__cause__, _DAMAGE) and isinstance(error, InputError):  # it has been explained already
            raise
        kind = _PickledError if isinstance(error, _PickledError) else InputError
        raise kind(f"an array in it cannot be read ({error}); save it again as plain numbers") from error
