"""Reduces a window of an image to a tile. It reads a few megabytes at a time, so the image may be a mapped file."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from realtime.dsp.workers import blocks
from realtime.errors import InputError
from realtime.formats.npz import release_pages

MOST_PIXELS = 1 << 23  # in one tile
_BYTES_AT_ONCE = 1 << 24
_SAMPLE_PIXELS = 1 << 18
_SAMPLE_LINES_AT_ONCE = 16


class Window(NamedTuple):
    """`rows` x `columns` squares of `step` x `step` pixels, from pixel (`top`, `left`)."""

    top: int
    left: int
    rows: int
    columns: int
    step: int


def mean_power(image: np.ndarray, window: Window, is_draft: bool) -> np.ndarray:
    """Return the (rows, columns) mean power in each square. A draft reads only one line of each."""
    return _summed(image, window, is_draft, _power) / (window.step if is_draft else window.step**2)


def mean_known(values: np.ndarray, window: Window, is_draft: bool) -> np.ndarray:
    """Return the (rows, columns) mean of the finite values in each square, or NaN where it has none."""
    total = _summed(values, window, is_draft, lambda some: np.where(np.isfinite(some), some, 0).sum(axis=(1, 3)))
    count = _summed(values, window, is_draft, lambda some: np.isfinite(some).sum(axis=(1, 3)))
    return np.where(count, total / np.maximum(count, 1), np.nan)


def sample(image: np.ndarray) -> np.ndarray:
    """Return an even lattice of an image's pixels, for its statistics. A small image is taken whole."""
    lines = image.T if _is_by_columns(image) else image
    if lines.size <= 8 * _SAMPLE_PIXELS:
        return np.array(lines)
    stride = round(np.sqrt(lines.size / _SAMPLE_PIXELS))
    lattice, parts = lines[::stride, ::stride], []
    for some in blocks(len(lattice), _SAMPLE_LINES_AT_ONCE):
        parts.append(np.array(lattice[some]))
        release_pages(image)
    return np.vstack(parts)


def _summed(image: np.ndarray, window: Window, is_draft: bool, add: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`add` takes (rows, lines, columns, step) pixels, and sums some measure of them over its second and last axes."""
    top, left, rows, columns, step = window
    if _is_by_columns(image):
        return _summed(image.T, Window(left, top, columns, rows, step), is_draft, add).T
    inside = image[top : top + rows * step, left : left + columns * step]
    is_sound = min(top, left) >= 0 and min(rows, columns, step) >= 1 and rows * columns <= MOST_PIXELS
    if not is_sound or inside.shape != (rows * step, columns * step):
        raise InputError("the window does not lie within the picture")
    squares = inside.reshape(rows, step, columns, step)
    squares = squares[:, step // 2, None] if is_draft else squares
    # The system maps whole stretches of a file at a touch, so it is the lines spanned that count against memory.
    lines_at_once, total = max(_BYTES_AT_ONCE // max(image.strides[0], 1), 1), np.zeros((rows, columns), np.float32)
    for some in blocks(rows, max(lines_at_once // step, 1)):
        for lines in blocks(squares.shape[1], lines_at_once):
            total[some] += add(squares[some, lines])
            release_pages(image)
    return total


def _power(squares: np.ndarray) -> np.ndarray:
    rows, lines, columns, _ = squares.shape
    parts = np.require(squares, np.complex64, ["C", "ALIGNED"]).view(np.float32).reshape(rows, lines, -1)
    return np.einsum("ijk->ij", np.einsum("ijk,ijk->ik", parts, parts).reshape(rows, columns, -1))


def _is_by_columns(image: np.ndarray) -> bool:
    return image.strides[0] < image.strides[1]
