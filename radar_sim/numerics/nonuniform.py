"""A two-dimensional Fourier sum from scattered points to scattered frequencies (a type-3 non-uniform FFT).

FINUFFT does the same to any precision, but takes three times as long as this does for the -60 dB that echoes need.
"""

import numpy as np
import scipy.fft

from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasors

_OVERSAMPLING = 2.4
_TAPS = 4
_BETA = np.pi * ((_TAPS * (1 - 0.5 / _OVERSAMPLING)) ** 2 - 0.8) ** 0.5  # of the Kaiser-Bessel kernel
_STEP_BITS = 11
_STEPS = 1 << _STEP_BITS
_OFFSETS = np.arange(_TAPS) - 1 - (np.arange(_STEPS)[:, None] + 0.5) / _STEPS
_TABLE = np.i0(_BETA * np.sqrt(1 - (2 * _OFFSETS / _TAPS) ** 2)) * _BETA / (_TAPS * np.sinh(_BETA))
_TABLE = _TABLE.astype(np.float32)


def fourier_sum(places: np.ndarray, amplitude: np.ndarray, rates_rad: np.ndarray) -> np.ndarray:
    """Return, for each of m rates, the sum over n places of `amplitude * exp(-1j * rates_rad[:, j] @ places)`.

    `places` is (2, n) float32, `amplitude` is (n,) complex64, and `rates_rad` is (2, m). The work grows with the
    product of their extents on each axis, so the rates should be centred on zero. The longer axis should be last.
    """
    lowest, highest = places.min(axis=1).astype(float), places.max(axis=1).astype(float)
    middle = (lowest + highest) / 2
    per_cell = np.maximum(np.abs(rates_rad).max(axis=1) * _OVERSAMPLING / np.pi, 1e-12)
    reach = np.ceil((highest - middle) * per_cell).astype(int) + _TAPS - 1
    grid = np.zeros(2 * reach + 1, np.complex64)
    _spread(grid, places, amplitude, per_cell * _STEPS, (reach - middle * per_cell) * _STEPS, _TABLE)

    # The grid's spectrum is wanted between its samples too, so the same kernel is used again the other way about.
    cycles = rates_rad / (2 * np.pi * per_cell[:, None])
    grid, columns = _spectrum(grid, cycles[1])
    grid, rows = _spectrum(grid.T, cycles[0])
    sums = _gather(grid, columns * _STEPS, rows * _STEPS, _TABLE)
    return sums * phasors(-middle @ rates_rad) * (1 / _response(cycles.astype(np.float32)).prod(axis=0))


def _response(cycles: np.ndarray) -> np.ndarray:
    """The kernel's Fourier transform, at cycles per cell."""
    root = np.sqrt(_BETA**2 - (np.pi * _TAPS * cycles) ** 2)
    return np.exp(root - _BETA) * _BETA / root


def _spectrum(rows: np.ndarray, cycles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Samples that the kernel interpolates to each centred row's spectrum, and where `cycles` lie among them."""
    reach = rows.shape[1] // 2
    length = scipy.fft.next_fast_len(int(_OVERSAMPLING * rows.shape[1]), real=True)
    sharpening = (1 / _response(np.arange(-reach, reach + 1) / length)).astype(np.float32)
    padded = np.zeros((len(rows), length), np.complex64)
    np.multiply(rows[:, reach:], sharpening[reach:], out=padded[:, : reach + 1])
    np.multiply(rows[:, :reach], sharpening[:reach], out=padded[:, -reach:])
    spectra = scipy.fft.fft(padded, overwrite_x=True)
    kept = int(np.abs(cycles).max() * length) + _TAPS - 1
    return np.hstack([spectra[:, -kept:], spectra[:, : kept + 1]]), cycles * length + kept


@inlined
def _taps(steps: float, table: np.ndarray) -> tuple[np.uint64, tuple[np.float32, ...]]:
    """The first of the cells around a place, and their weights."""
    whole = np.int64(steps)
    row = np.uint64(whole & (_STEPS - 1))
    return np.uint64((whole >> _STEP_BITS) - 1), (table[row, 0], table[row, 1], table[row, 2], table[row, 3])


@kernel("void(c8[:,::1], f4[:,::1], c8[::1], f8[::1], f8[::1], f4[:,::1])")
def _spread(
    grid: np.ndarray, places: np.ndarray, amplitude: np.ndarray, scale: np.ndarray, shift: np.ndarray, table: np.ndarray
) -> None:
    for s in range(len(amplitude)):
        row, down = _taps(places[0, s] * scale[0] + shift[0], table)
        column, across = _taps(places[1, s] * scale[1] + shift[1], table)
        value = amplitude[s]
        for r in range(_TAPS):
            real, imaginary = value.real * down[r], value.imag * down[r]
            for c in range(_TAPS):
                grid[row + np.uint64(r), column + np.uint64(c)] += complex(real * across[c], imaginary * across[c])


@kernel("c8[::1](c8[:,::1], f8[::1], f8[::1], f4[:,::1])")
def _gather(grid: np.ndarray, row_steps: np.ndarray, column_steps: np.ndarray, table: np.ndarray) -> np.ndarray:
    sums = np.empty(len(row_steps), np.complex64)
    for s in range(len(sums)):
        row, down = _taps(row_steps[s], table)
        column, across = _taps(column_steps[s], table)
        total = np.complex64(0)
        for r in range(_TAPS):
            for c in range(_TAPS):
                total += grid[row + np.uint64(r), column + np.uint64(c)] * (down[r] * across[c])
        sums[s] = total
    return sums
