"""Finds the samples of a WAV file. scipy can read 24-bit ones only whole, and the standard library no floats."""

import struct
from functools import partial
from pathlib import Path

import numpy as np

from realtime.errors import InputError
from realtime.formats.samples.stored import FileArray

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_NUMBER_TYPES = {(_PCM, 1): "u1", (_PCM, 2): "<i2", (_PCM, 3): "V3", (_PCM, 4): "<i4"}
_NUMBER_TYPES |= {(_FLOAT, 4): "<f4", (_FLOAT, 8): "<f8"}
_CHUNK, _FORMAT = struct.Struct("<4sI"), struct.Struct("<HHIIHH")
_UNKNOWN_BYTES = 0x7FFF0000  # a recorder that cannot go back to its header leaves a size of zero, or this or more


class Sound:
    """A WAV file's (frames, channels) samples, as they are stored."""

    def __init__(self, path: Path) -> None:
        header, offset_bytes, size = _chunks(path)
        encoding, channels, rate_hz, bytes_per_s, frame_bytes, bits = _FORMAT.unpack_from(header)
        if encoding == _EXTENSIBLE:
            encoding = int.from_bytes(header[24:26], "little")
        if encoding not in (_PCM, _FLOAT):
            raise InputError("its samples are compressed; save it as PCM or as floating point")
        width = frame_bytes // max(channels, 1)
        is_consistent = width * channels == frame_bytes and 0 < bytes_per_s == rate_hz * frame_bytes
        if (encoding, width) not in _NUMBER_TYPES or not is_consistent or bits > 8 * width:
            raise InputError("its header is damaged; save it again with 8, 16, 24 or 32 bits, or as floating point")
        if size < frame_bytes:
            raise InputError("it holds no samples")
        self.sample_rate_hz = float(rate_hz)
        self.shape: tuple[int, ...] = (size // frame_bytes, channels)
        stored = np.dtype(_NUMBER_TYPES[encoding, width])
        self.dtype: np.dtype = np.dtype(np.int32) if stored.kind == "V" else stored
        self._stored = FileArray(partial(path.open, "rb"), offset_bytes, self.shape, stored)

    def along(self, axis: int, cut: slice) -> np.ndarray:
        """Return a run along one axis, with the whole of the other."""
        values = self._stored.along(axis, cut)
        if values.dtype.kind != "V":
            return values
        padded = np.zeros((*values.shape, 4), np.uint8)
        padded[..., 1:] = values[..., None].view(np.uint8)
        return padded.view("<i4")[..., 0] >> 8


def _chunks(path: Path) -> tuple[bytes, int, int]:
    """Return the format chunk, and the offset and the size in bytes of the samples."""
    header, long_size = b"", None
    with path.open("rb") as file:
        start = file.read(12)
        if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
            raise InputError("it is not a little-endian WAV file; save it again, or give samples.layout if it is bare")
        while len(chunk := file.read(_CHUNK.size)) == _CHUNK.size:
            (name, size), offset_bytes = _CHUNK.unpack(chunk), file.tell()
            if name == b"fmt ":
                header = file.read(min(size, 40))
            elif name == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            elif name == b"data" and len(header) >= _FORMAT.size:
                left = path.stat().st_size - offset_bytes
                if long_size or not size or (size >= _UNKNOWN_BYTES and size > left):
                    size = long_size or left
                if size > left:
                    raise InputError(f"it is cut short, with {left} of its {size} bytes of samples; copy it again")
                return header, offset_bytes, size
            file.seek(offset_bytes + size + size % 2)
    raise InputError("it has no format or no samples, so it is damaged or cut short; copy it again")
