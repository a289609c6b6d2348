"""The stages that make a video of a simulated radar's pulses, which come as one aperture after another."""

import time
from collections.abc import Iterator
from dataclasses import replace
from math import prod

import numpy as np

from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.video import FrameDue
from realtime import machine
from realtime.errors import InputError
from realtime.formers.interface import Plan
from realtime.formers.settings import Processing
from realtime.formers.sliding.knots import intervals_for, knot_bytes
from realtime.pipeline.events import FrameFlown, FrameStarted
from realtime.pipeline.job import Job
from realtime.pipeline.messages import SkipFrame
from realtime.pipeline.stage import Outputs, Stage
from realtime.pipeline.stages.preprocess import SCENARIO_TOO_LARGE
from realtime.plan import video_layout as video
from realtime.plan.video import shares_work
from realtime.plan.video_layout import VideoDesign, VideoSchedule
from realtime.pulses.deskew import plain_pulses


def frames_of_video(messages: Iterator[object], job: Job, site: Site) -> Iterator[object]:
    """Yield a radar's messages, with a `FrameDue` after each burst that completes a frame of its video."""
    rate_hz, number, schedule = job.processing.frames_per_s or 1.0, job.frames_flown, None
    start_s, time_s, position_m, dropped, counted = job.flown_s, np.empty(0), np.empty((0, 3)), 0, 0
    for message in messages:
        yield message
        if isinstance(message, RadarAperture):
            if schedule is None:
                span_deg = video.flown_span_deg(message)
                yield FrameStarted(replace(message, index=number), time.time())
            aperture = message
        if not isinstance(message, PhaseHistory):
            continue
        times_s, burst_m = message.rising_times_s(), message.position_m
        if schedule is None or (len(time_s) and times_s[0] <= time_s[-1]):  # an aperture may be flown again
            is_kept = time_s < times_s[0]
            times_s, burst_m = np.r_[time_s[is_kept], times_s], np.vstack([position_m[is_kept], burst_m])
            schedule = VideoSchedule(span_deg, None, rate_hz, number=number, first_s=start_s)
            time_s, position_m, dropped, counted = np.empty(0), np.empty((0, 3)), 0, 0
        time_s, position_m = np.r_[time_s, times_s], np.vstack([position_m, burst_m])
        for frame in schedule.push(burst_m, times_s):
            some = slice(frame.pulses.start - dropped, frame.pulses.stop - dropped)
            end = ApertureEnd.after(frame.number, frame.step_s, time_s[some], position_m[some])
            yield FrameDue(replace(end, site=site, sent_at_s=time.time()))
            number, start_s = frame.number + 1, (frame.number + 1) / rate_hz
            yield FrameFlown(frame.number, start_s, frame.pulses.stop - max(counted, frame.pulses.start))
            yield FrameStarted(replace(aperture, index=number), time.time())
            gone, dropped, counted = frame.following - dropped, frame.following, frame.pulses.stop
            time_s, position_m = time_s[gone:], position_m[gone:]


class PlainStage(Stage[RadarAperture, object]):
    """Deskews each burst as it comes. It leaves the pulses unweighted, since each frame has a window of its own."""

    header_type = RadarAperture

    def on_header(self, header: RadarAperture) -> Outputs:
        """Pass the radar's header on."""
        self._aperture = header
        return [header]

    def on_data(self, data: object) -> Outputs:
        """Return a burst as plain pulses, and anything else as it is."""
        is_burst = isinstance(data, PhaseHistory)
        return [plain_pulses(data, self._aperture, self._aperture.grid.samples) if is_burst else data]  # type: ignore[arg-type]


class VideoCuttingStage(Stage[RadarAperture, PhaseHistory | FrameDue | SkipFrame]):
    """Holds the latest plain pulses, and passes each frame's on when it falls due.

    It runs in the fine stage's process, so that no pulse crosses a link more than once.
    """

    header_type = RadarAperture

    def __init__(self, processing: Processing) -> None:
        if not shares_work(processing):
            raise InputError(
                "a video in flight needs algorithm auto, a smooth window and no track autofocus; "
                "use those, or --record and then osar form"
            )
        self._processing, self._skipped = processing, -1
        self._bursts: list[PhaseHistory] = []
        self._design: VideoDesign | None = None

    def on_header(self, header: RadarAperture) -> Outputs:
        """Start on the radar's next aperture, whose pulses follow on from those that are held."""
        self._aperture = header
        return []

    def on_data(self, data: PhaseHistory | FrameDue | SkipFrame) -> Outputs:
        """Keep a burst, or return the plan, the pulses and the end of a frame. One that lacks pulses is passed over."""
        if isinstance(data, SkipFrame):
            self._skipped = data.index
            return []
        if isinstance(data, PhaseHistory):
            self._bursts = [*_between(self._bursts, -np.inf, np.nextafter(data.rising_times_s()[0], -np.inf)), data]
            return []
        end = data.end
        self._bursts = _between(self._bursts, end.time_s[0], np.inf)
        runs = _between(self._bursts, end.time_s[0], end.time_s[-1])
        if end.index == self._skipped or not runs or runs[0].rising_times_s()[0] != end.time_s[0]:
            return []
        self._design = self._design or self._designed()
        steered = replace(self._processing.steered(self._aperture), algorithm="ffbp")
        processing = steered if shares_work(steered) else self._processing
        return [Plan(self._design.aperture(end.index, runs), processing, "ffbp"), *runs, end]

    def on_end(self, end: ApertureEnd) -> Outputs:
        """Return nothing: the radar's apertures are not the video's."""
        return []

    def on_gap(self) -> None:
        """Forget the pulses that are held, since those that follow on from them were lost."""
        super().on_gap()
        self._bursts = []

    def _designed(self) -> VideoDesign:
        layout = video.flown_layout(flown := self._aperture)
        intervals = intervals_for(self._processing.weighting, self._processing.error_db) or 0
        machine.require_bytes(knot_bytes(prod(layout.shape), intervals), "the video", SCENARIO_TOO_LARGE)
        return VideoDesign(layout, flown.antenna)


def _between(bursts: list[PhaseHistory], first_s: float, last_s: float) -> list[PhaseHistory]:
    """Return the pulses of some bursts from one time to another, both included."""
    kept = []
    for burst in bursts:
        time_s = burst.time_s
        assert time_s is not None
        if first_s <= time_s[0] and time_s[-1] <= last_s:
            kept.append(burst)
        elif len(part := burst[np.searchsorted(time_s, first_s) : np.searchsorted(time_s, last_s, "right")]):
            kept.append(part)
    return kept
