"""Spreads unevenly spaced samples round a circle, so that an FFT gives their Fourier sum, times a known response.

Dividing by that response afterwards lets the kernel be half as long as a flat one.
"""

import numpy as np

from radar_sim.model.kspace import PATCH_FILL
from radar_sim.numerics.jit import kernel
from realtime.dsp.simd import add_weighted_8

TAPS = 8
_BETA = np.pi * np.sqrt((TAPS * (1 - PATCH_FILL / 2)) ** 2 - 0.8)  # of the Kaiser-Bessel kernel
_STEP_BITS = 11
_STEPS = 1 << _STEP_BITS
_STRIDE = 2 * TAPS + 1
_OFFSETS = np.arange(TAPS) - (TAPS // 2 - 1) - (np.arange(_STEPS)[:, None] + 0.5) / _STEPS
_TABLE = (np.i0(_BETA * np.sqrt(1 - (2 * _OFFSETS / TAPS) ** 2)) * _BETA / (TAPS * np.sinh(_BETA))).astype(np.float32)


def gridded(lines: np.ndarray, scale: np.ndarray, turns: np.ndarray, samples: int) -> np.ndarray:
    """Spread (n, m) lines round circles of `samples`, and return those.

    Sample `i` of a line lies `scale[line] * turns[i]` of the way round.
    """
    result = np.zeros((len(lines), samples + TAPS), np.complex64)
    _scatter_round(result, lines, scale, turns, _TABLE)
    return result[:, :samples]


def response(cycles: np.ndarray) -> np.ndarray:
    """Return the kernel's Fourier transform at some cycles per sample, by which the FFT must be divided."""
    root = np.sqrt(_BETA**2 - (np.pi * TAPS * cycles) ** 2)
    return np.sinh(root) / root * _BETA / np.sinh(_BETA)


@kernel("void(c8[:,::1], c8[:,::1], f8[::1], f8[::1], f4[:,::1])")
def _scatter_round(
    result: np.ndarray, lines: np.ndarray, scale: np.ndarray, turns: np.ndarray, table: np.ndarray
) -> None:
    samples, count = result.shape[1] - TAPS, lines.shape[1]
    steps = np.empty(count, np.uint32)
    for n in range(len(result)):
        line, circle, per_turn = lines[n], result[n], scale[n]
        for i in range(count):
            place = turns[i] * per_turn - (TAPS // 2 - 1) / samples
            steps[i] = np.int32((place - np.floor(place)) * (samples * _STEPS))
        # Neighbours write to overlapping taps, and would each wait for the last.
        for phase in range(_STRIDE):
            for i in range(phase, count, _STRIDE):
                step = steps[np.uint64(i)]
                add_weighted_8(circle, step >> _STEP_BITS, table, step & (_STEPS - 1), line[np.uint64(i)])
        for i in range(TAPS):
            circle[i] += circle[samples + i]
