"""The finished image, and the ground grid that it lies on."""

from dataclasses import dataclass, field, replace
from math import ceil
from typing import Self

import numpy as np

from radar_sim import geometry
from radar_sim.aperture import TRACK_POINTS, Aperture, ApertureEnd
from radar_sim.pulses import RAD_PER_M_HZ
from realtime.errors import InputError
from realtime.imaging.settings import Processing
from realtime.imaging.windows import window_named

_PIXELS_PER_CELL = 1.25
_FEWEST_PIXELS_PER_CELL = 1.2  # at the near edge, where azimuth resolution is finest
_SQUARE_PIXELS_WITHIN = 1.5


@dataclass(frozen=True)
class Frame:
    """A complex image with its carrier removed.

    Pixel (r, c) lies on the ground at `origin_m + r * row_step_m + c * col_step_m`, in ENU metres. Rows run down-range,
    and row x column points up.
    """

    image: np.ndarray  # (rows, columns) complex64
    origin_m: np.ndarray  # (3,)
    row_step_m: np.ndarray  # (3,)
    col_step_m: np.ndarray  # (3,)
    resolution_m: np.ndarray  # (2,) expected 3 dB widths at the centre, down-range and azimuth
    antenna_m: np.ndarray  # (3,) at mid-aperture
    center_frequency_hz: float
    algorithm: str
    window: str
    autofocus_rad: np.ndarray  # phase error removed, at equal steps across the aperture; empty if none was
    autofocus_by_range_rad: np.ndarray = field(default_factory=lambda: np.empty(0))  # its second component
    time_s: np.ndarray = field(default_factory=lambda: np.empty(0))  # (n,) of some pulses, from first to last
    track_m: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))  # (n, 3) the antenna at those times
    site: np.ndarray = field(default_factory=lambda: np.empty(0))  # latitude, longitude, height; empty if unknown
    epoch_s: float = 0.0  # the Unix time at which `time_s` is 0
    centre_m: np.ndarray = field(default_factory=lambda: np.zeros(3))  # of the patch that it was formed about
    nrs: float = 1.0  # the normalised relative speed that it is focused for

    def flown(self, end: ApertureEnd) -> Self:
        """With the flight that made it."""
        site = np.empty(0) if end.site is None else end.site.geodetic
        return replace(self, time_s=end.time_s, track_m=end.position_m, site=site, epoch_s=end.epoch_s)

    def position_m(self, row: np.ndarray | float, column: np.ndarray | float) -> np.ndarray:
        """(..., 3) ENU positions of pixels."""
        return self.origin_m + np.multiply.outer(row, self.row_step_m) + np.multiply.outer(column, self.col_step_m)

    def pixel_at(self, position_m: np.ndarray) -> np.ndarray:
        """(..., 2) fractional rows and columns at (..., 2 or 3) ENU positions."""
        return (position_m[..., :2] - self.origin_m[:2]) @ np.linalg.inv([self.row_step_m[:2], self.col_step_m[:2]])

    def pixel_inside(self, position_m: np.ndarray) -> np.ndarray:
        """As `pixel_at`, for one place that a user gave. Raises InputError if it is outside the image."""
        pixel = self.pixel_at(position_m)
        if not np.all((pixel > -0.5) & (pixel < np.array(self.image.shape) - 0.5)):
            (west_m, south_m, _), (east_m, north_m, _) = self.corners_m.min(axis=0), self.corners_m.max(axis=0)
            raise InputError(
                f"({position_m[0]:g}, {position_m[1]:g}) lies outside the frame, whose corners reach from {west_m:.0f} "
                f"to {east_m:.0f} m east and {south_m:.0f} to {north_m:.0f} m north; give a place inside it"
            )
        return pixel

    def chip(self, middle: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """The pixels within `reach` of `middle`, with zeros beyond the image."""
        first, stop = middle - reach, middle + reach + 1
        inside = self.image[max(first[0], 0) : stop[0], max(first[1], 0) : stop[1]]
        return np.pad(inside.astype(np.complex128), np.maximum([-first, stop - self.image.shape], 0).T)

    @property
    def corners_m(self) -> np.ndarray:
        """(4, 3) ENU, clockwise from the first pixel."""
        last_row, last_column = np.array(self.image.shape) - 1
        return self.position_m(np.array([0, 0, last_row, last_row]), np.array([0, last_column, last_column, 0]))

    @property
    def cell_m(self) -> np.ndarray:
        """(2,) unweighted resolution."""
        return self.resolution_m / window_named(self.window).width_cells


def pixel_axes_m(aperture: Aperture) -> tuple[np.ndarray, np.ndarray]:
    """The down-range coordinate of each row and the azimuth of each column. One pixel is on the scene centre."""
    middle_m = aperture.middle_m
    nearer = np.linalg.norm(middle_m) / np.linalg.norm(middle_m + np.array([aperture.sides_m[0] / 2, 0, 0]))
    steps_m = np.array(aperture.cell_m) / [_PIXELS_PER_CELL, max(_PIXELS_PER_CELL, _FEWEST_PIXELS_PER_CELL * nearer)]
    steps_m = np.minimum(steps_m, 2 * np.pi / _widest_band_rad_m(aperture))
    if steps_m.max() < _SQUARE_PIXELS_WITHIN * steps_m.min():
        steps_m[:] = steps_m.min()
    rows_m, columns_m = (
        np.arange(-(reach := ceil(side_m / 2 / step_m)), reach + 1) * step_m
        for side_m, step_m in zip(aperture.sides_m, steps_m, strict=True)
    )
    return rows_m, columns_m


def _widest_band_rad_m(aperture: Aperture) -> np.ndarray:
    """(2,) that the image's spectrum takes up along each ground axis. Off centre it is turned, and takes more."""
    antenna_m = aperture.track_m[[0, TRACK_POINTS // 2, -1]]
    sight_m = geometry.across_patch(aperture.sides_m, np.array([-1, 1])).reshape(-1, 1, 3) - antenna_m
    rays = sight_m[..., :2] / (np.linalg.norm(sight_m, axis=-1) * geometry.foreshortening(antenna_m))[..., None]
    centre_rad_m, band_rad_m = aperture.grid.centre_wavenumber_rad_m, 2 * np.pi / aperture.cell_m[0]
    edges_rad_m = (centre_rad_m + np.array([-0.5, 0.5]) * band_rad_m)[:, None, None, None] * rays
    return 2 * np.abs(edges_rad_m - centre_rad_m * rays[:, 1:2]).max(axis=(0, 1, 2))


def make_frame(
    image: np.ndarray, aperture: Aperture, processing: Processing, algorithm: str, autofocus_rad: np.ndarray
) -> Frame:
    """Describe an image that lies on `pixel_axes_m(aperture)`. `autofocus_rad` is (2, n), as in PhaseError."""
    rows_m, columns_m = pixel_axes_m(aperture)
    down_range, azimuth, _ = aperture.axes
    per_hz = RAD_PER_M_HZ * geometry.foreshortening(aperture.middle_m)
    return Frame(
        image=image,
        origin_m=aperture.centre_m + rows_m[0] * down_range + columns_m[0] * azimuth,
        row_step_m=np.ptp(rows_m) / (len(rows_m) - 1) * down_range,
        col_step_m=np.ptp(columns_m) / (len(columns_m) - 1) * azimuth,
        resolution_m=np.array(aperture.cell_m) * window_named(processing.window).width_cells,
        antenna_m=aperture.centre_m + aperture.middle_m @ aperture.axes,
        center_frequency_hz=float(aperture.grid.centre_wavenumber_rad_m / per_hz),
        algorithm=algorithm,
        centre_m=np.array(aperture.centre_m),
        window=processing.window,
        autofocus_rad=autofocus_rad[0],
        autofocus_by_range_rad=autofocus_rad[1],
    )
