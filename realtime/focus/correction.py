"""Turns what autofocus found in a frame into a correction of the pulses that it was formed from."""

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import PhaseHistory
from realtime.image.frame import Frame


def range_errors_m(frame: Frame, pulses: PhaseHistory) -> np.ndarray:
    """Return the (n,) ranges to add to the reference ranges of a frame's pulses, so that they need no autofocus.

    They are zeros if autofocus changed nothing. The pulses' positions are from the site.
    """
    track_m = pulses.position_m - frame.centre_m
    tangents = geometry.tangent(track_m @ Patch.facing(pulses.position_m, frame.centre_m, (0, 0)).axes.T)
    if len(frame.autofocus_rad):
        places = (tangents - tangents[0]) / (tangents[-1] - tangents[0])
        error_rad = np.interp(places, np.linspace(0, 1, len(frame.autofocus_rad)), frame.autofocus_rad)
        middle_hz = pulses.start_frequency_hz + (pulses.samples.shape[1] - 1) / 2 * pulses.frequency_step_hz
        return np.asarray(error_rad / (RAD_PER_M_HZ * middle_hz))
    if frame.track_m.shape != track_m.shape:  # only track autofocus keeps every pulse's position
        return np.zeros(len(pulses))
    error_m = np.linalg.norm(track_m, axis=1) - np.linalg.norm(frame.track_m - frame.centre_m, axis=1)
    return np.asarray(error_m - np.polyval(np.polyfit(tangents, error_m, 1), tangents))  # a line only moves the image
