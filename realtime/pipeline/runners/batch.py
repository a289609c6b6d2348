"""Runs a job with no pipeline: its frames are formed here or on a cluster, and the sink runs in this process."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from realtime.formers.planner import Formers
from realtime.pipeline.events import FrameWritten, Resumed
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.journal import Journal
from realtime.pipeline.runners.in_process import form_frame
from realtime.pipeline.stages import sink


def run_here(job: Job) -> Iterator[object]:
    """Form and write every frame in this process, and yield the events that a supervisor would hear."""
    frames, formers = job.open_frames(), Formers()
    formed = (form_frame(frames, wanted, frames.tasks(wanted), job.threads, formers) for wanted in frames.wanted())
    yield from _through_sink(job, (message for frame in formed for message in frame))


def run_on_cluster(job: Job, scheduler: str) -> Iterator[object]:
    """Do as `run_here` does, with frames and their sections spread over Dask. Frames already written are kept."""
    frames = job.open_frames()
    from realtime.pipeline.runners.cluster import form_frames

    journal = Journal(job)
    yield Resumed(tuple(journal.done))
    parts = (part for wanted in frames.wanted({frame.index for frame in journal.done}) for part in frames.split(wanted))
    # The inputs have been checked here, so the workers need not do it again.
    formed = form_frames(replace(job, is_resumed=True), parts, scheduler, frames.route.mode.is_sequential)
    for event in _through_sink(job, formed):
        if isinstance(event, FrameWritten):
            journal.add(event)
        yield event


def _through_sink(job: Job, messages: Iterator[object]) -> Iterator[object]:
    with closing(sink.prepare(job, ControlFlags).run(messages)) as events:
        yield from (event.event for event in events)
