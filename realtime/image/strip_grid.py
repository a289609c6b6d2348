"""The one ground grid of a strip. Its columns are numbered in the order flown, from the strip's start."""

from dataclasses import replace
from math import ceil

import numpy as np

from radar_sim.model.strip import Strip
from realtime.image.frame import Frame

_PIXELS_PER_CELL = 1.3  # and more for a squint, which turns the spectrum
_DETECTED_PIXELS_PER_CELL = 2.5

# Each patch or section has a carrier of its own, so a strip keeps the carrier's phase with every pixel.
PIXEL = np.dtype([("image", np.complex64), ("carrier_rad", np.float32)])


def strip_pixels(image: np.ndarray, carrier_rad: np.ndarray | float = 0.0) -> np.ndarray:
    """Return an array of PIXEL, in the shape of `image`."""
    pixels = np.empty(image.shape, PIXEL)
    pixels["image"], pixels["carrier_rad"] = image, carrier_rad
    return pixels


class StripGrid:
    """Square pixels across a strip's swath. An image that `is_detected` has no phase, and needs twice as many."""

    def __init__(self, strip: Strip, is_detected: bool) -> None:
        self.strip, self.is_detected = strip, is_detected
        abeam_m, ahead_m, height_m = np.abs(strip.axes @ strip.antenna_m)
        nearer = np.hypot(abeam_m, height_m) / np.hypot(abeam_m - strip.swath_m / 2, height_m)
        turned = (abeam_m + ahead_m) / np.hypot(abeam_m, ahead_m)
        self.pixel_m = float(
            strip.cell_m / (nearer * turned * (_DETECTED_PIXELS_PER_CELL if is_detected else _PIXELS_PER_CELL))
        )
        reach = ceil(strip.swath_m / 2 / self.pixel_m)
        self.across_m = np.arange(-reach, reach + 1) * self.pixel_m
        self.rows = len(self.across_m)

    def along_m(self, columns: np.ndarray) -> np.ndarray:
        """Return how far along the strip some columns lie, from the site."""
        return columns * self.pixel_m - self.strip.swath_m / 2

    def column_at(self, along_m: float) -> int:
        """Return the first column at or beyond a distance along the strip, kept within the strip."""
        column = max(ceil((along_m + self.strip.swath_m / 2) / self.pixel_m - 1e-9), 0)
        return min(column, ceil(self.strip.length_m / self.pixel_m) + 1) if self.strip.length_m else column

    def columns_of_frame(self, frame: int) -> range:
        """Return the columns that make up a frame."""
        strip = self.strip
        start_m, stop_m = (number * strip.frame_m - strip.swath_m / 2 for number in (frame, frame + 1))
        return range(self.column_at(start_m), self.column_at(stop_m + 2 * self.pixel_m * (frame + 1 == strip.frames)))

    def frame(self, like: Frame, lines: np.ndarray, columns: range) -> Frame:
        """Return `like` on this grid, with (columns, rows) `lines` of PIXEL for its image and its carrier."""
        strip = self.strip
        first = columns[0] if strip.to_the_right > 0 else columns[-1]
        return replace(
            like,
            image=np.ascontiguousarray(lines["image"][:: strip.to_the_right]).T,
            carrier_rad=like.carrier_rad if self.is_detected else lines["carrier_rad"][:: strip.to_the_right].copy().T,
            carrier_series=np.empty((0, 0, 0)),
            carrier_scale_m=np.empty(0),
            carrier_tiles_rad=np.empty((0, 0, 3)),
            origin_m=self.along_m(np.array(first)) * strip.along + self.across_m[0] * strip.axes[0],
            row_step_m=self.pixel_m * strip.axes[0],
            col_step_m=self.pixel_m * strip.axes[1],
        )
