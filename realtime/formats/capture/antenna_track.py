"""Where a capture's antenna was at each pulse: on a rail, on an arm, or along a log that has a clock of its own."""

import numpy as np
from scipy.interpolate import CubicSpline

from radar_sim.model.geodesy import Site
from radar_sim.model.raw_pulses import AntennaTrack
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.capture.description import Capture, existing
from realtime.formats.tracks import read_track
from realtime.formats.tracks.log import TrackLog
from realtime.formats.tracks.pulse_times import read_pulse_times
from realtime.pulses.track import Track

_GAP_FIXES, _SHORTEST_GAP_S = 5, 0.5
_STANDING_S, _STANDING_M, _LONGEST_HELD_S = 0.5, 0.005, 3.0
_SAME_COUNTRY_M = 3e6


class LoggedTrack:
    """A cubic spline through every fix of a log, so that none of the motion that it holds is smoothed away."""

    def __init__(self, log: TrackLog, site: Site | None, lever_arm_m: np.ndarray) -> None:
        position_m = site.from_geodetic(log.places) if site and log.is_geodetic else log.places
        if log.is_geodetic and np.linalg.norm(position_m, axis=1).min() > _SAME_COUNTRY_M:
            raise InputError(
                f"[site] is far from the track, which starts at {log.places[0, 0]:.5f}, {log.places[0, 1]:.5f}; "
                "mend it or leave it out"
            )
        if lever_arm_m.any():
            position_m = position_m + (_level_axes(position_m) if log.attitude is None else log.attitude) @ lever_arm_m
        self.fixes_s, self._spline = log.time_s, CubicSpline(log.time_s, position_m)
        self._forward = None if log.attitude is None else CubicSpline(log.time_s, log.attitude[:, :, 0])
        self._is_poor = log.is_poor
        self._interval_s = float(np.median(np.diff(log.time_s)))
        # It runs on for half an interval at each end, and stays where it is for longer at an end where it stands still.
        self._ends_s = np.array([0, log.time_s[-1]]) + np.array([-0.5, 0.5]) * self._interval_s
        last_m = self._spline(np.array([[0, _STANDING_S], log.time_s[-1] - np.array([0, _STANDING_S])]))
        is_standing = np.linalg.norm(last_m[:, 1] - last_m[:, 0], axis=1) < _STANDING_M
        self.span_s = self._ends_s + np.array([-_LONGEST_HELD_S, _LONGEST_HELD_S]) * is_standing

    def position_m(self, time_s: np.ndarray) -> np.ndarray:
        """Return the (n, 3) ENU positions at times within `span_s`."""
        return np.asarray(self._spline(np.clip(time_s, self._ends_s[0], self._ends_s[1])))

    def warn_of_doubts(self, time_s: np.ndarray) -> None:
        """Warn if any of (n,) times on the log's clock falls in a long gap, or beside a poor fix."""
        intervals_s = np.diff(self.fixes_s)
        fix = np.clip(np.searchsorted(self.fixes_s, time_s) - 1, 0, len(intervals_s) - 1)
        if intervals_s[worst := fix[intervals_s[fix].argmax()]] > max(_GAP_FIXES * self._interval_s, _SHORTEST_GAP_S):
            message = f"the track has no fix for {intervals_s[worst]:.3g} s from {self.fixes_s[worst]:.1f} s"
            Finding.TRACK_QUALITY.warn(f"{message}, so ground that was seen then may be blurred")
        if self._is_poor is not None and (is_poor := self._is_poor[fix] | self._is_poor[fix + 1]).any():
            Finding.TRACK_QUALITY.warn(
                f"the log marks its fixes as float or worse for {is_poor.mean():.0%} of the pulses, from "
                f"{time_s[is_poor][0]:.1f} s, so ground that was seen then may be blurred or out of place; solve the "
                "track again until it is fixed, or give --autofocus track"
            )

    def at(self, time_s: np.ndarray) -> AntennaTrack:
        """Return the antenna at (n,) times on the log's clock."""
        if self._forward is None:
            return AntennaTrack(self.position_m(time_s), time_s)
        forward = self._forward(np.clip(time_s, self._ends_s[0], self._ends_s[1]))
        return AntennaTrack(self.position_m(time_s), time_s, forward / np.linalg.norm(forward, axis=1, keepdims=True))


class TrackModel:
    """What a capture's `[track]` and `[site]` say, and the times of its pulses if a file lists them."""

    def __init__(self, capture: Capture) -> None:
        self._table, self._prf_hz, site = capture.track, capture.waveform.prf_hz, capture.site
        log = read_track(existing("track.file", capture.track.file)) if capture.track.file else None
        first = tuple(map(float, log.places[0])) if log and log.is_geodetic else (None, None, 0.0)
        given = site.latitude_deg, site.longitude_deg, site.height_m
        latitude_deg, longitude_deg, height_m = (b if a is None else a for a, b in zip(given, first, strict=True))
        self.site = (
            None
            if latitude_deg is None or longitude_deg is None
            else Site(latitude_deg, longitude_deg, height_m or 0.0)
        )
        self.log = LoggedTrack(log, self.site, np.array(capture.track.lever_arm_m)) if log else None
        self.listed_s: np.ndarray | None = None
        if capture.track.pulse_times:
            self.listed_s = read_pulse_times(existing("track.pulse_times", capture.track.pulse_times))

    def times_s(self, numbers: np.ndarray, own_s: np.ndarray | None = None) -> np.ndarray | None:
        """Return the times of (n,) pulses from pulse 0's: as listed, or by the samples' own file, or by the PRF."""
        if self.listed_s is not None:
            if numbers[-1] >= len(self.listed_s):
                raise InputError(f"track.pulse_times has only {len(self.listed_s)} times")
            return self.listed_s[numbers]
        if own_s is not None:
            return own_s[numbers] - own_s[0]
        if self.log and not self._prf_hz:
            raise InputError("waveform.prf_hz is missing; a track file needs it, or else track.pulse_times")
        return numbers / self._prf_hz if self._prf_hz else None

    def at(self, numbers: np.ndarray, time_s: np.ndarray | None, first_pulse_s: float) -> AntennaTrack:
        """Return the antenna at (n,) pulses, given `times_s` of them. Raise InputError if a log does not cover them."""
        table = self._table
        if self.log:
            assert time_s is not None
            (start_s, stop_s), time_s = self.log.span_s, time_s + first_pulse_s
            if time_s[0] < start_s or time_s[-1] > stop_s:
                raise InputError(self._beyond_the_log(time_s, first_pulse_s))
            return self.log.at(time_s)
        if table.start_m and table.step_m:
            position_m, ahead = table.start_m + np.outer(numbers, table.step_m), np.array([table.step_m])
        elif table.arm_m and table.step_deg and table.start_heading_deg is not None:
            heading_rad = np.radians(table.start_heading_deg + numbers * table.step_deg)
            position_m = table.arm_m * np.c_[np.sin(heading_rad), np.cos(heading_rad), np.zeros(len(numbers))]
            ahead = np.sign(table.step_deg) * np.cross(position_m, [0, 0, 1])
        else:
            raise InputError(
                "[track] is missing; give file, or start_m and step_m, or arm_m, start_heading_deg and step_deg"
            )
        return AntennaTrack(position_m + _axes_along(ahead) @ table.lever_arm_m, time_s)

    def _beyond_the_log(self, time_s: np.ndarray, first_pulse_s: float) -> str:
        assert self.log is not None
        log_s, pulses_s = self.log.fixes_s[-1], time_s[-1] - first_pulse_s
        cause = f"the pulses run from {time_s[0]:.6g} to {time_s[-1]:.6g} s, and the track from 0 to {log_s:.6g} s"
        if pulses_s <= log_s:
            return f"{cause}; track.first_pulse_s must be from 0 to {log_s - pulses_s:.6g}"
        if self.listed_s is None and self._prf_hz:
            return f"{cause}; waveform.prf_hz would have to be at least {self._prf_hz * pulses_s / log_s:.6g}"
        return f"{cause}; check the unit of the pulses' times, which a heading such as time_ms gives"


def _level_axes(position_m: np.ndarray) -> np.ndarray:
    """Return the attitudes of a level platform that faces along its smoothed track."""
    return _axes_along(Track.of(position_m).heading)


def _axes_along(ahead: np.ndarray) -> np.ndarray:
    """Return (n, 3, 3) matrices whose columns are forward, left and up, for (n, 3) directions of travel."""
    forward = np.exp(1j * np.arctan2(ahead[:, 1], ahead[:, 0]))
    zeros, ones = np.zeros(len(ahead)), np.ones(len(ahead))
    return np.array(
        [[forward.real, -forward.imag, zeros], [forward.imag, forward.real, zeros], [zeros, zeros, ones]]
    ).transpose(2, 0, 1)
