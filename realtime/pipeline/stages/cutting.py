"""Frames that share pulses, from a simulated radar: a stripmap's sections, and a video's apertures.

The radar's process frames its own pulses, and follows them with a `CutDue` for each aperture that they complete. A
later stage holds the pulses, and cuts that aperture out of them. So each pulse crosses each link once.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import as_vector
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.video import VideoRate
from realtime.errors import InputError
from realtime.formers.settings import Processing
from realtime.formers.sliding.knots import shared_bytes
from realtime.options import Options
from realtime.pipeline.events import FrameFlown, FrameStarted
from realtime.pipeline.job import Job
from realtime.pipeline.messages import CutDue
from realtime.pipeline.stage import Outputs, Stage
from realtime.plan.framing import Cut
from realtime.plan.request import Request
from realtime.plan.route import Route
from realtime.pulses.deskew import flight_metadata, plain_pulses, plain_settings
from realtime.pulses.source import Pulses, fetch_across, join_outlines

_MOST_RUNS = 16


def framed(messages: Iterator[object], job: Job, site: Site) -> Iterator[object]:
    """Yield a radar's messages, with a `CutDue` for each aperture that they complete, and the events of each frame."""
    route, held, new_pulses = None, list[PhaseHistory](), 0
    for message in messages:
        if isinstance(message, RadarAperture):
            aperture = message
            if not held and route is None:
                yield _frame_started(aperture, job.frames_flown)
        yield message
        if isinstance(message, PhaseHistory):
            burst = plain_settings(message.without_samples(), aperture, aperture.grid.samples)
            held = _continued(held, burst.moved(aperture.patch.centre_m))
        # A video's frames are far shorter than its radar's apertures, and a stripmap's are longer than its blocks.
        if not isinstance(message, PhaseHistory if job.is_video else ApertureEnd):
            continue
        outline = join_outlines(held, aperture.grid.samples)
        time_s = outline.rising_times_s()
        if route is None:
            route = _route(outline, aperture, job.processing, site)
            route.framer.resume(job.frames_flown, time_s[0])
        for cut in route.cuts(outline, has_ended=False):
            first_s, count = float(time_s[cut.pulses.start]), cut.pulses.stop - cut.pulses.start
            yield CutDue(cut.number, cut.frame, cut.section, cut.step_s, first_s, count, site, time.time())
            new_pulses = cut.new_pulses + (new_pulses if cut.section[0] else 0)
            if cut.section[0] + 1 == cut.section[1]:
                block_s = message.aperture_s if isinstance(message, ApertureEnd) else 0.0
                yield FrameFlown(cut.frame, max(first_s - block_s, 0.0), new_pulses)
                if aperture.strip and cut.frame + 1 == aperture.strip.frames:
                    return
                yield _frame_started(aperture, cut.frame + 1)
        held = [outline[route.framer.spent :]]


class CuttingStage(Stage[RadarAperture, PhaseHistory | CutDue]):
    """Holds the latest pulses, and passes on the plan, the pulses and the end of each aperture that falls due."""

    header_type = RadarAperture

    def __init__(self, processing: Processing) -> None:
        if processing.frames_per_s and shared_bytes(1, processing) == inf:
            raise InputError(
                "a video in flight needs algorithm auto, a smooth window and no track autofocus; "
                "use those, or --record and then osar form"
            )
        self._processing = processing
        self._held: list[PhaseHistory] = []
        self._route: Route | None = None
        self._samples = 0  # that every pulse is given

    def accepts(self, header: object) -> bool:
        """Return whether a header starts pulses that are not a frame in themselves."""
        return isinstance(header, RadarAperture) and bool(header.is_stripmap or self._processing.frames_per_s)

    def on_header(self, header: RadarAperture) -> Outputs:
        """Start on the radar's next aperture or block, whose pulses follow on from those that are held."""
        self._aperture, self._samples = header, self._samples or header.grid.samples
        return []

    def on_data(self, data: PhaseHistory | CutDue) -> Iterator[object]:
        """Keep a burst, or yield the messages of an aperture. One that lacks pulses is passed over."""
        if isinstance(data, PhaseHistory):
            burst = plain_pulses(data, self._aperture, self._samples)
            self._held = _continued(self._held, burst.moved(self._aperture.patch.centre_m))
            return
        held = [run[np.searchsorted(run.rising_times_s(), data.first_s) :] for run in self._held]
        if not (held := list(filter(len, held))):
            return
        # Pulses that lie in one array are read with no copy, and a video reads each many times.
        held = self._held = [PhaseHistory.join(held)] if len(held) > _MOST_RUNS else held
        fetch = fetch_across(list(map(len, held)), lambda part, run: held[part].samples[run])
        pulses = Pulses(join_outlines(held, self._samples), fetch)
        if held[0].rising_times_s()[0] != data.first_s or data.pulses > len(pulses):
            return
        run = slice(0, data.pulses)
        self._route = self._route or _route(pulses.outline, self._aperture, self._processing, data.site)
        cut = Cut(data.number, run, step_s=data.step_s, frame=data.frame, section=data.section)
        for task in self._route.tasks(cut._replace(changes=self._aperture.changes), pulses[run]):
            plan, conditioned = task.planned()
            yield plan
            yield from conditioned.read()
            yield replace(task.end, sent_at_s=data.sent_at_s)

    def on_end(self, end: ApertureEnd) -> Outputs:
        """Return nothing: the radar's apertures are not the frames'."""
        return []

    def on_gap(self) -> None:
        """Forget the pulses that are held, since those that follow on from them were lost."""
        super().on_gap()
        self._held = []


def _route(outline: PhaseHistory, aperture: RadarAperture, processing: Processing, site: Site) -> Route:
    video = VideoRate(processing.frames_per_s) if processing.frames_per_s else None
    outline = replace(outline, metadata=replace(flight_metadata([aperture], site), video=video))
    return Route(outline, Request(Options(), processing, site), has_ended=False)


def _continued(held: list[PhaseHistory], burst: PhaseHistory) -> list[PhaseHistory]:
    """Return some bursts and the next. If an aperture is flown again, its pulses replace those of the first try."""
    first_s = burst.rising_times_s()[0]
    if held and held[-1].rising_times_s()[-1] >= first_s:
        held = [kept for each in held if len(kept := each[each.rising_times_s() < first_s])]
    return [*held, burst]


def _frame_started(aperture: RadarAperture, frame: int) -> FrameStarted:
    centre_m = as_vector(aperture.strip.frame_centre_m(frame)) if aperture.strip else aperture.patch.centre_m
    return FrameStarted(replace(aperture, index=frame, patch=replace(aperture.patch, centre_m=centre_m)), time.time())
