"""A short low-pass filter that thins out lines whose wanted part is a small share of their band."""

from functools import cache
from typing import Any

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.dsp.phases import ramp_into, ramp_room
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, inner, load, pair_sums, store, weigh, zeros

KEPT_SHARE = 0.5  # of the thinned line's band, which is flat and free of aliases to within ERROR
OVERHANG = 4  # thinned samples before a line's start and after its end, which hold the filter's tails
ERROR = 1e-3
_KAISER_BETA = 6.2


def decimated(
    lines: np.ndarray, weights: np.ndarray, start_rad: np.ndarray, step_rad: np.ndarray, factor: int
) -> np.ndarray:
    """Return fewer samples with the Fourier sums of (n, samples) lines, within the middle KEPT_SHARE of their band.

    Sample `i` of line `n` is first multiplied by `weights[i] * exp(1j * (start_rad[n] + i * step_rad[n]))`. Sample `m`
    of the result lies at sample `(m - OVERHANG) * factor` of the line.
    """
    result = np.empty((len(lines), (lines.shape[1] - 1) // factor + 1 + 2 * OVERHANG), np.complex64)
    lines = np.require(lines, np.complex64, ["C", "A", "W"])
    _filter(result, lines, (weights * (1 + 1j)).astype(np.complex64), start_rad, step_rad, _taps(factor), factor)
    return result


@cache
def _taps(factor: int) -> np.ndarray:
    """Return whole vectors of taps, whose middle is at half their number. Each is in both parts of a complex64."""
    half = OVERHANG * factor
    taps = np.sinc(np.arange(-half, half) / factor) * np.kaiser(2 * half + 1, _KAISER_BETA)[:-1]
    return (taps * (1 + 1j)).astype(np.complex64)


@inner
def _four_outputs(line: np.ndarray, first: int, factor: int, taps: np.ndarray) -> Any:
    a, b, c, d = zeros(), zeros(), zeros(), zeros()
    for tap in range(0, len(taps), SIMD_WIDTH):
        weights, place = load(taps, tap), first + tap
        a, b = a + load(line, place) * weights, b + load(line, place + factor) * weights
        c, d = c + load(line, place + 2 * factor) * weights, d + load(line, place + 3 * factor) * weights
    return pair_sums(pair_sums(a, b), pair_sums(c, d))


@kernel("void(c8[:,::1], c8[:,::1], c8[::1], f8[::1], f8[::1], c8[::1], i8)")
def _filter(
    result: np.ndarray,
    lines: np.ndarray,
    weights: np.ndarray,
    start_rad: np.ndarray,
    step_rad: np.ndarray,
    taps: np.ndarray,
    factor: int,
) -> None:
    samples, count, lead = lines.shape[1], result.shape[1], OVERHANG * factor + len(taps) // 2
    line = aligned_rows(((count + SIMD_WIDTH) * factor + len(taps)) // SIMD_WIDTH + 2).reshape(-1)[-lead % SIMD_WIDTH :]
    sums, turns = np.empty(count + SIMD_WIDTH, np.complex64), ramp_room(samples)
    for n in range(len(result)):
        output = result[n]
        ramp_into(line[lead:], lines[n], start_rad[n], step_rad[n], turns)
        weigh(line[lead:], weights)
        for m in range(0, count, SIMD_WIDTH):
            first = _four_outputs(line, m * factor, factor, taps)
            store(sums, m, pair_sums(first, _four_outputs(line, (m + 4) * factor, factor, taps)))
        for m in range(count):
            output[m] = sums[m]
