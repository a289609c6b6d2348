"""The `reader` process: sends recorded pulses on, conditioned for their plan, each at its time in the flight."""

from collections.abc import Iterator
from typing import Any

from realtime.pipeline.events import FrameFlown
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.stages.antennas import recorded_pairs
from realtime.pipeline.stages.source import SourceStage, messages_of
from realtime.stream.work import Work


class ReaderStage(SourceStage):
    """The first stage of a replay. It takes no messages."""

    def __init__(self, job: Job, flags: ReadFlags) -> None:
        super().__init__(job, flags)
        self._frames = job.open_frames()

    def frames(self, messages: Iterator[Any]) -> Iterator[object]:
        """Yield each aperture's plan, conditioned pulses and end, with the pulses spread over its flight time."""
        frames, start_s = self._frames, self._job.flown_s
        for wanted in frames.wanted(done=range(frames.first, frames.first + self._job.frames_flown)):
            for task in frames.tasks(wanted):
                yield from messages_of(task, start_s)
                yield from recorded_pairs(frames, wanted, task)
                start_s += task.end.aperture_s * (not wanted.is_lead_in)
                del task
            if not wanted.is_lead_in:
                yield FrameFlown(wanted.number, start_s, frames.new_pulses(wanted))


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return ReaderStage(job, flags)
