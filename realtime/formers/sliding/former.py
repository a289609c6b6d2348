"""Forms a video's frames one after another, each from the last by adding and taking out a few pulses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Self

import numpy as np

from radar_sim.model.aperture import TRACK_POINTS
from radar_sim.model.geometry import swept_angles_deg
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.video import VideoAperture
from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor
from realtime.dsp.workers import Workers, blocks
from realtime.findings import Finding
from realtime.focus import outcomes
from realtime.focus.lock import Tones, anchor_pixels, first_error_rad
from realtime.formers.backprojection.direct import CARRIER, REFERENCE, Profiles
from realtime.formers.interface import Plan
from realtime.formers.sliding.knots import KnotImages, intervals_for
from realtime.formers.sliding.projection import Lines
from realtime.image.frame import Frame, area_frame
from realtime.image.heights import area_heights_m
from realtime.pulses.track import Shares

_OVERSAMPLING, _ANCHOR_OVERSAMPLING = 8, 3  # of the range profiles, which then err by -55 and -40 dB
_PULSES_PER_PASS = 128
_MOST_SPAN_CHANGE = 0.08  # before the knots are laid anew
_MOST_UNLOCKED = 0.25  # of a frame's pulses
_SHARP_RAD = 0.1  # rms
_UNLOCKED = (
    "autofocus has no still, bright points to hold the video on, so it may blur and drift; "
    "give a larger scene or a better track, or --autofocus none"
)


@dataclass(frozen=True)
class _Aperture:
    """A frame's n pulses, and what has been settled of each. A pulse keeps all this while any frame has it."""

    runs: Sequence[PhaseHistory]
    position_m: np.ndarray  # (n, 3)
    places: np.ndarray  # (n,) in knots
    shares: np.ndarray  # (n,) of the angle flown
    shifts_m: np.ndarray  # (n,) that autofocus adds to the reference ranges
    is_locked: np.ndarray  # (n,) whether autofocus could measure that


class SlidingBackprojection:
    """Keeps the work on the last frame's pulses. Any frame may come next, and it is quick if it has most of those."""

    fill = 0.0

    def __init__(self) -> None:
        self._settings: object = None
        self._held: _Aperture | None = None
        self._anchor_lines, self._anchors_age = np.empty((0, 0), np.complex64), 0  # the age is in pulses

    def started(self, plan: Plan, workers: Workers) -> Self:
        """Start on the frame of a `VideoAperture`, and return the step that takes its pulses."""
        assert isinstance(plan.aperture, VideoAperture)
        self._plan, self._aperture, self._workers = plan, plan.aperture, workers
        self._runs, self.fill = list[PhaseHistory](), 0.0
        return self

    def write(self, pulses: PhaseHistory) -> None:
        """Keep a run of plain pulses."""
        self._runs.append(pulses)
        self.fill += len(pulses) / self._aperture.grid.pulses

    def preview(self) -> None:
        """Return None: the next frame is never far off."""

    def finish(self) -> Frame:
        """Return the frame, once all its pulses have been written."""
        plan, aperture, runs = self._plan, self._aperture, self._runs
        held, self._held = self._held, None
        if (settings := (aperture.patch, aperture.shape, plan.processing)) != self._settings:
            self._settings, held = settings, None
            self._intervals = intervals_for(plan.processing.weighting, plan.processing.error_db) or 0
            self._lay_lines()
        position_m = np.vstack([run.position_m for run in runs])
        swept_deg = swept_angles_deg(position_m)[0]
        shares = Shares.of(swept_deg)
        gone = _pulses_gone(held.position_m, position_m) if held else None
        if held is None or gone is None:
            new, kept = self._first_aperture(runs, position_m, swept_deg, shares), 0
        else:
            new, kept = self._next_aperture(held, gone, runs, position_m, swept_deg, shares)
        self._add(new, slice(kept, len(position_m)), 1, locks=kept > 0 and plan.processing.estimator is not None)
        image = self._mixed(new, shares.span)
        if plan.processing.estimator:
            image = self._hold(new, image, shares.span, len(position_m) - kept)
        self._held = new
        return self._frame(image, new)

    def _lay_lines(self) -> None:
        aperture, heights_m = self._aperture, area_heights_m(self._aperture)
        rows_m, columns_m = self._axes_m = aperture.pixel_axes_m
        is_level = np.abs(heights_m).max(initial=0) <= 1e-4 * aperture.pixel_m[0]
        self._heights_m = np.empty((0, 0), np.float32) if is_level else heights_m
        lines = Lines(1, rows_m, columns_m, self._heights_m)
        if abs(aperture.middle_m[0]) > abs(aperture.middle_m[1]):
            lines = Lines(0, columns_m, rows_m, np.ascontiguousarray(self._heights_m.T))
        self._knots = KnotImages(lines, self._intervals, self._workers)

    def _first_aperture(
        self, runs: Sequence[PhaseHistory], position_m: np.ndarray, swept_deg: np.ndarray, shares: Shares
    ) -> _Aperture:
        """Return an aperture that has nothing of the last, with the knots laid for it and empty."""
        self._knot_deg, count = shares.span / self._intervals, len(position_m)
        if not self._knots.lines.suits(self._aperture.middle_m):
            self._lay_lines()
        self._knots.clear()
        return _Aperture(
            runs, position_m, swept_deg / self._knot_deg, shares.intervals, np.zeros(count), np.zeros(count, bool)
        )

    def _next_aperture(
        self,
        held: _Aperture,
        gone: int,
        runs: Sequence[PhaseHistory],
        position_m: np.ndarray,
        swept_deg: np.ndarray,
        shares: Shares,
    ) -> tuple[_Aperture, int]:
        """Return an aperture that follows on from the last, and how many of its pulses the knots now hold."""
        kept, count = len(held.places) - gone, len(position_m)
        places = held.places[-1] + (swept_deg[kept:] - swept_deg[kept - 1]) / self._knot_deg
        new = _Aperture(
            runs,
            position_m,
            np.r_[held.places[gone:], places],
            np.r_[held.shares[gone:], shares.intervals[kept:]],
            np.r_[held.shifts_m[gone:], np.full(count - kept, held.shifts_m[-1])],
            np.r_[held.is_locked[gone:], np.zeros(count - kept, bool)],
        )
        is_same_span = abs(shares.span / self._knot_deg - self._intervals) < min(_MOST_SPAN_CHANGE * self._intervals, 1)
        if gone < kept and is_same_span and self._knots.lines.suits(self._aperture.middle_m):
            self._add(held, slice(0, gone), -1)
        else:
            places = self._first_aperture(runs, position_m, swept_deg, shares).places
            self._add(new := replace(new, places=places), slice(0, kept), 1)
        if self._plan.processing.estimator:
            self._anchor_lines = self._anchor_lines[:, gone:]
        return new, kept

    def _add(self, aperture: _Aperture, pulses: slice, sign: int, locks: bool = False) -> None:
        """Add some pulses to the knots, or take them out. If it `locks`, it first finds their errors."""
        for some in self._knots.runs(aperture.places[pulses], len(aperture.places)):
            run = slice(pulses.start + some.start, pulses.start + some.stop)
            profiles = self._profiles(aperture, run, _OVERSAMPLING)
            if locks:
                self._lock(aperture, run, profiles)
            self._knots.add(profiles, aperture.places[run], sign * aperture.shares[run])

    def _profiles(self, aperture: _Aperture, pulses: slice, oversampling: int) -> Profiles:
        """Return some pulses compressed in range, with the corrections that autofocus has made to them."""
        first, pieces = 0, []
        for run in aperture.runs:
            if first < pulses.stop and pulses.start < first + len(run):
                pieces.append(run[max(pulses.start - first, 0) : pulses.stop - first])
            first += len(run)
        axes, window = self._aperture.patch.axes, self._plan.processing.weighting
        profiles = Profiles.of(pieces, axes, oversampling, Workers(), window)
        profiles.settings[:, REFERENCE] += aperture.shifts_m[pulses]
        return profiles

    def _mixed(self, aperture: _Aperture, span_deg: float) -> np.ndarray:
        window = self._plan.processing.weighting
        return self._knots.mixed(window, aperture.places, aperture.shares, span_deg / self._knot_deg)

    def _lock(self, aperture: _Aperture, part: slice, profiles: Profiles) -> None:
        """Find the errors of the pulses that follow those whose lines are held, and correct their profiles."""
        lines, tones = self._lines_of(profiles), Tones(self._anchor_lines, aperture.places[: part.start])
        if (error_rad := tones.error_rad(lines, aperture.places[part])) is not None:
            shifts_m = error_rad / (2 * np.pi * profiles.settings[:, CARRIER])
            profiles.settings[:, REFERENCE] += shifts_m
            aperture.shifts_m[part] += shifts_m
            aperture.shifts_m[part.stop :], aperture.is_locked[part] = aperture.shifts_m[part.stop - 1], True
            lines *= np.exp(-1j * error_rad).astype(np.complex64)
        self._anchor_lines = np.hstack([self._anchor_lines, lines])

    def _hold(self, aperture: _Aperture, image: np.ndarray, span_deg: float, added: int) -> np.ndarray:
        """Choose anchors anew once in each aperture, and return the image: focused, if it is the first."""
        count, estimator = len(aperture.places), self._plan.processing.estimator
        assert estimator is not None
        self._anchors_age = count if added == count else self._anchors_age + added
        if self._anchors_age < count:
            return image
        self._choose_anchors(aperture, image)
        if added < count:
            return image
        if (error_rad := first_error_rad(self._anchor_lines, estimator)).any():
            focused = self._anchor_lines * np.exp(-1j * error_rad).astype(np.complex64)
            if Tones(focused, aperture.places).strength > 0:  # speckle alone can always be made a little sharper
                aperture.shifts_m[:] = error_rad / self._aperture.grid.centre_wavenumber_rad_m
                self._knots.clear()
                self._add(aperture, slice(0, count), 1)
                self._choose_anchors(aperture, image := self._mixed(aperture, span_deg))
        aperture.is_locked[:] = Tones(self._anchor_lines, aperture.places).strength > 0
        return image

    def _choose_anchors(self, aperture: _Aperture, image: np.ndarray) -> None:
        rows, columns = anchor_pixels(image)
        up_m = self._heights_m[rows, columns].astype(float) if self._heights_m.size else np.zeros(len(rows))
        self._anchors_m, self._anchors_age = (self._axes_m[0][rows], self._axes_m[1][columns], up_m), 0
        passes = blocks(len(aperture.places), _PULSES_PER_PASS)
        parts = (self._profiles(aperture, some, _ANCHOR_OVERSAMPLING) for some in passes)
        self._anchor_lines = np.hstack([self._lines_of(profiles) for profiles in parts])

    def _lines_of(self, profiles: Profiles) -> np.ndarray:
        """Return each pulse's backprojection at each anchor, as (anchors, pulses)."""
        lines = np.zeros((len(profiles), len(self._anchors_m[0])), np.complex64)
        for n, sums in enumerate(lines):
            profiles[n : n + 1].add_to(sums, *self._anchors_m)
        return np.ascontiguousarray(lines.T)

    def _frame(self, image: np.ndarray, pulses: _Aperture) -> Frame:
        """Return the frame of a mixed image, with the antenna's gain and the carrier taken out."""
        aperture, processing = self._aperture, self._plan.processing
        # Over a wide aperture the mean direction to the radar is shorter than a unit vector.
        directions = aperture.track_m / np.linalg.norm(aperture.track_m, axis=1, keepdims=True)
        mean = processing.weighting.sampled(len(directions)) @ directions
        shrink = np.hypot(*mean[:2]) / max(np.hypot(*directions[len(directions) // 2, :2]), 1e-9)
        cycles_m = aperture.grid.centre_wavenumber_rad_m / (2 * np.pi) * min(shrink, 1)
        carrier_rad, (rows_m, columns_m) = np.empty(image.shape, np.float32), self._axes_m
        down, across = (np.linspace(0, 1, count) for count in aperture.gain.shape)
        per_gain = np.array([np.interp(np.linspace(0, 1, len(columns_m)), across, row) for row in 1 / aperture.gain])
        fixed = per_gain.astype(np.float32), columns_m, np.array(aperture.middle_m), cycles_m
        places = np.linspace(0, len(down) - 1, len(rows_m))
        self._workers.run(
            lambda some: _finish(
                image[some], carrier_rad[some], self._heights_m[some], rows_m[some], places[some], *fixed
            ),
            blocks(len(image), ceil(len(image) / self._workers.count)),
        )
        error_rad, outcome = np.zeros((2, 0)), ""
        if processing.estimator:
            error_rad, outcome = self._autofocus(pulses)
        frame = area_frame(image, aperture, processing.window, self._plan.algorithm, error_rad)
        return replace(frame, carrier_rad=carrier_rad, autofocus_outcome=outcome)

    def _autofocus(self, pulses: _Aperture) -> tuple[np.ndarray, str]:
        """Return the (2, m) phase error that has been taken out, less its mean, and what became of autofocus."""
        if is_lost := np.mean(~pulses.is_locked) > _MOST_UNLOCKED:
            Finding.DEFOCUS.warn(_UNLOCKED)
        if not np.ptp(pulses.shifts_m):
            return np.zeros((2, 0)), outcomes.NOTHING_TO_LOCK_ON if is_lost else outcomes.ALREADY_SHARP
        shifts_m = np.interp(
            np.linspace(pulses.places[0], pulses.places[-1], TRACK_POINTS), pulses.places, pulses.shifts_m
        )
        error_rad = (shifts_m - shifts_m.mean()) * self._aperture.grid.centre_wavenumber_rad_m
        outcome = outcomes.REMOVED if error_rad.std() > _SHARP_RAD else outcomes.ALREADY_SHARP
        return np.array([error_rad, 0 * error_rad]), outcomes.FAILED if is_lost else outcome


def _pulses_gone(held_m: np.ndarray, position_m: np.ndarray) -> int | None:
    """Return after how many of the held pulses' (n, 3) positions the rest start those of a frame, or None."""
    for gone in np.flatnonzero((held_m == position_m[0]).all(axis=1)):
        if np.array_equal(held_m[gone:], position_m[: len(held_m) - gone]):
            return int(gone)
    return None


@kernel("void(c8[:,::1], f4[:,::1], f4[:,::1], f8[::1], f8[::1], f4[:,::1], f8[::1], f8[::1], f8)")
def _finish(
    image: np.ndarray,
    carrier_rad: np.ndarray,
    heights_m: np.ndarray,
    rows_m: np.ndarray,
    gain_places: np.ndarray,
    per_gain: np.ndarray,
    columns_m: np.ndarray,
    antenna_m: np.ndarray,
    cycles_m: float,
) -> None:
    """Fill in the carrier of some rows, and take it and the gain out. `per_gain` has a few rows to read between."""
    (from_x_m, from_y_m, from_z_m), level_m = antenna_m, np.zeros(len(columns_m), np.float32)
    for row in range(len(image)):
        pixels, phase_rad, up_m = image[row], carrier_rad[row], heights_m[row] if heights_m.size else level_m
        aside_m2 = (rows_m[row] - from_x_m) ** 2
        for c in range(len(pixels)):
            cycles = np.sqrt(aside_m2 + (columns_m[c] - from_y_m) ** 2 + (up_m[c] - from_z_m) ** 2) * cycles_m
            phase_rad[c] = (cycles - np.rint(cycles)) * (2 * np.pi)
        above = min(int(gain_places[row]), len(per_gain) - 2)
        share, upper, lower = np.float32(gain_places[row] - above), per_gain[above], per_gain[above + 1]
        for c in range(len(pixels)):
            value = pixels[c] * phasor(phase_rad[c] * np.float32(-0.5 / np.pi))
            factor = upper[c] + share * (lower[c] - upper[c])
            pixels[c] = complex(value.real * factor, value.imag * factor)
