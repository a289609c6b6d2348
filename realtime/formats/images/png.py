"""A frame's log power as a PNG picture."""

import struct
import zlib
from math import ceil
from pathlib import Path

import numpy as np
from PIL import Image

from realtime.analysis.display import grey_levels, multilooked
from realtime.dsp.workers import blocks
from realtime.image.frame import Frame
from realtime.options import Options

_MOST_PIXELS, _PIXELS_WHEN_AVERAGED = 1 << 25, 1 << 24
_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BYTES_PER_CHUNK = 1 << 18
_TRIAL_ROWS = 8
_WORTH_COMPRESSING = 0.5  # the most that the trial rows may keep of their size


def write_frame(path: Path, frame: Frame, options: Options) -> None:
    """Write a frame's log power as seen from above: north up, or with the radar at the top so that shadows fall down.

    Pixels are square. A very large frame is averaged down, since few programs would open it whole.
    """
    looks = min(ceil(np.sqrt(frame.image.size / _PIXELS_WHEN_AVERAGED)), *frame.image.shape)
    image = multilooked(frame.image, looks) if frame.image.size > _MOST_PIXELS else frame.image
    grey = grey_levels(image, options.black_db, options.white_db)
    height, width = np.rint(grey.shape * frame.pixel_m / frame.pixel_m.min()).astype(int)
    if (height, width) != grey.shape:
        grey = np.asarray(Image.fromarray(grey).resize((width, height), Image.Resampling.BICUBIC))
    is_turned = options.north_up and not np.allclose(frame.axes[:, :2], [[0, -1], [1, 0]])
    _write_grey(path, _north_up(grey, frame.axes[:, :2]) if is_turned else grey, has_gaps=is_turned)


def _north_up(grey: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Turn a picture whose rows and columns run along (2, 2) east-north `axes`. Only what lies beyond it is zero."""
    to_page = axes[::-1].T * [[1], [-1]]  # from (column, row) to (east, south)
    size = np.abs(to_page) @ grey.shape[::-1]
    shrink = max(np.sqrt(size.prod() / (2 * _MOST_PIXELS)), 1)  # a long strip on a slant needs a far larger page
    size, from_page = np.maximum(np.rint(size / shrink), 1), np.linalg.inv(to_page) * shrink
    matrix = np.column_stack([from_page, (grey.shape[::-1] - from_page @ size) / 2]).ravel()
    picture = Image.fromarray(np.maximum(grey, 1))
    page = (int(size[0]), int(size[1]))
    return np.asarray(picture.transform(page, Image.Transform.AFFINE, tuple(matrix), Image.Resampling.BILINEAR))


def _write_grey(path: Path, grey: np.ndarray, has_gaps: bool) -> None:
    """Write (rows, columns) uint8 levels, of which zero is transparent if it `has_gaps`.

    Pillow tries five filters on each row, which takes 20 times as long as this and gains nothing on speckle.
    """
    height, width = grey.shape
    trial = grey[:: ceil(height / _TRIAL_ROWS)].tobytes()
    deflate = zlib.compressobj(1 if len(zlib.compress(trial, 1)) < _WORTH_COMPRESSING * len(trial) else 0)
    with path.open("wb") as file:

        def chunk(kind: bytes, content: bytes) -> None:
            checksum = zlib.crc32(content, zlib.crc32(kind))
            file.writelines([struct.pack(">I4s", len(content), kind), content, struct.pack(">I", checksum)])

        file.write(_SIGNATURE)
        chunk(b"IHDR", struct.pack(">IIB4x", width, height, 8))
        if has_gaps:
            chunk(b"tRNS", bytes(2))
        for rows in blocks(height, max(_BYTES_PER_CHUNK // width, 1)):
            unfiltered = np.pad(grey[rows], ((0, 0), (1, 0)))  # each row starts with its filter's number
            if content := deflate.compress(unfiltered.tobytes()):
                chunk(b"IDAT", content)
        chunk(b"IDAT", deflate.flush())
        chunk(b"IEND", b"")
