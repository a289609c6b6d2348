"""The frames of an input whose pulses are all at hand, and which of them a job wants."""

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import count, islice
from math import inf
from typing import NamedTuple

import numpy as np

from radar_sim.model.aperture import Changes
from realtime.errors import InputError
from realtime.findings import Finding, silenced
from realtime.formers.settings import Processing
from realtime.options import Group, Options
from realtime.plan.announced import announced_task, is_as_announced
from realtime.plan.framing import Cut
from realtime.plan.request import Request
from realtime.plan.route import Route, in_frame
from realtime.plan.tasks import Task
from realtime.pulses.source import Pulses
from realtime.pulses.track import order_along_line


class Wanted(NamedTuple):
    """A frame to be formed. It is small, so that a cluster's worker can be sent it and read the pulses itself."""

    number: int  # that the frame is given. In a loop, numbers run on from lap to lap
    frame: int  # its number in the input
    is_lead_in: bool = False  # it is formed only because a later frame depends on it, and is not written
    section: int | None = None  # the only one of its tasks that is wanted


class Frames:
    """An input's frames, each of which can be read alone. Making one raises InputError if there is none to give."""

    def __init__(self, pulses: Pulses, options: Options, processing: Processing) -> None:
        self.request = Request.of(pulses.outline.metadata, options, processing)
        pulses = pulses.conjugated() if options.conjugate else pulses
        self.pulses = pulses = pulses if self.request.is_video else _as_one_pass(pulses)
        self.route = Route(pulses.outline, self.request)
        self.cuts = self.route.mode.frames(self.route.cuts(pulses.outline, has_ended=True))
        self._readable = pulses.buffered() if self.route.framer.overlaps else pulses
        flown = pulses.outline.metadata.flown
        # A strip's --look has been checked against its own side, and so chooses nothing.
        self._is_recut = bool(
            options.given(Group.SCENE).keys() - ({"look"} if pulses.outline.metadata.strip else set())
        )
        self.is_as_announced = not (self._is_recut or self.route.framer.overlaps) and is_as_announced(
            pulses, processing
        )
        if self.is_as_announced and pulses.fetch_raw:  # a recording that went on in a second file keeps its numbers
            self.cuts = {flown[frame].index: cuts for frame, cuts in self.cuts.items()}
        self._flown_from = np.cumsum([aperture.grid.pulses for aperture in flown[:-1]])
        if not any(frame >= options.index for frame in self.cuts):
            held = f"this gives frames {min(self.cuts)} to {max(self.cuts)}" if self.cuts else "it gives none"
            raise InputError(f"there is no frame {options.index}; {held}")
        self.first = min(frame for frame in self.cuts if frame >= options.index)

    def run_of(self, frame: int) -> slice:
        """Return which of the pulses a frame takes."""
        return slice(self.cuts[frame][0].pulses.start, self.cuts[frame][-1].pulses.stop)

    def new_pulses(self, wanted: Wanted) -> int:
        """Return how many of a frame's pulses no earlier frame has."""
        return sum(cut.new_pulses for cut in self.cuts[wanted.frame])

    def wanted(self, done: Container[int] = ()) -> Iterator[Wanted]:
        """Yield the frames that the options ask for and that are not `done`, each after any that it depends on."""
        options, formed = self.request.options, -1
        frames = [frame for frame in self.cuts if frame >= self.first]
        laps = (
            Wanted(frame + lap * len(frames), frame) for lap in (count() if options.loop else [0]) for frame in frames
        )
        for wanted in islice(laps, options.frames or None):
            if wanted.number not in done:
                earliest = int(max(formed + 1, wanted.frame - self.route.mode.earlier_frames))
                yield from (Wanted(frame, frame, True) for frame in range(earliest, wanted.frame) if frame in self.cuts)
                yield wanted
                formed = wanted.frame
        if len(frames) < (options.frames or inf) and frames[-1] + 1 < self.route.mode.frames_flown:
            Finding.LOST_PULSES.warn(f"the input lacks pulses that these settings need for frame {frames[-1] + 1} on")

    def read_through(self) -> None:
        """Read the samples of all the frames that are wanted, so that InputError is raised now if any is unsound."""
        last = max(wanted.frame for wanted in islice(self.wanted(), len(self.cuts)))
        self.pulses[self.run_of(self.first).start : self.run_of(last).stop].are_finite()

    def tasks(self, wanted: Wanted) -> Iterator[Task]:
        """Yield a frame's tasks, in the order in which they are joined."""
        for cut in self.cuts[wanted.frame]:
            cut = cut._replace(frame=wanted.number, changes=self._changes(cut))
            if self.is_as_announced:
                tasks = in_frame([announced_task(self.pulses, cut, self.request)], cut)
            else:
                tasks = self.route.tasks(cut, self._readable[cut.pulses], self.pulses)
            yield from (task.ending(is_lead_in=wanted.is_lead_in) for task in tasks)

    def split(self, wanted: Wanted) -> list[Wanted]:
        """Return each task of an input's only frame, or of a large one, for workers to form apart; or else itself."""
        (cut, *others), pulses = self.cuts[wanted.frame], self.pulses[self.run_of(wanted.frame)]
        is_large = pulses.outline.samples.size * 8 > self.request.budget_bytes / 4
        if others or self.is_as_announced or not (is_large or len(self.cuts) == 1):
            return [wanted]
        with silenced():  # the workers will warn
            sections = len(self.route.tiling(cut, pulses).tasks(True))
        return [wanted._replace(section=number) for number in range(sections)] if sections > 1 else [wanted]

    def _changes(self, cut: Cut) -> Changes:
        """Return the keys that had been changed in flight when a cut fell due, less those that the user has given."""
        flown = self.pulses.outline.metadata.flown
        if not flown or (self._is_recut and not self.request.is_video):
            return ()
        due = cut.pulses.stop if self.route.framer.overlaps else cut.pulses.start
        changes, given = flown[np.searchsorted(self._flown_from, due, "right")].changes, self.request.processing.given
        return tuple(change for change in changes if change[0].removeprefix("processing.") not in given)


def _as_one_pass(pulses: Pulses) -> Pulses:
    """Return pulses that go to and fro along a line in order of place. A platform whose nose is logged may turn."""
    outline = pulses.outline
    if outline.forward is not None or len(outline) < 2 or (order := order_along_line(outline.position_m)) is None:
        return pulses
    ordered = pulses.loaded().changed(doppler_shift_m=outline.doppler_shifts_m(), time_s=None)[order]
    return replace(ordered, notes=pulses.notes)
