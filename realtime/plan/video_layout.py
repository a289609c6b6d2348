"""Cuts one unbroken stream of pulses into a video's overlapped apertures, and lays out the grid that they share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import floor
from typing import NamedTuple

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, RadarAperture
from radar_sim.model.beam import Beam
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.front_end import Antenna
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.patch import ORIGIN_M, Vector
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.video import VIDEO_PATCH, VideoAperture
from realtime.errors import InputError
from realtime.image.gains import steered_gain
from realtime.plan.layout import Layout, rounded_down
from realtime.pulses.spotlight import FEWEST_PULSES, SPAN_TOLERANCE

_PIXELS_PER_CELL = 1.25
_GAIN_POINTS = 33


class FramePulses(NamedTuple):
    """Where one frame lies in a stream."""

    number: int
    pulses: slice  # counted from the first that the schedule was given
    following: int  # no later frame needs a pulse before this one
    step_s: float  # the flight time from its start to the next frame's


class VideoSchedule:
    """Says which pulses each frame takes, as they come. It is the same for a file, a simulated radar and a live one.

    Every frame spans `span_deg` of ground angle about `centre_m`. They start `step_deg` apart, or with no such step at
    `frames_per_s`. `first_s` is when frame `number` starts at that rate; by default, the last tick before any pulse.
    """

    def __init__(
        self,
        span_deg: float,
        step_deg: float | None = None,
        frames_per_s: float | None = None,
        centre_m: Vector = ORIGIN_M,
        number: int = 0,
        first_s: float | None = None,
    ) -> None:
        self.span_deg, self._centre_m, self.number = span_deg, np.array(centre_m), number
        self._is_timed, self._step = not step_deg, step_deg or 1 / (frames_per_s or 1)
        self._start = None if first_s is None else first_s - number * self._step  # of frame 0, in the step's unit
        self._bearing_rad: tuple[float, float] | None = None  # of the first pulse, and of the latest
        self._swept_deg, self._time_s, self._dropped = np.empty(0), np.empty(0), 0

    @property
    def count(self) -> int:
        """How many pulses it has been given."""
        return self._dropped + len(self._time_s)

    def push(self, position_m: np.ndarray, time_s: np.ndarray, has_ended: bool = False) -> Iterator[FramePulses]:
        """Take the (n, 3) ENU positions and (n,) times of more pulses, and yield each frame that they complete.

        A frame that falls in a gap of the pulses is passed over. Raise InputError if the steps are under one pulse.
        """
        if len(time_s):
            bearings_rad = geometry.bearings_rad(position_m - self._centre_m)
            first_rad, latest_rad = self._bearing_rad or (bearings_rad[0], bearings_rad[0])
            bearings_rad = np.unwrap(np.r_[latest_rad, bearings_rad])[1:]
            self._bearing_rad = first_rad, bearings_rad[-1]
            swept_deg = np.r_[self._swept_deg, np.degrees(np.abs(bearings_rad - first_rad))]
            self._swept_deg, self._time_s = np.maximum.accumulate(swept_deg), np.r_[self._time_s, time_s]
        while len(self._time_s) >= FEWEST_PULSES and (frame := self._next(has_ended)):
            self.number += 1
            if frame.pulses.stop - frame.pulses.start >= FEWEST_PULSES:
                yield frame
            gone = frame.following - self._dropped
            self._swept_deg, self._time_s, self._dropped = self._swept_deg[gone:], self._time_s[gone:], frame.following

    def _next(self, has_ended: bool) -> FramePulses | None:
        swept_deg, time_s = self._swept_deg, self._time_s
        clock = time_s if self._is_timed else swept_deg
        if self._start is None:
            self._start = floor(clock[0] / self._step) * self._step - self.number * self._step
        # An edge in angle lies between two pulses, as those of any other schedule do.
        half_deg = (swept_deg[FEWEST_PULSES - 1] - swept_deg[0]) / (FEWEST_PULSES - 1) / 2
        starts = self._start + (self.number + np.arange(2)) * self._step - (0 if self._is_timed else half_deg)
        first, following = map(int, np.searchsorted(clock, starts))
        if first == len(clock):
            return None
        stop_deg = (swept_deg[first] - half_deg if self._is_timed else starts[0]) + self.span_deg
        stop = int(np.searchsorted(swept_deg, stop_deg))
        if stop == len(clock):
            short_deg = stop_deg - swept_deg[-1] - half_deg
            step_deg = swept_deg[min(following, stop - 1)] - swept_deg[first]
            if not has_ended or short_deg > min(SPAN_TOLERANCE * self.span_deg, step_deg / 2):
                return None
        if stop - first >= FEWEST_PULSES and self._step < 0.99 * (usual := np.median(np.diff(clock[first:stop]))):
            raise InputError(
                f"frames_per_s is more than the {1 / usual:.4g} pulses a second; give fewer"
                if self._is_timed
                else f"--step {self._step:g} is less than the {usual:.3g} degrees between pulses; give a longer one"
            )
        step_s = self._step
        if not self._is_timed:
            some = slice(first, stop + 1)
            step_s *= float(np.ptp(time_s[some]) / max(np.ptp(swept_deg[some]), 1e-12))
        pulses = slice(self._dropped + first, self._dropped + stop)
        return FramePulses(self.number, pulses, self._dropped + following, step_s)


@dataclass(frozen=True)
class VideoDesign:
    """The north-up pixels that all of a video's frames lie on. Positions are from the input's own origin."""

    layout: Layout  # in whole pixels
    antenna: Antenna | None

    def aperture(self, index: int, runs: Sequence[PhaseHistory]) -> VideoAperture:
        """Return the header of the frame that has some runs of pulses, whose samples need not be the real ones."""
        layout, patch = self.layout, self.layout.patch
        assert layout.pixel_m is not None
        position_m = np.vstack([run.position_m for run in runs])
        first = runs[0][:1]  # a flight and its replay cut their runs differently, and must agree on the carrier
        track_m, (centre_rad_m, band_rad_m) = (position_m - patch.centre_m) @ patch.axes.T, _band_rad_m(first)
        swept_rad = np.maximum.accumulate(np.abs((bearings_rad := geometry.bearings_rad(track_m)) - bearings_rad[0]))
        wanted_rad = np.linspace(0, swept_rad[-1], TRACK_POINTS)
        track_m = np.column_stack([np.interp(wanted_rad, swept_rad, axis_m) for axis_m in track_m.T])
        middle_m, samples = track_m[TRACK_POINTS // 2], max(run.samples.shape[1] for run in runs)
        # The response is an ellipse that faces the radar, and the frame gives its widths along its own axes.
        cosines = (middle_m[:2] / np.hypot(*middle_m[:2])) ** 2
        per_cell = _cells_m(first, middle_m, swept_rad[-1] * len(position_m) / (len(position_m) - 1)) ** -2
        aperture = VideoAperture(
            index=index,
            patch=patch,
            grid=KSpaceGrid(centre_rad_m, band_rad_m / samples, samples, 0.0, len(position_m)),
            cell_m=(float(per_cell @ cosines) ** -0.5, float(per_cell[::-1] @ cosines) ** -0.5),
            track_m=track_m,
            antenna=self.antenna,
            beam=Beam(),
            pixel_m=layout.pixel_m,
            shape=layout.shape,
            box=layout.grid.box,
            surface=layout.surface,
            gain=np.ones((2, 2)),
        )
        if self.antenna is None:
            return aperture
        points_m = patch.lattice_m(np.linspace(-1, 1, _GAIN_POINTS))
        if layout.surface:
            points_m[..., 2] = layout.surface.at(patch.centre_m + points_m @ patch.axes) - patch.centre_m[2]
        return replace(aperture, gain=np.asarray(steered_gain(aperture, points_m)))


def flown_span_deg(flown: RadarAperture) -> float:
    """Return the ground angle that gives the resolution which a radar was set for."""
    return float(np.degrees(2 * np.arctan(flown.tangent_span / 2)))


def flown_side_m(flown: RadarAperture, is_video: bool) -> float:
    """Return the side of the east-north square that a radar was set for. Its own patch faces it, and holds that."""
    return round(flown.patch.sides_m[0] / (VIDEO_PATCH if is_video else float(np.abs(flown.patch.axes[0]).sum())), 6)


def flown_pixel_m(flown: RadarAperture) -> float:
    """Return the pixel size that a video needs, at the resolution which a radar was set for."""
    return rounded_down(min(flown.cell_m) / _PIXELS_PER_CELL)


def flown_layout(flown: RadarAperture) -> Layout:
    """Return the pixels of the video that a radar was set for."""
    area_m = area_about(flown.patch.centre_m, [flown_side_m(flown, is_video=True)] * 2)
    return Layout.north_up(area_m, flown_pixel_m(flown)).in_whole_pixels()


def area_about(centre_m: Vector, sides_m: Sequence[float]) -> tuple[float, ...]:
    """Return the (west, south, east, north) of a rectangle, given its sides from north to south and across."""
    (east_m, north_m, _), (down_m, across_m) = centre_m, sides_m
    return east_m - across_m / 2, north_m - down_m / 2, east_m + across_m / 2, north_m + down_m / 2


def video_pixel_m(pulses: PhaseHistory, area_m: tuple[float, ...], span_deg: float) -> float:
    """Return the pixel size that a rectangle needs for frames of a span, given the first frame's pulses."""
    patch = Layout.north_up(area_m, None).patch
    middle_m = pulses.position_m[len(pulses) // 2] - patch.centre_m
    range_m = float(np.linalg.norm(middle_m))
    nearer = range_m / max(range_m - np.hypot(*patch.sides_m) / 2, range_m / 3)  # there the aperture looks wider
    range_cell_m, azimuth_cell_m = _cells_m(pulses, middle_m, np.radians(span_deg))
    pixel_m = min(range_cell_m, azimuth_cell_m * min(1.04 / nearer, 1)) / _PIXELS_PER_CELL
    return min(rounded_down(float(pixel_m)), float(f"{min(patch.sides_m) / 8:.2g}"))


def _band_rad_m(pulses: PhaseHistory) -> tuple[float, float]:
    """Return the middle and the width of some pulses' band, in slant wavenumber."""
    count, step_hz = pulses.samples.shape[1], float(np.median(pulses.frequency_step_hz))
    middle_hz = float(np.median(pulses.start_frequency_hz)) + (count - 1) / 2 * step_hz
    return RAD_PER_M_HZ * middle_hz, RAD_PER_M_HZ * count * step_hz


def _cells_m(pulses: PhaseHistory, middle_m: np.ndarray, span_rad: float) -> np.ndarray:
    """Return the (2,) unweighted resolution in range and in azimuth, from a (3,) position about the patch's centre."""
    (centre_rad_m, band_rad_m), half_rad = _band_rad_m(pulses), min(span_rad / 2, np.pi)
    bands_rad_m = np.array(
        [max(band_rad_m, centre_rad_m * (1 - np.cos(half_rad))), 2 * centre_rad_m * np.sin(min(half_rad, np.pi / 2))]
    )
    return 2 * np.pi / np.maximum(bands_rad_m * np.hypot(*middle_m[:2]) / np.linalg.norm(middle_m), 1e-9)
