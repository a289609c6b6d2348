"""FFTs along the rows of an array, with the ramp before them and the choice of outputs after them in the same pass."""

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.dsp.fft import fft_columns, fft_tables
from realtime.dsp.phases import ramp_into, ramp_room
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, clear, item, load, store, turned
from realtime.dsp.transposition import transpose_into


class RowTransform:
    """`out[n, r] = sum over i of lines[n, i] exp(2j pi (i - middle) outputs[r] / length)`, for whole `outputs`.

    `middle` is half the number of samples, rounded down. They may be more or fewer than the length.
    """

    def __init__(self, length: int, outputs: np.ndarray) -> None:
        radices, twiddles, rows = fft_tables(length)
        self._tables = radices, twiddles, rows[-outputs % length]

    def into(self, out: np.ndarray, lines: np.ndarray, samples: int, gain: complex, ramps_rad: np.ndarray) -> None:
        """Fill `out` from the first `samples` of contiguous lines, times a gain.

        The lines are first given ramps of phase, whose starts and steps are the (2, n) `ramps_rad`; or none if n is 0.
        """
        _transform(out, lines, samples, np.complex64(gain), ramps_rad, *self._tables)


@kernel("void(c8[:,:], c8[:,::1], i8, c8, f8[:,::1], i8[::1], c8[::1], i8[::1])")
def _transform(
    out: np.ndarray,
    lines: np.ndarray,
    samples: int,
    gain: complex,
    ramps_rad: np.ndarray,
    radices: np.ndarray,
    twiddles: np.ndarray,
    rows: np.ndarray,
) -> None:
    length, room = len(twiddles), ramp_room(samples)
    work, columns = aligned_rows(length), aligned_rows(max(samples, len(rows)))
    ramped = aligned_rows((samples // SIMD_WIDTH + 1 | 1) * SIMD_WIDTH * (ramps_rad.size > 0)).reshape(SIMD_WIDTH, -1)
    for first in range(0, len(out), SIMD_WIDTH):
        count = min(len(out) - first, SIMD_WIDTH)
        if ramps_rad.size:
            for n in range(first, first + count):
                ramp_into(ramped[n - first], lines[n, :samples], ramps_rad[0, n], ramps_rad[1, n], room)
        transpose_into(columns, ramped[:, :samples] if ramps_rad.size else lines[first : first + count, :samples])
        clear(work)
        row = -(samples // 2) % length
        for i in range(samples):
            store(work, row * SIMD_WIDTH, load(work, row * SIMD_WIDTH) + load(columns, i * SIMD_WIDTH))
            row = row + 1 if row + 1 < length else 0
        fft_columns(work, radices, twiddles)
        for r in range(len(rows)):
            store(columns, r * SIMD_WIDTH, turned(load(work, item(rows, r) * SIMD_WIDTH), gain))
        transpose_into(out[first : first + count], columns[: len(rows), :count])
