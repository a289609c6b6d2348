"""Joins the autofocus estimates of sections that share pulses."""

from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.constants import RAD_PER_M_HZ
from realtime.image.frame import Frame

_FEWEST_SHARED = 8
_MEMORY = 0.98  # of the shifts so far, so that their errors cannot add up without end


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
