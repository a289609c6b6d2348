"""The pulse-by-pulse histories of an image's brightest points, recovered from the image itself.

A pulse is a ray in the image's spectrum. So a chip about each point is split into range bands, and the band at
wavenumber `k` is transformed across at its own scale, by a chirp-z transform:

    line[t] = sum over k of exp(-j k path(t)) sum over a of band[k, a] exp(j k a t)

`a` is cross-range from the point, `t` is the pulse's tangent, and `path` is any error that is already known.
"""

from math import ceil

import numpy as np
import scipy.fft

from radar_sim.model.aperture import Aperture
from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasors
from realtime.dsp.fft import fast_length, fft_columns, fft_tables
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, item, load, prefetch, store, turned, zeros
from realtime.dsp.transposition import transpose_into
from realtime.focus import pga
from realtime.focus.bright_points import BrightPoints
from realtime.focus.phase_error import PhaseError, shares_at
from realtime.image.range_doppler_grid import RangeDopplerGrid

SHORT_CHIP_ROWS, LONG_CHIP_ROWS = 400, 2400  # a short chip follows about 150 cycles of error in an aperture
_FEWEST_RANGES, _MOST_RANGES = 7, 41
_WALK_HELD = 0.7  # the rest is at the aperture's ends, and faint
_ROWS_AHEAD = 12  # of those being copied, that are on their way to the cache


class RangeLines:
    """The (n, samples) azimuth histories, in `values`, of n points, from chips of at most `chip_rows`.

    `tangents` says where each sample lies in the aperture, and `shares` how much of each component of error each line
    sees. `contrast` is the highest ratio of a point's power to that of its surroundings.
    """

    def __init__(
        self,
        image: np.ndarray,
        rd_grid: RangeDopplerGrid,
        aperture: Aperture,
        points: BrightPoints,
        chip_rows: int = SHORT_CHIP_ROWS,
        known: PhaseError | None = None,
    ) -> None:
        length = min(chip_rows, len(image))
        centre_rad_m = aperture.grid.centre_wavenumber_rad_m
        step = 2 * np.pi / (length * rd_grid.cross_range_step_m * centre_rad_m)
        reach = int(aperture.tangent_span / 2 / step)
        self.tangents, self.places = np.arange(-reach, reach + 1) * step, np.arange(2.0 * reach + 1)
        self.shares, self.chip_rows = shares_at(aperture, rd_grid.ranges_m[points.columns]), length

        depth = _depth(length, rd_grid, aperture, is_long=chip_rows > SHORT_CHIP_ROWS)
        wavenumbers_rad_m = centre_rad_m + 2 * np.pi * scipy.fft.fftfreq(depth, rd_grid.range_step_m)
        self.known_rad = np.zeros((2, len(self.places))) if known is None else known.at(self.tangents)
        path_m = self.known_rad[0] / centre_rad_m
        rates_rad = wavenumbers_rad_m * rd_grid.cross_range_step_m * step
        lines, contrasts = chip_lines(image, points, length, rates_rad, -np.outer(wavenumbers_rad_m, path_m))
        if self.known_rad[1].any():
            lines = pga.corrected(lines, self.shares - [1, 0], self.known_rad)
        self.contrast = float(contrasts.max(initial=0))
        self.values = pga.normalised(lines) if self.contrast else lines


def chip_lines(
    image: np.ndarray, points: BrightPoints, length: int, rates_rad: np.ndarray, added_rad: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the (n, samples) lines of chips of `length` rows, and the (n,) contrasts of their middle columns.

    Band `b` turns by `rates_rad[b]` for each row and each sample from their middles, and by `added_rad[b, sample]`.
    """
    depth, samples = added_rad.shape
    size, halves_rad = fast_length(length + samples - 1), rates_rad[:, None] / 2
    lags = (np.arange(size) + length - 1) % size - (length - 1) + length // 2 - samples // 2
    chirps = (
        phasors(halves_rad * (np.arange(length) - length // 2) ** 2),
        scipy.fft.fft(phasors(-halves_rad * lags**2), norm="forward"),
        phasors(halves_rad * (np.arange(samples) - samples // 2) ** 2 + added_rad),
    )
    to_bands = phasors(-2 * np.pi * np.outer(scipy.fft.fftfreq(depth), np.arange(depth) - depth // 2))
    lines, middles = (np.empty((len(points.rows), count), np.complex64) for count in (samples, length))
    _transform(image, points.rows - length // 2, points.columns, to_bands, chirps, fft_tables(size)[:], lines, middles)
    power = np.abs(middles).astype(float) ** 2
    return lines, power.max(axis=1) / (power.mean(axis=1) + 1e-300)


def _depth(length: int, rd_grid: RangeDopplerGrid, aperture: Aperture, is_long: bool) -> int:
    """An echo that an error moves `a` across is also moved `a t` in range, so a longer chip must be deeper."""
    walk = length / 2 * rd_grid.cross_range_step_m * aperture.tangent_span / 2 / rd_grid.range_step_m
    return min(_FEWEST_RANGES + 2 * ceil(_WALK_HELD * walk) * is_long, _MOST_RANGES)


@kernel(
    "void(c8[:,::1], i8[::1], i8[::1], c8[:,::1], UniTuple(c8[:,::1], 3), Tuple((i8[::1], c8[::1], i8[::1])), "
    "c8[:,::1], c8[:,::1])"
)
def _transform(
    image: np.ndarray,
    tops: np.ndarray,
    columns: np.ndarray,
    to_bands: np.ndarray,
    chirps: tuple[np.ndarray, np.ndarray, np.ndarray],
    tables: tuple[np.ndarray, np.ndarray, np.ndarray],
    lines: np.ndarray,
    middles: np.ndarray,
) -> None:
    """Each lane of the vectors holds one chip. Beyond the image's sides it holds zeros."""
    (before, between, after), (radices, twiddles, rows) = chirps, tables
    (depth, length), samples, size = before.shape, after.shape[1], len(rows)
    chips, total = aligned_rows(length * depth), aligned_rows(samples)
    work, spectrum = aligned_rows(size), aligned_rows(size)
    for first in range(0, len(lines), SIMD_WIDTH):
        some = lines[first : first + SIMD_WIDTH]
        chips[:], total[:] = 0, 0
        for lane in range(len(some)):
            top, left = tops[first + lane], columns[first + lane] - depth // 2
            for n in range(max(-top, 0), min(length, len(image) - top)):
                start = (top + n) * image.shape[1] + left
                prefetch(image, start + _ROWS_AHEAD * image.shape[1])
                prefetch(image, start + _ROWS_AHEAD * image.shape[1] + depth - 1)
                for i in range(max(-left, 0), min(depth, image.shape[1] - left)):
                    chips[np.uint64(n * depth + i), np.uint64(lane)] = item(image, start + i)
            for n in range(length):
                middles[first + lane, n] = chips[n * depth + depth // 2, lane]
        for band in range(depth):
            work[length:] = 0
            for n in range(length):
                values = zeros()
                for i in range(depth):
                    pixels = load(chips, (n * depth + i) * SIMD_WIDTH)
                    values = values + turned(pixels, item(to_bands, band * depth + i))
                store(work, n * SIMD_WIDTH, turned(values, before[band, n]))
            fft_columns(work, radices, twiddles)
            for n in range(size):
                store(spectrum, n * SIMD_WIDTH, turned(load(work, rows[n] * SIMD_WIDTH), between[band, n]))
            fft_columns(spectrum, radices, twiddles)
            for n in range(samples):
                values = turned(load(spectrum, rows[-n] * SIMD_WIDTH), after[band, n])
                store(total, n * SIMD_WIDTH, load(total, n * SIMD_WIDTH) + values)
        transpose_into(some, total[:, : len(some)])
