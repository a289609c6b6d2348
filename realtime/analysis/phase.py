"""Puts a frame's carrier back, which gives every pixel the phase that backprojection would."""

import numpy as np

from radar_sim.numerics.phasor import phasors
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formers.registry import needs_stripmap
from realtime.image.carrier import carrier_on_grid_rad, map_from_track, with_carrier_described
from realtime.image.frame import Frame


def with_carrier(frame: Frame) -> np.ndarray:
    """Return the complex64 image in which a scatterer of complex amplitude `a`, lying on a pixel, gives `a`."""
    if frame.carrier_rad.shape == frame.image.shape:
        return frame.image * phasors(frame.carrier_rad)
    if not frame.carrier_series.size:
        frame = _with_carrier_from_track(frame)
    steps_m = np.array([frame.row_step_m, frame.col_step_m])
    return frame.image * phasors(carrier_on_grid_rad(frame, frame.origin_m, steps_m, frame.image.shape))


def _with_carrier_from_track(frame: Frame) -> Frame:
    """A file that stores no carrier may still hold the track that it followed from."""
    if len(frame.track_m) < 2 or needs_stripmap(frame.algorithm):
        raise InputError(
            "this image has no carrier: it has no phase, or it was saved without one; "
            "form it again from its pulses, with an algorithm that keeps phase"
        )
    if frame.algorithm in ("bp", "pfa"):
        message = (
            f"this {frame.algorithm} frame was saved with no carrier, so its phase may be out by tenths of a radian"
        )
        Finding.MEASUREMENT.warn(f"{message}; form it again from its pulses")
    reach_m = np.abs((frame.corners_m - frame.centre_m) @ frame.axes.T).max(axis=0)
    return with_carrier_described(frame, *map_from_track(frame, reach_m))
