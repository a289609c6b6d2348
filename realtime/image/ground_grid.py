"""The pixels on the ground that an aperture is imaged onto."""

from math import ceil

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, Aperture, AreaAperture
from realtime.dsp.windows import window_named
from realtime.image.frame import Frame

_PIXELS_PER_CELL = 1.25
_FEWEST_PIXELS_PER_CELL = 1.2  # at the near edge, where azimuth resolution is finest
_HARMLESS_SKEW = 0.1  # of the band
_SQUARE_PIXELS_WITHIN = 1.5


def pixel_axes_m(aperture: Aperture) -> tuple[np.ndarray, np.ndarray]:
    """Return the down-range coordinate of each row and the azimuth of each column.

    An area has the pixels that it asks for. Otherwise one pixel is on the patch's centre. A section has only its own.
    """
    if isinstance(aperture, AreaAperture):
        rows_m, columns_m = (
            (np.arange(count) - (count - 1) / 2) * step_m
            for count, step_m in zip(aperture.shape, aperture.pixel_m, strict=True)
        )
        down, across = aperture.box.index
        return rows_m[down], columns_m[across]
    middle_m = aperture.middle_m
    nearer = np.linalg.norm(middle_m) / np.linalg.norm(middle_m + np.array([aperture.patch.sides_m[0] / 2, 0, 0]))
    steps_m = np.array(aperture.cell_m) / [_PIXELS_PER_CELL, max(_PIXELS_PER_CELL, _FEWEST_PIXELS_PER_CELL * nearer)]
    steps_m = np.minimum(steps_m, 2 * np.pi / _widest_band_rad_m(aperture))
    if steps_m.max() < _SQUARE_PIXELS_WITHIN * steps_m.min():
        steps_m[:] = steps_m.min()
    rows_m, columns_m = (
        np.arange(-(reach := ceil(side_m / 2 / step_m)), reach + 1) * step_m
        for side_m, step_m in zip(aperture.patch.sides_m, steps_m, strict=True)
    )
    down, across = aperture.section.box.index if aperture.section else (slice(None), slice(None))
    return rows_m[down], columns_m[across]


def pixel_count(aperture: Aperture) -> int:
    """Return how many pixels an aperture's frame has."""
    rows_m, columns_m = pixel_axes_m(aperture)
    return len(rows_m) * len(columns_m)


def _widest_band_rad_m(aperture: Aperture) -> np.ndarray:
    """(2,) that the image's spectrum takes up along each ground axis. Off centre it is turned, and takes more."""
    antenna_m = aperture.track_m[[0, TRACK_POINTS // 2, -1]]
    sight_m = aperture.patch.lattice_m(np.array([-1, 1])).reshape(-1, 1, 3) - antenna_m
    rays = sight_m[..., :2] / (np.linalg.norm(sight_m, axis=-1) * geometry.foreshortening(antenna_m))[..., None]
    centre_rad_m, band_rad_m = aperture.grid.centre_wavenumber_rad_m, 2 * np.pi / aperture.cell_m[0]
    if aperture.skew_rad_m > _HARMLESS_SKEW * band_rad_m:  # as from a squinted track
        band_rad_m += aperture.skew_rad_m
    edges_rad_m = (centre_rad_m + np.array([-0.5, 0.5]) * band_rad_m)[:, None, None, None] * rays
    return 2 * np.abs(edges_rad_m - centre_rad_m * rays[:, 1:2]).max(axis=(0, 1, 2))


def make_frame(
    image: np.ndarray,
    aperture: Aperture,
    window: str,
    algorithm: str,
    autofocus_rad: np.ndarray,
) -> Frame:
    """Return the frame of an image that lies on `pixel_axes_m(aperture)`.

    `autofocus_rad` is (2, n), as in `PhaseError`.
    """
    rows_m, columns_m = pixel_axes_m(aperture)
    down_range, azimuth, _ = aperture.patch.axes
    return Frame(
        image=image,
        origin_m=aperture.patch.centre_m + rows_m[0] * down_range + columns_m[0] * azimuth,
        row_step_m=np.ptp(rows_m) / (len(rows_m) - 1) * down_range,
        col_step_m=np.ptp(columns_m) / (len(columns_m) - 1) * azimuth,
        resolution_m=np.array(aperture.cell_m) * window_named(window).width_cells,
        antenna_m=aperture.patch.centre_m + aperture.middle_m @ aperture.patch.axes,
        center_frequency_hz=aperture.centre_frequency_hz,
        algorithm=algorithm,
        centre_m=np.array(aperture.patch.centre_m),
        window=window,
        autofocus_rad=autofocus_rad[0],
        autofocus_by_range_rad=autofocus_rad[1],
    )
