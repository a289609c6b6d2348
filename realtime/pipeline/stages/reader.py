"""The `reader` process: sends recorded pulses on, conditioned for their plan, each at its time in the flight."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from realtime.pipeline.events import FrameFlown
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.stages.antennas import paired
from realtime.pipeline.stages.source import SourceStage, messages_of
from realtime.plan.recorded import RecordedFrames
from realtime.stream.work import Work


class ReaderStage(SourceStage):
    """The first stage of a replay. It takes no messages."""

    def __init__(self, job: Job, flags: ReadFlags) -> None:
        super().__init__(job, flags)
        self._collection = job.open_collection()

    def frames(self, messages: Iterator[Any]) -> Iterator[object]:
        """Yield each aperture's plan, conditioned pulses and end, with the pulses spread over its flight time."""
        start_s, source = self._job.flown_s, self._collection.source
        for location in islice(self._collection.locations(), self._job.frames_flown, None):
            second = source.second_antenna(location) if isinstance(source, RecordedFrames) else []
            for pulses in self._collection.read(location):
                pairs = [paired(pulses, replace(pulses, bursts=second))] if second else []  # type: ignore[arg-type]
                sending, start_s = messages_of(pulses, self._job.processing, start_s), start_s + pulses.end.aperture_s
                del pulses
                yield from chain(sending, pairs)
            yield FrameFlown(location.frame, start_s, location.pulses)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return ReaderStage(job, flags)
