"""The two steps of the PGA loop that need each line's Doppler spectrum. Both take SIMD_WIDTH lines at a time."""

import numpy as np

from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor, phasors
from realtime.dsp.fft import fast_length, fft_columns, fft_tables
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, item, load, store, zeros
from realtime.dsp.transposition import transpose_into

_PADDING = 2


def brightest(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each line's brightest Doppler in cycles per sample, and its magnitude, from a parabola through the top."""
    length = _length(lines.shape[1])
    bins, tops = np.empty(len(lines), np.int64), np.empty((len(lines), 3))
    _find_tops(np.ascontiguousarray(lines, np.complex64), bins, tops, *fft_tables(length))
    before, at, after = tops.T
    fraction = (after - before) / np.maximum(2 * (2 * at - before - after), np.finfo(np.float32).tiny)
    return ((bins + length // 2) % length - length // 2 + fraction) / length, at + (after - before) * fraction / 4


def centred(lines: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return (n, samples) lines with each one's brightest point moved to zero Doppler."""
    return lines * phasors(-2 * np.pi * np.outer(brightest(lines)[0], places))


def isolated(lines: np.ndarray, places: np.ndarray, doppler: np.ndarray, half_width_cells: float) -> np.ndarray:
    """Return (n, samples) lines with (n,) Dopplers moved to zero, and all that is beyond the window removed."""
    length, result = _length(lines.shape[1]), np.array(lines, np.complex64, order="C")
    reach = int(half_width_cells * length / lines.shape[1])
    _isolate(result, np.ascontiguousarray(places, float), doppler, reach, *fft_tables(length))
    return result


def _length(samples: int) -> int:
    return fast_length(max(_PADDING * samples, 128))


@kernel("void(c8[:,::1], i8[::1], f8[:,::1], i8[::1], c8[::1], i8[::1])")
def _find_tops(
    lines: np.ndarray, bins: np.ndarray, tops: np.ndarray, radices: np.ndarray, twiddles: np.ndarray, rows: np.ndarray
) -> None:
    """Give each line's brightest bin, and the magnitudes before it, at it and after it."""
    length, samples = len(rows), lines.shape[1]
    work, powers = aligned_rows(length), np.empty(length * SIMD_WIDTH, np.float32)
    parts = work.reshape(-1).view(np.float32)
    for first in range(0, len(lines), SIMD_WIDTH):
        some = lines[first : first + SIMD_WIDTH]
        work[:] = 0
        transpose_into(work[:samples, : len(some)], some)
        fft_columns(work, radices, twiddles)
        for i in range(len(powers)):
            powers[i] = parts[2 * i] ** 2 + parts[2 * i + 1] ** 2
        for lane in range(len(some)):
            best, most = 0, np.float32(0)
            for frequency in range(length):
                power = item(powers, item(rows, frequency) * SIMD_WIDTH + lane)
                if power > most:
                    best = frequency
                    most = power
            bins[first + lane] = best
            for side in range(3):
                tops[first + lane, side] = abs(work[rows[(best + side - 1) % length], lane])


@kernel("void(c8[:,::1], f8[::1], f8[::1], i8, i8[::1], c8[::1], i8[::1])")
def _isolate(
    lines: np.ndarray,
    places: np.ndarray,
    doppler: np.ndarray,
    reach: int,
    radices: np.ndarray,
    twiddles: np.ndarray,
    rows: np.ndarray,
) -> None:
    length, samples = len(rows), lines.shape[1]
    work, kept, scale = aligned_rows(length), aligned_rows(length), np.float32(1 / length)
    for first in range(0, len(lines), SIMD_WIDTH):
        some = lines[first : first + SIMD_WIDTH]
        for lane in range(len(some)):
            line, cycles = some[lane], -doppler[first + lane]
            for i in range(samples):
                line[i] *= phasor(cycles * places[i])
        work[:] = 0
        transpose_into(work[:samples, : len(some)], some)
        fft_columns(work, radices, twiddles)
        for frequency in range(length):
            is_kept = min(frequency, length - frequency) <= reach
            store(
                kept, frequency * SIMD_WIDTH, load(work, rows[frequency] * SIMD_WIDTH) * scale if is_kept else zeros()
            )
        fft_columns(kept, radices, twiddles)
        for i in range(samples):
            store(work, i * SIMD_WIDTH, load(kept, rows[-i] * SIMD_WIDTH))
        transpose_into(some, work[:samples, : len(some)])
