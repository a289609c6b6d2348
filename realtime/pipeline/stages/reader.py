"""The `reader` process: sends recorded pulses on, conditioned for their plan, each at its time in the flight."""

import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from realtime.pipeline.events import FrameFlown, FrameStarted
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.monitoring.pulse_telemetry import telemetry_of
from realtime.pipeline.stages.preprocess import planned
from realtime.pipeline.stages.source import SourceStage
from realtime.stream.work import Event, WaitUntil, Work


class ReaderStage(SourceStage):
    """The first stage of a replay. It takes no messages."""

    def __init__(self, job: Job, flags: ReadFlags) -> None:
        super().__init__(job, flags)
        self._collection = job.open_collection()

    def frames(self, messages: Iterator[Any]) -> Iterator[object]:
        """Yield each aperture's plan, conditioned pulses and end, with the pulses spread over its flight time."""
        start_s = self._job.flown_s
        for location in islice(self._collection.locations(), self._job.frames_flown, None):
            for pulses in self._collection.read(location):
                yield FrameStarted(pulses.aperture, time.time())
                yield Event(telemetry_of(pulses))
                (plan, conditioned), end, sent = planned(pulses, self._job.processing), pulses.end, 0
                yield plan
                for block in conditioned.read():
                    sent += len(block)
                    yield WaitUntil(start_s + end.aperture_s * sent / conditioned.count)
                    yield block
                start_s += end.aperture_s
                del pulses, conditioned
                yield end
            yield FrameFlown(location.frame, start_s, location.pulses)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return ReaderStage(job, flags)
