"""What the radar and the reader have in common: they keep the job's count of frames."""

import time
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any

from radar_sim.model.aperture import ApertureEnd
from realtime.pipeline.events import FrameFlown, FrameStarted
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.messages import SkipFrame
from realtime.stream.work import Directive, Event, WaitUntil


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
                        if is_skipped and self.frames_share_pulses:
                            yield SkipFrame(message.aperture.index)
                    yield Event(message)
                case FrameFlown():
                    is_between_frames, flown, flight_s = True, flown + 1, message.resume_s
                    yield Event(replace(message, is_skipped=is_skipped))
                    if flown == job.frames or self._flags().is_draining:
                        return
                case _ if isinstance(message, Directive) or not is_skipped or self.frames_share_pulses:
                    yield replace(message, sent_at_s=time.time()) if isinstance(message, ApertureEnd) else message
