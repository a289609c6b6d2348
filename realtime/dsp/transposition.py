"""Corner turns within a step."""

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.dsp.simd import BLOCK_SIDE, SIMD_WIDTH, inner, load, prefetch, store, transpose_block


def transposed(lines: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Return `lines.T`, copied into `out` or a new array. Both may be views, so long as their rows have no gaps."""
    out = np.empty(lines.shape[::-1], np.complex64) if out is None else out
    assert out.shape == lines.shape[::-1]
    if lines.strides[1] == out.strides[1] == lines.itemsize:
        _transpose(out, lines)
    else:
        out[:] = lines.T
    return out


@inner
def transpose_into(out: np.ndarray, lines: np.ndarray) -> None:
    """Copy `lines.T` into `out`, within a kernel. Their rows must have no gaps."""
    rows, columns = lines.shape
    if min(rows, columns) < BLOCK_SIDE:
        for n in range(rows):
            for i in range(columns):
                out[i, n] = lines[n, i]
        return
    # The last squares overlap their neighbours, rather than leave a ragged edge.
    for n in range(0, rows, BLOCK_SIDE):
        for i in range(0, columns, BLOCK_SIDE):
            transpose_block(out, lines, min(n, rows - BLOCK_SIDE), min(i, columns - BLOCK_SIDE))


@inner
def copy_columns(out: np.ndarray, lines: np.ndarray, column: int) -> None:
    """Copy SIMD_WIDTH columns of contiguous `lines` into the first rows of `out`, and start fetching the next."""
    for n in range(len(lines)):
        place = n * lines.shape[1] + column
        store(out, n * SIMD_WIDTH, load(lines, place))
        prefetch(lines, place + 2 * SIMD_WIDTH)


@kernel("void(c8[:,:], c8[:,:])")
def _transpose(out: np.ndarray, lines: np.ndarray) -> None:
    transpose_into(out, lines)
