"""The heights of a frame's pixels."""

from dataclasses import replace

import numpy as np

from radar_sim.model.surface import Surface
from realtime.dsp.workers import blocks
from realtime.image.frame import Frame
from realtime.image.masks import layover_and_shadow

_PIXELS_PER_BLOCK = 1 << 16


def pixel_heights_m(surface: Surface, origin_m: np.ndarray, steps_m: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return, as float32, how far a surface is above each of the ENU places `origin_m + (r, c) @ steps_m`."""
    heights_m, across_m = np.empty(shape, np.float32), np.outer(np.arange(shape[1]), steps_m[1, :2])
    for rows in blocks(shape[0], max(_PIXELS_PER_BLOCK // shape[1], 1)):
        down_m = origin_m[:2] + np.outer(np.arange(rows.start, rows.stop), steps_m[0, :2])
        heights_m[rows] = surface.at(down_m[:, None] + across_m) - origin_m[2]
    return heights_m


def with_surface(frame: Frame, surface: Surface) -> Frame:
    """Return a frame that was focused on a surface, with its grid at z = 0, and each pixel's height and masks."""
    origin_m, steps_m = frame.origin_m * [1, 1, 0], np.array([frame.row_step_m, frame.col_step_m])
    frame = replace(frame, origin_m=origin_m, height_m=pixel_heights_m(surface, origin_m, steps_m, frame.image.shape))
    layover, shadow = layover_and_shadow(frame, surface)
    return replace(frame, layover=layover, shadow=shadow)
