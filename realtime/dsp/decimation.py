"""A short low-pass filter that thins out lines whose wanted part is a small share of their band."""

from functools import cache
from typing import Any

import numpy as np

from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasor
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, load, pair_sums, store, times_j, zeros

KEPT_SHARE = 0.5  # of the thinned line's band, which is flat and free of aliases to -60 dB
OVERHANG = 4  # thinned samples before a line's start and after its end, which hold the filter's tails
_KAISER_BETA = 6.2


def decimated(
    lines: np.ndarray, weights: np.ndarray, start_rad: np.ndarray, step_rad: np.ndarray, factor: int
) -> np.ndarray:
    """Return fewer samples with the Fourier sums of (n, samples) lines, within the middle KEPT_SHARE of their band.

    Sample `i` of line `n` is first multiplied by `weights[i] * exp(1j * (start_rad[n] + i * step_rad[n]))`. Sample `m`
    of the result lies at sample `(m - OVERHANG) * factor` of the line.
    """
    result = np.empty((len(lines), (lines.shape[1] - 1) // factor + 1 + 2 * OVERHANG), np.complex64)
    doubled = weights.astype(np.complex64) * np.complex64(1 + 1j)
    _filter(
        result, np.require(lines, np.complex64, ["C", "A", "W"]), doubled, start_rad, step_rad, _taps(factor), factor
    )
    return result


@cache
def _taps(factor: int) -> np.ndarray:
    """Return whole vectors of taps, whose middle is at half their number. Each is in both parts of a complex64."""
    half = OVERHANG * factor
    taps = np.sinc(np.arange(-half, half) / factor) * np.kaiser(2 * half + 1, _KAISER_BETA)[:-1]
    return (taps * (1 + 1j)).astype(np.complex64)


@inlined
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
    whole, skipped = samples - samples % SIMD_WIDTH, -lead % SIMD_WIDTH
    line = aligned_rows(((count + SIMD_WIDTH) * factor + len(taps)) // SIMD_WIDTH + 2).reshape(-1)[skipped:]
    sums, within = np.empty(count + SIMD_WIDTH, np.complex64), np.empty((2, SIMD_WIDTH), np.complex64)
    between = np.empty(whole // SIMD_WIDTH, np.complex64)
    for n in range(len(result)):
        given, output, start, step = lines[n], result[n], start_rad[n] / (2 * np.pi), step_rad[n] / (2 * np.pi)
        # The ramp is the product of one within a vector and one from vector to vector, which takes fewer phasors.
        for i in range(SIMD_WIDTH):
            turn = phasor(i * step)
            within[0, i], within[1, i] = complex(turn.real, turn.real), complex(turn.imag, turn.imag)
        for k in range(len(between)):
            between[k] = phasor(start + np.int32(k) * (SIMD_WIDTH * step))
        real, imaginary = load(within, 0), load(within, SIMD_WIDTH)
        for k in range(len(between)):
            values, turn = load(given, k * SIMD_WIDTH) * load(weights, k * SIMD_WIDTH), between[k]
            values = values * real + times_j(values) * imaginary
            store(line, lead + k * SIMD_WIDTH, values * turn.real + times_j(values) * turn.imag)
        for i in range(whole, samples):
            line[lead + i] = given[i] * weights[i].real * phasor(start + i * step)
        for m in range(0, count, SIMD_WIDTH):
            first = _four_outputs(line, m * factor, factor, taps)
            store(sums, m, pair_sums(first, _four_outputs(line, (m + 4) * factor, factor, taps)))
        for m in range(count):
            output[m] = sums[m]
