"""Chirp-z transforms down the columns of an array, each column with a frequency step of its own.

    out[u, i] = sum over n of weights[n] lines[n, i] exp(-2j pi outputs[u] scales[i] turns[n])

The `turns` need not be evenly spaced, so each column is spread round a circle for an FFT, whose outputs are divided by
the gain of that gridding. scipy.signal.CZT has even spacing and one step for all columns, so it will not do.
"""

from math import ceil

import numpy as np

from radar_sim.model.kspace import PATCH_FILL
from radar_sim.numerics.jit import kernel
from realtime.dsp.fft import fast_length, fft_columns, fft_tables
from realtime.dsp.interpolators import MOST_TAPS, gridding_gain, gridding_kernel
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, clear, inner, item, load, prefetch, store
from realtime.dsp.spreading import SPARE, locate, spread_line, to_first_tap
from realtime.dsp.transposition import transpose_into


def transform_length(furthest_output: int) -> int:
    """Return the length of the FFT for outputs that reach so far from zero."""
    return fast_length(max(ceil((2 * furthest_output + 1) / PATCH_FILL), MOST_TAPS))


class ChirpZ:
    """The transform for some whole-numbered outputs, within an rms error."""

    def __init__(self, outputs: np.ndarray, error: float) -> None:
        self._outputs, self._table = outputs, gridding_kernel(error).for_spreading
        self._fft = fft_tables(length := transform_length(int(np.abs(outputs).max())))
        self._gains = (1 / gridding_gain(outputs / length)).astype(np.float32)

    def into(
        self, out: np.ndarray, lines: np.ndarray, weights: np.ndarray, scales: np.ndarray, turns: np.ndarray
    ) -> None:
        """Fill the first `len(scales)` columns of `out`, which are at least SIMD_WIDTH. Both arrays are contiguous."""
        # Spreading is quickest when its places rise, so if they fall the circle is mirrored and read backwards.
        order, (radices, twiddles, rows) = 1 if turns[-1] > turns[0] else -1, self._fft
        kept = rows[order * self._outputs]
        _transform(out, lines, weights, scales, order * turns, self._table, radices, twiddles, kept, self._gains)


@inner
def _grid(
    circle: np.ndarray,
    length: int,
    column: np.ndarray,
    turns: np.ndarray,
    scale: float,
    room: np.ndarray,
    table: np.ndarray,
) -> None:
    """Spread a column round a circle. Sample `n` lies `scale * turns[n]` of the way round."""
    shift, starts, rows = to_first_tap(table) / length, room[0], room[1]
    for n in range(len(turns)):
        turn = turns[n] * scale + shift
        locate(starts, rows, n, (turn - np.floor(turn)) * length, table)
    clear(circle)
    spread_line(circle, column, SIMD_WIDTH, starts, rows, table)
    for i in range(SIMD_WIDTH + 1):
        circle[i] += circle[length + i]


@kernel("void(c8[:,::1], c8[:,::1], f4[::1], f8[::1], f8[::1], f4[:,::1], i8[::1], c8[::1], i8[::1], f4[::1])")
def _transform(
    out: np.ndarray,
    lines: np.ndarray,
    weights: np.ndarray,
    scales: np.ndarray,
    turns: np.ndarray,
    table: np.ndarray,
    radices: np.ndarray,
    twiddles: np.ndarray,
    rows: np.ndarray,
    gains: np.ndarray,
) -> None:
    length, room = len(twiddles), np.empty((2, len(lines)), np.int32)
    columns, work = aligned_rows(len(lines)).reshape(-1), aligned_rows(length)
    circles = aligned_rows(((length + SPARE) // SIMD_WIDTH + 1 | 1) * SIMD_WIDTH).reshape(SIMD_WIDTH, -1)
    for unfitted in range(0, len(scales), SIMD_WIDTH):
        first = min(unfitted, len(scales) - SIMD_WIDTH)  # the last vector overlaps its neighbour
        for n in range(len(lines)):
            store(columns, n * SIMD_WIDTH, load(lines, n * lines.shape[1] + first) * item(weights, n))
            prefetch(lines, n * lines.shape[1] + first + 2 * SIMD_WIDTH - 1)
        for lane in range(SIMD_WIDTH):
            _grid(circles[lane], length, columns[lane:], turns, scales[first + lane], room, table)
        transpose_into(work, circles[:, :length])
        fft_columns(work, radices, twiddles)
        for u in range(len(rows)):
            store(out, u * out.shape[1] + first, load(work, item(rows, u) * SIMD_WIDTH) * item(gains, u))
            prefetch(out, u * out.shape[1] + first + 2 * SIMD_WIDTH - 1)
