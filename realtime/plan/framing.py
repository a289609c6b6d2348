"""Framing: which pulses make each aperture.

A framer needs only the pulses' parameters. It gives the same cuts whether it is shown a whole file at once, or a flight
a few pulses at a time.
"""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from math import floor
from typing import NamedTuple

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Changes
from radar_sim.model.patch import Vector
from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.pulses.source import FEWEST_PULSES
from realtime.pulses.stripmap import StripSections

SPAN_TOLERANCE = 0.02  # "4 degrees" of data spans one pulse interval less than that


class Cut(NamedTuple):
    """One aperture's run of pulses. Most apertures are a frame each, but a stripmap's frame takes several."""

    number: int
    pulses: slice  # among those that the framer was shown
    new_pulses: int = 0  # that no earlier cut has
    step_s: float = 0.0  # the flight time from its start to the next one's; 0 is the time that its pulses take
    time_s: np.ndarray | None = None  # of its pulses, if frames must share one clock
    frame: int = 0  # the number of the frame that it is part of
    section: tuple[int, int] = (0, 1)  # which of how many cuts in that frame
    changes: Changes = ()  # the scenario keys that had been changed in flight when it fell due


class Framer:
    """Cuts a flight into apertures. This one makes a single aperture of all the pulses, when the flight ends.

    After each call of `cuts`, the caller drops the oldest `spent` pulses, and shows the rest again with any new ones.
    """

    overlaps = False  # whether neighbouring apertures share pulses

    def __init__(self) -> None:
        self.number = 0  # of the next aperture
        self.spent = 0
        self._cut_to = 0  # the pulse at which the last aperture stopped

    def cuts(self, held: PhaseHistory, has_ended: bool) -> list[Cut]:
        """Return the apertures that some pulses complete. At the flight's end, all the pulses are spent."""
        self._cut_to, self.spent, cuts = max(self._cut_to - self.spent, 0), 0, []
        for cut in self._due(held, has_ended):
            cuts.append(cut._replace(new_pulses=cut.pulses.stop - max(cut.pulses.start, self._cut_to)))
            self.number, self._cut_to = cut.number + 1, cut.pulses.stop
        self.spent = len(held) if has_ended else self.spent
        return cuts

    def resume(self, frame: int, first_s: float) -> None:
        """Start at a later frame, with pulses from the time `first_s` on."""
        self.number = frame

    def _due(self, held: PhaseHistory, has_ended: bool) -> Iterator[Cut]:
        if has_ended and len(held) - self._cut_to >= FEWEST_PULSES:
            yield Cut(self.number, slice(0, len(held)))


class FlownFramer(Framer):
    """Gives the apertures that a spotlight or mosaic radar flew. It needs the whole flight."""

    def _due(self, held: PhaseHistory, has_ended: bool) -> Iterator[Cut]:
        edges = accumulate((aperture.grid.pulses for aperture in held.metadata.flown), initial=0)
        for number, (aperture, ends) in enumerate(zip(held.metadata.flown, pairwise(edges), strict=True)):
            yield Cut(number, slice(*ends), step_s=aperture.duration_s)


class AngleFramer(Framer):
    """Gives apertures that each span `span_deg` of ground angle about `centre_m`.

    They follow one another, or for a video they start `step_deg` apart or at `frames_per_s`. The last may fall short by
    the share `tolerance` of its span. An aperture that falls in a gap of the pulses is passed over.
    Each pulse stands for `interval_deg`, so that edges fall between pulses; by default, that of the first aperture.
    """

    def __init__(
        self,
        centre_m: Vector,
        span_deg: float,
        step_deg: float | None = None,
        frames_per_s: float | None = None,
        tolerance: float = SPAN_TOLERANCE,
        interval_deg: float | None = None,
    ) -> None:
        super().__init__()
        self._centre_m, self._span_deg, self._tolerance = centre_m, span_deg, tolerance
        self.overlaps, self._is_timed = bool(step_deg or frames_per_s), bool(frames_per_s and not step_deg)
        self._step = step_deg or (1 / frames_per_s if frames_per_s else span_deg)  # in degrees, or in seconds if timed
        self._steps = 0  # from the clock's zero to the start of the next aperture
        self._interval_deg = interval_deg
        self._turned_deg = self._swept_deg = 0.0  # of the oldest pulse that is held, from the first
        self._unused = self._seen = 0

    def resume(self, frame: int, first_s: float) -> None:
        """Start at a later frame of a video that is timed from the start of its flight."""
        self.number = self._steps = max(frame, floor(first_s / self._step))

    def _due(self, held: PhaseHistory, has_ended: bool) -> Iterator[Cut]:
        bearings_deg = np.degrees(geometry.bearings_rad(held.position_m - self._centre_m))
        turned_deg = self._turned_deg + bearings_deg - bearings_deg[0]
        swept_deg, time_s = (
            np.maximum.accumulate(np.maximum(np.abs(turned_deg), self._swept_deg)),
            held.rising_times_s(),
        )
        if self._interval_deg is None:
            if swept_deg[-1] < self._span_deg and not has_ended:
                return
            self._begin(swept_deg, time_s)
        used = 0
        for cut in self._apertures(swept_deg, time_s, has_ended):
            used += cut.pulses.stop - cut.pulses.start
            yield cut
        self._turned_deg, self._swept_deg = turned_deg[self.spent], swept_deg[self.spent]
        seen = len(held) if has_ended else self.spent
        self._seen, self._unused = self._seen + seen, self._unused + seen - used
        if has_ended and not self.number:
            total_deg = geometry.swept_angles_deg(held.position_m - self._centre_m)[1]
            raise InputError(
                f"the input spans {total_deg:.3g} degrees, not {self._span_deg:g}; give a narrower --aperture, or all"
            )
        if has_ended and self._unused and not self.overlaps:
            Finding.UNUSED_PULSES.warn(
                f"{self._unused} of {self._seen} pulses do not fill an aperture of {self._span_deg:.3g} degrees and "
                "are not imaged"
            )

    def _begin(self, swept_deg: np.ndarray, time_s: np.ndarray) -> None:
        """Take the interval between pulses from the first aperture, which is all that a live flight has by now."""
        if floor(swept_deg[-1] / self._span_deg) * FEWEST_PULSES > len(swept_deg):
            raise InputError(
                f"an aperture of {self._span_deg:.3g} degrees holds under {FEWEST_PULSES} pulses; widen --aperture"
            )
        last = max(int(np.searchsorted(swept_deg, self._span_deg)) - 1, 1)
        self._interval_deg = float(swept_deg[last] / last)
        if self._is_timed and not self.number:
            self._steps = floor(time_s[0] / self._step)

    def _apertures(self, swept_deg: np.ndarray, time_s: np.ndarray, has_ended: bool) -> Iterator[Cut]:
        assert self._interval_deg is not None
        middles_deg, count = swept_deg + self._interval_deg / 2, len(swept_deg)
        clock = time_s if self._is_timed else middles_deg
        while True:
            start, following = np.searchsorted(clock, np.array([self._steps, self._steps + 1]) * self._step).tolist()
            self.spent = min(start, count - 1)
            if start == count:
                return
            # Written so, apertures that only meet share one edge exactly, and no pulse falls in both or in neither.
            stop_deg = (self._steps + self._span_deg / self._step) * self._step
            step_deg = self._step
            if self._is_timed:
                stop_deg = swept_deg[start] + self._span_deg
                step_deg = swept_deg[min(following, count - 1)] - swept_deg[start]
            stop = int(np.searchsorted(middles_deg, stop_deg))
            short_deg = stop_deg - swept_deg[-1] - self._interval_deg
            if stop == count and (not has_ended or short_deg > min(self._tolerance * self._span_deg, step_deg / 2)):
                return
            self._steps += 1
            if stop - start >= FEWEST_PULSES:
                cut = Cut(self.number, slice(start, stop))
                yield self._in_video(cut, clock, swept_deg, time_s) if self.overlaps else cut

    def _in_video(self, cut: Cut, clock: np.ndarray, swept_deg: np.ndarray, time_s: np.ndarray) -> Cut:
        """Return a cut with its times. Raise InputError if the frames start less than a pulse apart."""
        if self._step < 0.99 * (usual := np.median(np.diff(clock[cut.pulses]))):
            raise InputError(
                f"frames_per_s is more than the {1 / usual:.4g} pulses a second; give fewer"
                if self._is_timed
                else f"--step {self._step:g} is less than the {usual:.3g} degrees between pulses; give a longer one"
            )
        s_per_step = 1.0 if self._is_timed else np.ptp(time_s[cut.pulses]) / max(np.ptp(swept_deg[cut.pulses]), 1e-12)
        return cut._replace(step_s=float(self._step * s_per_step), time_s=time_s[cut.pulses])


class StripFramer(Framer):
    """Gives the sections of a stripmap, by how far along the strip its beam points."""

    overlaps = True

    def __init__(self, sections: StripSections) -> None:
        super().__init__()
        self._sections = sections
        self._first_m = None if sections.block.index else -np.inf  # of a flight that is joined part of the way through

    def resume(self, frame: int, first_s: float) -> None:
        """Start at the first section of a later frame."""
        self.number = frame * self._sections.per_frame

    def _due(self, held: PhaseHistory, has_ended: bool) -> Iterator[Cut]:
        sections, strip, block = self._sections, self._sections.strip, self._sections.block
        aimed_m, time_s = strip.aimed_m(held.position_m), held.rising_times_s()
        if self._first_m is None:  # a section may lack a cell, and the distance between two pulses
            self._first_m = aimed_m[0] - strip.cell_m - strip.look_m * abs(block.grid.tangent_step) / block.tangent_span
        while not strip.frames or self.number < strip.frames * sections.per_frame:
            start_m, stop_m = sections.bounds_m(self.number)
            run = slice(*np.searchsorted(aimed_m, [start_m, stop_m]).tolist())
            self.spent = min(run.start, len(held) - 1)
            if run.stop == len(held):
                return
            if start_m < self._first_m:
                self.number += 1
                continue
            yield Cut(self.number, run, step_s=float(sections.step_m * np.ptp(time_s[run]) / np.ptp(aimed_m[run])))
