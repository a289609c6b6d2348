"""Lays sections on a strip's grid, and joins each to the last."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from radar_sim.model import geometry
from radar_sim.model.constants import RAD_PER_M_HZ
from realtime.dsp.interpolation import resample
from realtime.image.carrier import carrier_on_grid_rad
from realtime.image.frame import Frame
from realtime.image.strip_grid import StripGrid, strip_pixels

_KEEP_CLEAR_PIXELS = 5.0
_FEWEST_SHARED = 8
_MEMORY = 0.98  # of the shifts so far, so that their errors cannot add up without end


def on_grid(formed: Frame, placed: Frame, grid: StripGrid, columns: range) -> np.ndarray:
    """Return some of a strip's (columns, rows) pixels, from a frame as it was formed and as autofocus has placed it."""
    strip, shape = grid.strip, (len(columns), grid.rows)
    first_m = grid.along_m(np.array(columns.start)) * strip.along + grid.across_m[0] * strip.axes[0]
    steps_m = grid.pixel_m * np.array([strip.along, strip.axes[0]])
    origin, *others = placed.pixel_at(first_m + np.vstack([np.zeros(3), steps_m]))
    image = resample(placed.image, origin, others - origin, shape)
    return strip_pixels(image, carrier_on_grid_rad(formed, first_m, steps_m, shape))


def joined(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Return one image from two (columns, rows) images of the same ground, with a seam round bright points.

    They were seen from different angles, so their phases differ, and a point cut by the seam would be spoilt.
    """
    power = gaussian_filter(np.abs(earlier["image"]) ** 2 + np.abs(later["image"]) ** 2, _KEEP_CLEAR_PIXELS).T.astype(
        float
    )
    off_centre = np.linspace(-1, 1, len(earlier)) ** 2
    cost = power + np.median(power) * off_centre + 1e-30
    for row in range(1, len(cost)):
        above = np.pad(cost[row - 1], 1, constant_values=np.inf)
        cost[row] += np.minimum(np.minimum(above[:-2], above[2:]), above[1:-1])
    seam = [int(cost[-1].argmin())]
    for row in cost[-2::-1]:
        first = max(seam[-1] - 1, 0)
        seam.append(first + int(row[first : seam[-1] + 2].argmin()))
    return np.where(np.arange(len(earlier))[:, None] < seam[::-1], earlier, later)


class PhaseChain:
    """Stripmap autofocus: makes the sections' phase estimates one curve, with no kink.

    PGA cannot see a section's mean slope, which only moves the image. So each section is given the slope that matches
    the last one over the pulses that they share, by moving it.
    """

    def __init__(self) -> None:
        self._time_s, self.phase_rad = np.empty(0), np.empty((2, 0))

    def aligned(self, frame: Frame) -> Frame:
        """Return the next section, moved and sheared so that its phase error runs on from the last one's."""
        centre_m = frame.centre_m
        steps_m = np.array([frame.row_step_m, frame.col_step_m, [0, 0, 1]])
        axes = steps_m / np.linalg.norm(steps_m, axis=1, keepdims=True)
        flown = geometry.tangent((frame.track_m - centre_m) @ axes.T)
        tangents = np.linspace(flown[0], flown[-1], len(frame.autofocus_rad) or len(flown))
        time_s = np.interp(tangents * np.sign(flown[-1]), flown * np.sign(flown[-1]), frame.time_s)
        phase_rad = (
            np.array([frame.autofocus_rad, frame.autofocus_by_range_rad])
            if len(frame.autofocus_rad)
            else np.zeros((2, len(flown)))
        )
        shared = (time_s >= self._time_s[:1].sum()) & (time_s <= self._time_s[-1:].sum())
        slopes_rad = np.zeros(2)
        if len(self._time_s) and shared.sum() >= _FEWEST_SHARED:
            # Both estimates are poor at their own ends, where the window leaves little signal.
            earlier_rad = np.array([np.interp(time_s[shared], self._time_s, rad) for rad in self.phase_rad])
            weights = np.hanning(shared.sum() + 2)[1:-1]
            slopes_rad = _MEMORY * np.polyfit(tangents[shared], (earlier_rad - phase_rad[:, shared]).T, 1, w=weights)[0]
        self._time_s, self.phase_rad = time_s, phase_rad + np.outer(slopes_rad, tangents)

        antenna_m = axes @ (frame.antenna_m - centre_m)
        shift_m, per_tilt_m = -slopes_rad / (
            RAD_PER_M_HZ * frame.center_frequency_hz * geometry.foreshortening(antenna_m)
        )
        shear = per_tilt_m * antenna_m[2] / (antenna_m @ antenna_m) * np.linalg.norm(frame.row_step_m)
        origin_m = frame.origin_m + (shift_m - shear * (len(frame.image) - 1) / 2) * axes[1]
        return replace(frame, origin_m=origin_m, row_step_m=frame.row_step_m + shear * axes[1])
