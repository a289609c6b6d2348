"""The pulse-by-pulse histories of an image's brightest points, recovered from the image itself."""

import numpy as np
import scipy.fft

from radar_sim.model.aperture import Aperture
from radar_sim.numerics.phasor import phasors
from realtime.autofocus import pga
from realtime.autofocus.phase_error import shares_at
from realtime.image.range_doppler_grid import RangeDopplerGrid

_LINES = 160
_LONGEST_CHIP = 400  # cross-range samples; it follows about 150 cycles of error in an aperture
_CHIP_RANGES = 7
_BEYOND_PATCH_CELLS = 16  # further out, a bright point may be an alias


class RangeLines:
    """The (n, samples) azimuth histories, in `values`, of the brightest point at each of n separate ranges.

    `tangents` says where each sample lies in the aperture, and `shares` how much of each component of error each line
    sees. `contrast` is the highest ratio of a point's power to that of its surroundings.
    """

    def __init__(self, image: np.ndarray, rd_grid: RangeDopplerGrid, aperture: Aperture) -> None:
        _, reach_m = aperture.patch.reach_m(aperture.track_m)
        is_searched = np.abs(rd_grid.cross_ranges_m) <= reach_m + _BEYOND_PATCH_CELLS * aperture.cell_m[1]
        chips, columns = _brightest_chips(image, is_searched)
        length, grid = chips.shape[2], aperture.grid
        power = np.abs(chips[_CHIP_RANGES // 2].astype(complex)) ** 2
        self.contrast = float(np.max(power.max(axis=1) / (power.mean(axis=1) + 1e-300), initial=0))
        self.shares = shares_at(aperture, rd_grid.ranges_m[columns])
        step = 2 * np.pi / (length * rd_grid.cross_range_step_m * grid.centre_wavenumber_rad_m)
        reach = int(aperture.tangent_span / 2 / step)
        self.tangents, self.places = np.arange(-reach, reach + 1) * step, np.arange(2.0 * reach + 1)

        # A pulse is a ray in the image's spectrum, so each part of the band is transformed at its own scale.
        bands = scipy.fft.fft(scipy.fft.ifftshift(chips, axes=0), axis=0)
        wavenumbers_rad_m = grid.centre_wavenumber_rad_m + 2 * np.pi * scipy.fft.fftfreq(
            _CHIP_RANGES, rd_grid.range_step_m
        )
        paths_m = np.outer((np.arange(length) - length // 2) * rd_grid.cross_range_step_m, self.tangents)
        lines = sum(band @ phasors(rad_m * paths_m) for band, rad_m in zip(bands, wavenumbers_rad_m, strict=True))
        self.values = pga.normalised(np.asarray(lines)) if self.contrast else np.asarray(lines)


def _brightest_chips(image: np.ndarray, is_searched: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(ranges, n, cross_ranges) chips about points in the searched rows, and the columns of their middles."""
    magnitude = np.abs(image)
    peak = magnitude.max(axis=0)
    columns = 1 + np.flatnonzero((peak[1:-1] >= peak[:-2]) & (peak[1:-1] > peak[2:]))
    columns = columns[magnitude[~is_searched].max(axis=0, initial=0)[columns] < peak[columns]]
    columns = columns[np.argsort(peak[columns])[-_LINES:]]
    length = min(_LONGEST_CHIP, len(image))
    rows = magnitude[:, columns].argmax(axis=0)[:, None] + np.arange(length) - length // 2
    near = (columns + np.arange(_CHIP_RANGES)[:, None] - _CHIP_RANGES // 2).clip(0, image.shape[1] - 1)
    return image[rows.clip(0, len(image) - 1), near[..., None]] * ((rows >= 0) & (rows < len(image))), columns
