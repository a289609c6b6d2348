"""The finished image, and the ground grid that it lies on."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from radar_sim import geometry
from radar_sim.aperture import Aperture
from radar_sim.pulses import RAD_PER_M_HZ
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


def pixel_axes_m(aperture: Aperture) -> tuple[np.ndarray, np.ndarray]:
    """The down-range coordinate of each row and the azimuth of each column. One pixel is on the scene centre."""
    middle_m = aperture.middle_m
    nearer = np.linalg.norm(middle_m) / np.linalg.norm(middle_m + np.array([aperture.extent_m / 2, 0, 0]))
    steps_m = np.array(aperture.cell_m) / [_PIXELS_PER_CELL, max(_PIXELS_PER_CELL, _FEWEST_PIXELS_PER_CELL * nearer)]
    if steps_m.max() < _SQUARE_PIXELS_WITHIN * steps_m.min():
        steps_m[:] = steps_m.min()
    rows_m, columns_m = (
        np.arange(-(reach := ceil(aperture.extent_m / 2 / step_m)), reach + 1) * step_m for step_m in steps_m
    )
    return rows_m, columns_m


def make_frame(
    image: np.ndarray, aperture: Aperture, processing: Processing, algorithm: str, autofocus_rad: np.ndarray
) -> Frame:
    """Describe an image that lies on `pixel_axes_m(aperture)`."""
    rows_m, columns_m = pixel_axes_m(aperture)
    down_range, azimuth, _ = aperture.axes
    per_hz = RAD_PER_M_HZ * geometry.foreshortening(aperture.middle_m)
    return Frame(
        image=image,
        origin_m=rows_m[0] * down_range + columns_m[0] * azimuth,
        row_step_m=np.ptp(rows_m) / (len(rows_m) - 1) * down_range,
        col_step_m=np.ptp(columns_m) / (len(columns_m) - 1) * azimuth,
        resolution_m=np.array(aperture.cell_m) * window_named(processing.window).width_cells,
        antenna_m=aperture.middle_m @ aperture.axes,
        center_frequency_hz=float(aperture.grid.centre_wavenumber_rad_m / per_hz),
        algorithm=algorithm,
        window=processing.window,
        autofocus_rad=autofocus_rad,
    )
