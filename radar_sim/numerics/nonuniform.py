"""A two-dimensional Fourier sum from scattered points to scattered frequencies (a type-3 non-uniform FFT).

Points are spread onto a grid, the grid is transformed, and its spectrum is interpolated. Both steps use Kaiser-Bessel
kernels, whose droop is divided out. Points outnumber frequencies, so spreading has few taps on a fine grid, and
interpolation has many on a coarse one. FINUFFT does the same to any precision, but is several times slower at the
-60 dB that echoes need.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasor
from radar_sim.numerics.stencil import GATHER_TAPS, SPREAD_TAPS, add_square, sum_square

POINTS_PER_PASS = 512  # so many points' working values stay in the nearest cache
_STRIDE = 32
# Places are rounded to steps of a cell. Rounding a frequency adds white noise, which no later filter removes.
_STEP_BITS, _FINE_STEP_BITS = 10, 12
_STEPS, _FINE_STEPS = 1 << _STEP_BITS, 1 << _FINE_STEP_BITS
_F = np.float32


class _KaiserBessel(NamedTuple):
    taps: int
    oversampling: float

    @property
    def beta(self) -> float:
        return float(np.pi * np.sqrt((self.taps * (1 - 0.5 / self.oversampling)) ** 2 - 0.8))

    def table(self, steps: int) -> np.ndarray:
        """The (steps, taps) weights of the cells around a place."""
        offsets = np.arange(self.taps) + 1 - self.taps // 2 - (np.arange(steps)[:, None] + 0.5) / steps
        weights = np.i0(self.beta * np.sqrt(1 - (2 * offsets / self.taps) ** 2))
        return np.asarray(weights * self.beta / (self.taps * np.sinh(self.beta)), _F)

    def sharpening(self, cycles: np.ndarray) -> np.ndarray:
        """The reciprocal of the kernel's Fourier transform, at cycles per cell."""
        root = np.sqrt(self.beta**2 - (np.pi * self.taps * cycles) ** 2)
        return np.asarray(np.exp(self.beta - root) * root / self.beta)


_SPREAD, _GATHER = _KaiserBessel(SPREAD_TAPS, 2.4), _KaiserBessel(GATHER_TAPS, 1.2)
_SPREAD_TABLE = _SPREAD.table(_STEPS)
# The grid's origin is at its middle, so its spectrum alternates in sign.
_GATHER_TABLE = _GATHER.table(_FINE_STEPS) * _F(-1) ** np.arange(GATHER_TAPS, dtype=_F)
_BAND = np.linspace(0, 0.5 / _SPREAD.oversampling)
_S0, _S1, _S2, _S3, _S4 = np.polynomial.polynomial.polyfit(_BAND**2, _SPREAD.sharpening(_BAND), 4).astype(_F)


class FourierSum:
    """For each of m rates, the sum over any number of places of `value * exp(-1j * rates_rad[:, j] @ place)`.

    `rates_rad` is (2, m), and `bounds` holds the (2,) lowest and the (2,) highest place. The work grows with the
    product of their extents on each axis, so the rates should be centred on zero. The longer axis should be last.

    Give `grid` and `layout` to `spread` with each batch of points, and then call `finish` once.
    """

    def __init__(self, bounds: np.ndarray, rates_rad: np.ndarray) -> None:
        self._rates_rad, self._middle = rates_rad, bounds.mean(axis=0)
        fastest_rad = np.maximum(rates_rad.max(axis=1), -rates_rad.min(axis=1))
        self._per_cell = np.maximum(fastest_rad * _SPREAD.oversampling / np.pi, 1e-12)
        reach = np.ceil((bounds[1] - self._middle) * self._per_cell).astype(int)
        self._reach = reach + SPREAD_TAPS // 2
        least = np.maximum(np.ceil(_GATHER.oversampling * self._reach).astype(int), GATHER_TAPS + 2)
        half = np.array([scipy.fft.next_fast_len(int(each), real=True) for each in least])
        self._shape = rows, columns = 2 * half
        # Rows that start a multiple of 4 KiB apart would take three times as long to add to.
        self.grid = np.zeros((rows, columns + (72 - columns) % 128), np.complex64)
        origin = half + 1 - SPREAD_TAPS // 2  # for a square's first cell
        cells = [self._per_cell, origin - self._middle * self._per_cell, origin - reach, origin + reach]
        self.layout = np.stack(cells, axis=1) * _STEPS  # for each axis: scale, shift, least and most

    def finish(self) -> np.ndarray:
        """Return the (m,) complex64 sums. The grid is used up."""
        grid, shape = self.grid, self._shape
        (rows, down), (columns, across) = map(_centring, shape, self._reach)
        _scale(grid, rows.start, columns.start, down, across)
        _transform(grid[rows, : shape[1]], axis=1)
        kept = int(shape[1] / (2 * _SPREAD.oversampling)) + GATHER_TAPS // 2 + 1
        _transform(grid[:, shape[1] // 2 - kept : shape[1] // 2 + kept + 1], axis=0)
        return np.asarray(_gather(grid, shape[1], self._rates_rad, 1 / (2 * np.pi * self._per_cell), self._middle))


def _transform(part: np.ndarray, axis: int) -> None:
    spectrum = scipy.fft.fft(part, axis=axis, overwrite_x=True)
    if not np.may_share_memory(spectrum, part):  # scipy works in place, but does not promise to
        part[:] = spectrum


def _centring(length: int, reach: int) -> tuple[slice, np.ndarray]:
    """The cells in use on one axis, and weights that undo the interpolation's droop and centre the spectrum."""
    offsets = np.arange(-reach, reach + 1)
    weights = _GATHER.sharpening(offsets / length) * (1 - 2 * ((offsets + length // 2) & 1))
    return slice(length // 2 - reach, length // 2 + reach + 1), weights.astype(_F)


@kernel("void(c8[:,::1], i8, i8, f4[::1], f4[::1])")
def _scale(grid: np.ndarray, first_row: int, first_column: int, down: np.ndarray, across: np.ndarray) -> None:
    for row in range(len(down)):
        line = grid[first_row + row, first_column:]
        for column in range(len(across)):
            weight = down[row] * across[column]
            line[column] = complex(line[column].real * weight, line[column].imag * weight)


@kernel("void(c8[:,::1], f8[:,::1], f8[:,::1], f4[:,::1], i8)")
def spread(grid: np.ndarray, layout: np.ndarray, places: np.ndarray, values: np.ndarray, count: int) -> None:
    """Add the first `count` of (2, n) places, with (2, n) real and imaginary values, to a `FourierSum`'s grid.

    A place beyond the sum's bounds is moved onto them. It is fastest if a batch lies close together.
    """
    steps = np.empty((2, count), np.uint32)
    for axis in range(2):
        scale, shift, least, most = layout[axis, 0], layout[axis, 1], layout[axis, 2], layout[axis, 3]
        for s in range(count):
            steps[axis, s] = np.int32(min(max(places[axis, s] * scale + shift, least), most))
    corners, downs, acrosses, width = np.empty(count, np.uint32), steps[0], steps[1], grid.shape[1]
    for s in range(count):
        corners[s] = (downs[s] >> _STEP_BITS) * width + (acrosses[s] >> _STEP_BITS)
    # A raster's neighbours share cells, and adding to a cell that was just written is slow, so they are kept apart.
    for first in range(_STRIDE):
        for s in range(np.uint64(first), np.uint64(count), np.uint64(_STRIDE)):
            down, across = downs[s] & (_STEPS - 1), acrosses[s] & (_STEPS - 1)
            add_square(grid, corners[s], _SPREAD_TABLE, down, across, values[0, s], values[1, s])


@inlined
def _sharpening(cycles: np.float32) -> np.float32:
    """`_SPREAD.sharpening` as a polynomial, which vectorises."""
    square = cycles * cycles
    return _F(_S0 + square * (_S1 + square * (_S2 + square * (_S3 + square * _S4))))


@kernel("c8[::1](c8[:,::1], i8, f8[:,::1], f8[::1], f8[::1])")
def _gather(
    spectrum: np.ndarray, columns: int, rates_rad: np.ndarray, to_cycles: np.ndarray, middle: np.ndarray
) -> np.ndarray:
    rows, width = spectrum.shape
    (per_down, per_across), (middle_down, middle_across) = to_cycles, middle
    sums = np.empty(rates_rad.shape[1], np.complex64)
    for s in range(len(sums)):
        gain = _sharpening(_F(rates_rad[0, s] * per_down)) * _sharpening(_F(rates_rad[1, s] * per_across))
        sums[s] = gain * phasor((rates_rad[0, s] * middle_down + rates_rad[1, s] * middle_across) / (-2 * np.pi))
    for s in range(len(sums)):
        down = np.int64(((rates_rad[0, s] * per_down + 0.5) * rows + 1 - GATHER_TAPS // 2) * _FINE_STEPS)
        across = np.int64(((rates_rad[1, s] * per_across + 0.5) * columns + 1 - GATHER_TAPS // 2) * _FINE_STEPS)
        row, column = down >> _FINE_STEP_BITS, across >> _FINE_STEP_BITS
        down, across = down & (_FINE_STEPS - 1), across & (_FINE_STEPS - 1)
        sign = _F(1 - 2 * ((row + column + rows // 2 + columns // 2) & 1))
        total = sum_square(spectrum, row * width + column, _GATHER_TABLE, down, across)
        sums[s] *= complex(total.real * sign, total.imag * sign)
    return sums
