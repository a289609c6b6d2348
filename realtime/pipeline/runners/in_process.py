"""Forms frames in this process, with threads in place of the pipeline's stages and sockets."""

import time
from collections.abc import Iterable, Iterator

from realtime.dsp.workers import Workers
from realtime.formers.planner import Formers
from realtime.pipeline.events import FrameFlown
from realtime.pipeline.stages.antennas import recorded_pairs
from realtime.pipeline.stages.source import announcement
from realtime.plan.frames import Frames, Wanted
from realtime.plan.tasks import Task
from realtime.stream.work import Event


def form_frame(
    frames: Frames, wanted: Wanted, tasks: Iterable[Task], threads: int, formers: Formers
) -> Iterator[object]:
    """Yield what the stages ahead of the sink would for some of a frame's tasks: their events, and each one's image."""
    for task in tasks:
        task = task.ending(sent_at_s=time.time())
        yield from (each if isinstance(each, Event) else Event(each) for each in announcement(task))
        if task.end.is_last_section and not wanted.is_lead_in:
            yield Event(FrameFlown(wanted.number, 0.0, frames.new_pulses(wanted)))
        yield task.form(Workers(threads), formers)
        yield from recorded_pairs(frames, wanted, task)
        del task
