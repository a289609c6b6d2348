"""The heights of a frame's pixels."""

from dataclasses import replace

import numpy as np

from radar_sim.model.aperture import AreaAperture
from radar_sim.model.surface import Surface
from realtime.dsp.workers import blocks
from realtime.image.frame import Frame
from realtime.image.masks import layover_and_shadow
from realtime.image.pixels import Zeros

_PIXELS_PER_BLOCK = 1 << 17


def pixel_heights_m(
    surface: Surface, origin_m: np.ndarray, steps_m: np.ndarray, shape: tuple[int, ...], zeros: Zeros = np.zeros
) -> np.ndarray:
    """Return, as float32, how far a surface is above each of the ENU places `origin_m + (r, c) @ steps_m`."""
    heights_m, columns = zeros(shape, np.float32), np.linspace(0, shape[1] - 1, 3 if surface.quadric else shape[1])
    # Along a row a quadric is a parabola, which three heights give.
    to_columns = np.linalg.inv(np.vander([-1, 0, 1])).T @ np.vander(np.linspace(-1, 1, shape[1]), 3).T
    for rows in blocks(shape[0], max(_PIXELS_PER_BLOCK // shape[1], 1)):
        down_m = origin_m[:2] + np.outer(np.arange(rows.start, rows.stop), steps_m[0, :2])
        above_m = surface.at(down_m[:, None] + np.outer(columns, steps_m[1, :2])) - origin_m[2]
        heights_m[rows] = above_m @ to_columns if surface.quadric else above_m
    return heights_m


def area_heights_m(aperture: AreaAperture) -> np.ndarray:
    """Return how far an area's pixels are above its patch, as (rows, columns) float32; with no surface, (0, 0)."""
    if not aperture.surface:
        return np.empty((0, 0), np.float32)
    (rows_m, columns_m), axes = aperture.pixel_axes_m, aperture.patch.axes[:2]
    origin_m = aperture.patch.centre_m + np.array([rows_m[0], columns_m[0]]) @ axes
    return pixel_heights_m(aperture.surface, origin_m, np.array(aperture.pixel_m)[:, None] * axes, aperture.box.shape)


def with_surface(frame: Frame, surface: Surface, zeros: Zeros = np.zeros) -> Frame:
    """Return a frame that was focused on a surface, with its grid at z = 0, and each pixel's height and masks."""
    origin_m, steps_m = frame.origin_m * [1, 1, 0], np.array([frame.row_step_m, frame.col_step_m])
    heights_m = pixel_heights_m(surface, origin_m, steps_m, frame.image.shape, zeros)
    frame = replace(frame, origin_m=origin_m, height_m=heights_m)
    layover, shadow = layover_and_shadow(frame, surface)
    return replace(frame, layover=layover, shadow=shadow)
