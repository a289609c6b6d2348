"""What the radar, the reader and the listener have in common: they keep the job's count of frames."""

import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from radar_sim.model.aperture import ApertureEnd
from realtime.findings import Finding
from realtime.pipeline.events import FrameFlown, FrameStarted, PauseEnded
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.messages import CutDue
from realtime.pipeline.monitoring.pulse_telemetry import pulse_telemetry
from realtime.plan.tasks import Task
from realtime.stream.work import Directive, Event, Idle, WaitUntil

_PAUSE_STEP_S = 0.05


class SourceStage(ABC):
    """Tells the supervisor of each frame, holds back those that it says to skip, and stops when the job is done."""

    frames_share_pulses = False  # if so, a skipped frame's pulses cannot be held back

    def __init__(self, job: Job, flags: ReadFlags) -> None:
        self._job, self._flags = job, flags

    @abstractmethod
    def frames(self, messages: Iterator[Any]) -> Iterator[object]:
        """Yield the messages of frame after frame, each frame's between a `FrameStarted` and a `FrameFlown`."""

    def run(self, messages: Iterator[Any]) -> Generator[object, None, None]:
        """Yield what `frames` does, less the frames that are skipped, until the job is done or the user ends it."""
        job, is_between_frames, is_skipped = self._job, True, False
        flown, flight_s = job.frames_flown, job.flown_s
        if job.frames and flown >= job.frames:
            return
        for message in self.frames(messages):
            match message:
                case FrameStarted():
                    if is_between_frames:
                        yield WaitUntil(flight_s)
                        if self._flags().is_draining:
                            return
                        is_between_frames, is_skipped = False, self._flags().is_behind
                    yield Event(message)
                case FrameFlown():
                    is_between_frames, flown, flight_s = True, flown + 1, message.resume_s
                    yield Event(replace(message, is_skipped=is_skipped))
                    if flown == job.frames or self._flags().is_draining:
                        return
                case WaitUntil():
                    yield message
                    yield from self._pause()
                case CutDue() if is_skipped:
                    pass
                case _ if isinstance(message, Directive) or not is_skipped or self.frames_share_pulses:
                    yield replace(message, sent_at_s=time.time()) if isinstance(message, ApertureEnd) else message

    def _pause(self) -> Iterator[Directive]:
        """Hold the flight and its clock, for as long as a viewer has them paused."""
        if self._flags().is_paused:
            began_s = time.monotonic()
            while self._flags().is_paused:
                yield Idle(_PAUSE_STEP_S, stops_clock=True)
            yield Event(PauseEnded(time.monotonic() - began_s))


def announcement(task: Task) -> list[object]:
    """Return what the supervisor is told of a task as it starts, which for a lead-in is nothing."""
    telemetry = pulse_telemetry(task.pulses.outline, task.aperture, len(task.pulses))
    return [] if task.end.is_lead_in else [FrameStarted(task.aperture, time.time()), Event(telemetry)]


def messages_of(task: Task, start_s: float) -> Iterator[object]:
    """Yield a task's plan, conditioned pulses and end, with the pulses spread over its flight time from `start_s`."""
    yield from announcement(task)
    (plan, pulses), sent = task.planned(), 0
    yield plan
    for block in pulses.read():
        sent += len(block) * (not task.end.is_lead_in)
        yield WaitUntil(start_s + task.end.aperture_s * sent / pulses.count)
        yield block
    yield task.end


def recording_file(job: Job) -> Path:
    """Return the file to record in. A source that starts again cannot finish the last one, so it starts another."""
    path = Path(job.options.record or "")
    if not (job.is_resumed and path.exists()):
        return path
    path = next(name for part in count(2) if not (name := path.with_suffix(f".{part}{path.suffix}")).exists())
    Finding.OUTPUT.warn(f"the recording goes on from frame {job.frames_flown} in {path}")
    return path
