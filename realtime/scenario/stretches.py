"""Finds where along a real flight's log the radar can form apertures, and says why not elsewhere."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ins_sim.logged_path import STEP_S
from radar_sim.control.waveform import SLOWEST_APERTURE, Tasking
from radar_sim.model import geometry
from realtime.formats.tracks.log import TrackLog

_SLOWEST_M_S = 1.0
_LIFT_OFF_M = 3.0
_RUNWAY_M = 2000.0
_STEEPEST_CLIMB = 1.0
_LEAST_LIFT_M_S2 = 2.0
_LONGEST_GAP_FIXES, _SHORTEST_GAP_S = 10, 5.0
_SPARE = 1.1  # the radar's own forecast decides each aperture's length
_DEPRESSIONS_RAD = np.radians([1, 85])
_FURTHEST_M = 2e5
_STEADY_RAD = 0.5
_MOST_TRIALS = 4000
_FRAMES_SOUGHT_WHEN_ENDLESS = 20

# From the sample at which the first aperture starts, to the (3,) place of the scene in the log's own frame.
Aim = Callable[[int], np.ndarray]


@dataclass(frozen=True)
class Stretch:
    """A part of a log: when it starts and stops, how many frames it gives, and what ends it."""

    first: int  # sample
    start_s: float
    stop_s: float
    scene_m: np.ndarray
    frames: int
    ended_by: str
    swing_rad: float  # of the heading, through its first aperture

    @property
    def merit(self) -> tuple[float, int]:
        """What stretches are ranked by: how steady their heading is, and then how many frames they give."""
        return -max(self.swing_rad, _STEADY_RAD), self.frames


class LogSurvey:
    """The smoothed log at even steps of time."""

    def __init__(self, log: TrackLog, spline: Any, tasking: Tasking, slowest_m_s: float) -> None:
        self._tasking = tasking
        self.time_s = np.linspace(0, log.time_s[-1], max(round(log.time_s[-1] / STEP_S), 8) + 1)
        self.position_m, self.velocity_m_s, acceleration_m_s2 = (spline(self.time_s, order) for order in range(3))
        self._speed_m_s = np.hypot(*self.velocity_m_s[:, :2].T)
        self.flown_m = np.cumsum(self._speed_m_s) * self.time_s[1]

        is_slow = self._speed_m_s < _SLOWEST_M_S
        is_rolling = np.zeros_like(is_slow)
        for end in (0, -1):  # a log that starts or ends at rest shows where the ground is
            east_m, north_m, up_m = (self.position_m - self.position_m[end]).T
            is_low = (up_m < _LIFT_OFF_M) & (np.hypot(east_m, north_m) < _RUNWAY_M)
            if is_slow[end]:
                is_rolling |= np.logical_and.accumulate(is_low[:: 2 * end + 1])[:: 2 * end + 1]
        intervals_s = np.diff(log.time_s)
        fix = np.clip(np.searchsorted(log.time_s, self.time_s) - 1, 0, len(intervals_s) - 1)
        lift = np.cross(acceleration_m_s2 + np.array([0, 0, 9.8]), self.velocity_m_s)
        self._troubles = {
            "the aircraft is on the ground, or not moving": is_slow | is_rolling,
            "the log has a gap": intervals_s[fix] > max(_LONGEST_GAP_FIXES * np.median(intervals_s), _SHORTEST_GAP_S),
            "the aircraft is too slow for flight.turbulence_m": self._speed_m_s < slowest_m_s,
            "the aircraft is in aerobatics": (np.abs(self.velocity_m_s[:, 2]) > _STEEPEST_CLIMB * self._speed_m_s)
            | (np.linalg.norm(lift, axis=1) < _LEAST_LIFT_M_S2 * self._speed_m_s),
        }
        self._troubled = np.append(np.flatnonzero(np.any(list(self._troubles.values()), axis=0)), len(self.time_s))

    def sample_at(self, time_s: float) -> int:
        """Return the number of the sample nearest to a time."""
        return min(int(np.searchsorted(self.time_s, time_s - STEP_S / 2)), len(self.time_s) - 1)

    def best(self, starts: np.ndarray, stop: int, aim: Aim, frames: int) -> Stretch:
        """Return the stretch from the first of `starts` that gives the frames asked for.

        Failing that, it is the one that gives most. Steady ones win.
        """
        best = None
        for first in starts[:: max(len(starts) // _MOST_TRIALS, round(1 / STEP_S))]:
            stretch = self.stretch(int(first), stop, aim, frames)
            if best is None or stretch.merit > best.merit:
                best = stretch
            if best.merit >= (-_STEADY_RAD, frames or _FRAMES_SOUGHT_WHEN_ENDLESS):
                break
        assert best is not None
        return best

    def stretch(self, first: int, stop: int, aim: Aim, frames: int) -> Stretch:
        """Return the stretch from sample `first` for as long as it can be used, but not to sample `stop`."""
        trouble = int(self._troubled[np.searchsorted(self._troubled, first)])
        ended_by = "the stretch is too short"
        if trouble < stop:
            stop, ended_by = trouble, next(cause for cause, where in self._troubles.items() if where[trouble])
        scene_m = aim(first) if stop > first else self.position_m[first]
        track_m, velocity_m_s = self.position_m[first:stop] - scene_m, self.velocity_m_s[first:stop]
        ground_m = np.maximum(np.hypot(*track_m[:, :2].T), 1e-9)
        across_m_s = (track_m[:, 0] * velocity_m_s[:, 1] - track_m[:, 1] * velocity_m_s[:, 0]) / ground_m
        depression_rad = np.arctan2(track_m[:, 2], ground_m)
        for cause, where in {
            "the aircraft is not above the scene": depression_rad < _DEPRESSIONS_RAD[0],
            "the aircraft is too nearly over the scene, for its scene.extent_m": (
                ground_m < 1.5 * self._tasking.scene_extent_m
            )
            | (depression_rad > _DEPRESSIONS_RAD[1]),
            "the aircraft is too far from the scene": ground_m > _FURTHEST_M,
            "the aircraft is flying towards or away from the scene": across_m_s * np.sign(across_m_s[:1])
            < self._speed_m_s[first:stop] * _SPARE / SLOWEST_APERTURE,
        }.items():
            if where[: stop - first].any():
                stop, ended_by = first + int(where.argmax()), cause
        count = 0.0
        if stop > first + 1:
            usable = slice(stop - first)
            # An aperture's span grows as the line of sight steepens.
            level_rad = 2 * np.pi / (self._tasking.cell_m * self._tasking.centre_wavenumber_rad_m(np.eye(3)[0]))
            swept_rad = np.abs(np.diff(geometry.bearings_rad(track_m[usable])))
            count = np.sum(swept_rad * np.cos(depression_rad[usable][1:])) / level_rad + 1 - _SPARE
        start_s, stop_s = self.time_s[[first, max(stop - 1, first)]]
        heading_rad = np.unwrap(np.arctan2(*velocity_m_s[: round((stop - first) / max(count, 1)), :2].T))
        swing_rad = np.ptp(heading_rad) if count >= 1 else np.inf
        return Stretch(first, start_s, stop_s, scene_m, int(np.clip(count, 0, frames or None)), ended_by, swing_rad)
