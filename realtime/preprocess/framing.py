"""Cuts a recorded collection into apertures."""

import warnings
from itertools import pairwise
from math import floor

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import ImagingWarning, InputError

FEWEST_PULSES = 8
WIDEST_APERTURE_DEG = 90.0
ASSUMED_SPEED_M_S = 100.0
_SHORTEST_STEP_M = 1e-6
_SPAN_TOLERANCE = 0.02  # "4 degrees" of data spans one pulse interval less than that


def cut_into_apertures(history: PhaseHistory, aperture: float | str | None) -> list[slice]:
    """The pulses of each frame. `aperture` is degrees of ground angle, "all", or None for about square cells."""
    if len(history) < FEWEST_PULSES:
        raise InputError(f"the input has {len(history)} pulses, and an image needs at least {FEWEST_PULSES}")
    bearing_deg = np.degrees(geometry.bearings_rad(history.position_m))
    swept_deg = np.maximum.accumulate((bearing_deg - bearing_deg[0]) * np.sign(bearing_deg[-1] - bearing_deg[0]))
    total_deg = swept_deg[-1] * len(history) / (len(history) - 1)
    if total_deg < 1e-6:
        raise InputError(
            "the antenna does not move across the line of sight, so there is no aperture; "
            "position_m must have its origin at the scene centre and z up"
        )
    span_deg, frames = _span_and_count(history, aperture, total_deg)
    if span_deg > WIDEST_APERTURE_DEG:
        raise InputError(
            f"an aperture of {span_deg:.0f} degrees has no single down-range direction; "
            f"give an aperture of at most {WIDEST_APERTURE_DEG:.0f} degrees"
        )
    too_few = InputError(f"an aperture of {span_deg:.3g} degrees holds under {FEWEST_PULSES} pulses; give a wider one")
    if frames * FEWEST_PULSES > len(history):
        raise too_few
    edges = np.searchsorted(swept_deg + total_deg / len(history) / 2, np.arange(frames + 1) * span_deg)
    cuts = [slice(int(start), int(stop)) for start, stop in pairwise(edges)]
    cuts = [cut for cut in cuts if cut.stop - cut.start >= FEWEST_PULSES]
    if not cuts:
        raise too_few
    if unused := len(history) - sum(cut.stop - cut.start for cut in cuts):
        message = (
            f"{unused} of {len(history)} pulses do not fill an aperture of {span_deg:.3g} degrees and are not imaged"
        )
        warnings.warn(message, ImagingWarning, stacklevel=2)
    return cuts


def pulse_times_s(history: PhaseHistory) -> np.ndarray:
    """The input's own times, or else those of a flight at ASSUMED_SPEED_M_S. They rise strictly."""
    if history.time_s is not None and (np.diff(history.time_s) > 0).all():
        return history.time_s
    steps_m = np.maximum(np.linalg.norm(np.diff(history.position_m, axis=0), axis=1), _SHORTEST_STEP_M)
    flown_m = np.concatenate([[0.0], np.cumsum(steps_m)])
    if history.time_s is not None and history.time_s[-1] > history.time_s[0]:  # a clock too coarse for the pulses
        return history.time_s[0] + flown_m / flown_m[-1] * np.ptp(history.time_s)
    return flown_m / ASSUMED_SPEED_M_S


def _span_and_count(history: PhaseHistory, aperture: float | str | None, total_deg: float) -> tuple[float, int]:
    if aperture is None:
        band_hz = history.frequency_step_hz * history.samples.shape[1]
        square_deg = np.degrees(2 * np.arctan(np.median(band_hz / (2 * history.start_frequency_hz + band_hz))))
        frames = max(min(round(total_deg / square_deg), len(history) // (2 * FEWEST_PULSES)), 1)
        return total_deg / frames, frames
    if aperture == "all":
        return total_deg, 1
    try:
        span_deg = float(aperture)
    except ValueError:
        span_deg = np.nan
    if not 0 < span_deg < np.inf:
        raise InputError(f"the aperture must be a positive number of degrees, or all, not {aperture!r}")
    frames = floor(total_deg / span_deg + _SPAN_TOLERANCE)
    if frames == 0:
        raise InputError(f"the input spans {total_deg:.3g} degrees, not {span_deg:g}; give a narrower aperture, or all")
    return span_deg, frames
