"""Checks the structure of a version 5 MAT file, since scipy trusts its type codes and crashes on a damaged one."""

import struct
import zlib
from collections.abc import Iterator
from math import prod
from typing import BinaryIO

_HEADER_BYTES, _TAG_BYTES, _BYTES_PER_READ = 128, 8, 1 << 16
_MATRIX, _COMPRESSED = 14, 15  # types of element
_NUMBERS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _OPAQUE = 5, 17  # classes of matrix
_HOLDERS = {1, 2, 3, 16}  # cells, structs, objects and functions
_IS_COMPLEX = 0x800
_MOST_EMPTY_STRUCTS = 1 << 16


def check_elements(file: BinaryIO) -> None:
    """Raise ValueError or zlib.error if a version 5 file's elements are damaged. Other versions pass."""
    file.seek(0)
    header = file.read(_HEADER_BYTES)
    if 0 in header[:4] or len(header) < _HEADER_BYTES:
        return
    order = "<" if header.endswith(b"IM") else ">"
    for kind, start, size in _elements(file, order, _HEADER_BYTES, file.seek(0, 2)):
        if kind == _COMPRESSED:
            _check_sum(file, start, size)
        elif kind == _MATRIX:
            _check_matrix(file, order, start, size)


def _elements(file: BinaryIO, order: str, place: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Yield the type of each element between two places, and the start and the size in bytes of its contents."""
    while place + _TAG_BYTES <= end:
        file.seek(place)
        kind, size = struct.unpack(order + "II", file.read(_TAG_BYTES))
        if kind >> 16:  # a small element shares its tag's eight bytes
            yield kind & 0xFFFF, place + 4, min(kind >> 16, 4)
            size = 0
        elif place + _TAG_BYTES + size > end:
            raise ValueError("an array runs past its end")
        else:
            yield kind, place + _TAG_BYTES, size
        place += _TAG_BYTES + size + (0 if kind == _COMPRESSED else -size % _TAG_BYTES)


def _check_matrix(file: BinaryIO, order: str, start: int, size: int) -> None:
    if not size:
        return
    parts = list(_elements(file, order, start, start + size))
    if len(parts) < 3 or parts[0][1:] != (start + _TAG_BYTES, 8):
        raise ValueError("an array has no header")
    flags = _integers(file, order, *parts[0][1:])[0]
    if (array_class := flags & 0xFF) != _OPAQUE:
        shape = _integers(file, order, *parts[1][1:])
        if not shape or (array_class in _HOLDERS and not 0 <= prod(shape) <= max(size, _MOST_EMPTY_STRUCTS)):
            raise ValueError("an array has an impossible shape")
    if array_class in _HOLDERS or array_class == _OPAQUE:
        for kind, *place in parts[3:]:
            if kind == _MATRIX:
                _check_matrix(file, order, *place)
        return
    needed = (3 if array_class == _SPARSE else 1) + bool(flags & _IS_COMPLEX)
    if len(parts) != 3 + needed or any(kind not in _NUMBERS for kind, _, _ in parts[3:]):
        raise ValueError("an array's values are missing or of no known type")


def _integers(file: BinaryIO, order: str, start: int, size: int) -> tuple[int, ...]:
    file.seek(start)
    return struct.unpack(f"{order}{size // 4}i", file.read(size // 4 * 4))


def _check_sum(file: BinaryIO, start: int, size: int) -> None:
    """scipy parses a compressed element before it reaches the checksum at its end."""
    file.seek(start)
    stream = zlib.decompressobj()
    for done in range(0, size, _BYTES_PER_READ):
        stream.decompress(file.read(min(_BYTES_PER_READ, size - done)))
