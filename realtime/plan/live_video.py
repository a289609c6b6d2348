"""A video of a flight whose end is not known. Each frame's pulses are read as a file's would be."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from radar_sim.model.aperture import Aperture
from radar_sim.model.patch import Vector
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime.errors import InputError
from realtime.formers.settings import Processing
from realtime.plan.collection import Collection
from realtime.plan.scans import Framing
from realtime.plan.scene_choice import SceneChoice
from realtime.plan.video import VideoFrames, video_span_deg
from realtime.plan.video_layout import FramePulses, VideoSchedule
from realtime.pulses.source import PulseSource


class LiveVideo:
    """Says when each frame is due, and keeps all of them on the first one's grid."""

    def __init__(self, choice: SceneChoice, processing: Processing, centre_m: Vector) -> None:
        if choice.aperture == "all":
            raise InputError("a live video's frames need a span; give --aperture in degrees, or leave it out")
        self._choice, self._processing, self._centre_m = choice, processing, centre_m
        self._schedule: VideoSchedule | None = None
        self._due: deque[FramePulses] = deque()
        self._released, self._step_s, self._has_frames = 0, 0.0, False

    def next_framing(self, outline: PhaseHistory, has_ended: bool) -> Framing | None:
        """Return what is due of the pulses that are held, or None if nothing is. Its pulses must then be released."""
        if self._schedule is None:
            if not self._choice.step_deg and outline.time_s is None:
                raise InputError("processing.frames_per_s needs the pulses' times; give waveform.prf_hz, or --step")
            span_deg, rate_hz = video_span_deg(outline, self._choice, self._centre_m), self._processing.frames_per_s
            self._schedule = VideoSchedule(span_deg, self._choice.step_deg, rate_hz, self._centre_m)
        # Pulses with no clock are given times from the first that is held, so theirs must be made to follow on.
        new, time_s = slice(self._schedule.count - self._released, None), outline.rising_times_s()
        if outline.time_s is None and new.start:
            time_s = time_s + self._latest_s - time_s[new.start - 1]
        self._latest_s: float = time_s[-1]
        self._due.extend(self._schedule.push(outline.position_m[new], time_s[new], has_ended))
        if not self._due:
            return self._framing(0, self._released + len(outline)) if has_ended else None
        if (frame := self._due[0]).pulses.start > self._released:
            return self._framing(0, frame.pulses.start)
        self._step_s = self._due.popleft().step_s
        return self._framing(frame.pulses.stop - self._released, frame.following)

    def apertures(self, source: PulseSource, index: int) -> Iterator[AperturePulses[Aperture]]:
        """Yield the one aperture or the sections of the frame that was last due, given the source of its pulses."""
        assert self._schedule is not None
        frames = VideoFrames(source, self._processing, self._choice, span_deg=self._schedule.span_deg)
        frames.is_diagnosed, self._has_frames, self._choice = self._has_frames, True, frames.choice
        for pulses in Collection(frames).read(next(frames.locations(0))._replace(frame=index)):
            yield replace(pulses, end=replace(pulses.end, aperture_s=self._step_s / pulses.end.section[1]))

    def _framing(self, pulses: int, following: int) -> Framing:
        released, self._released = following - self._released, following
        return Framing(pulses, released, self._choice)
