"""Runs a job with no pipeline: its frames are formed here or on a cluster, and the sink runs in this process."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from realtime import machine
from realtime.dsp.workers import Workers
from realtime.formers.sliding.former import VideoFormer
from realtime.pipeline.events import FrameWritten, Resumed
from realtime.pipeline.job import Job
from realtime.pipeline.journal import Journal
from realtime.pipeline.runners.in_process import form_frame
from realtime.pipeline.stages.sink import SinkStage


def run_here(job: Job) -> Iterator[object]:
    """Form and write every frame in this process, and yield the events that a supervisor would hear."""
    collection, video = job.open_collection(), VideoFormer(Workers(job.workers or machine.threads()))
    frames = (form_frame(collection, where, job.processing, job.workers, video) for where in collection.locations())
    yield from _through_sink(job, (message for frame in frames for message in frame))


def run_on_cluster(job: Job, scheduler: str) -> Iterator[object]:
    """Do as `run_here` does, with frames and their sections spread over Dask. Frames already written are kept."""
    collection = job.open_collection()
    from realtime.pipeline.runners.cluster import form_frames

    journal = Journal(job)
    yield Resumed(tuple(journal.done))
    done = {frame.index for frame in journal.done}
    frames = (location for location in collection.locations() if location.frame not in done)
    locations = (part for location in frames for part in collection.source.split(location))
    # The inputs have been checked here, so the workers need not do it again.
    for event in _through_sink(job, form_frames(replace(job, is_resumed=True), locations, scheduler)):
        if isinstance(event, FrameWritten):
            journal.add(event)
        yield event


def _through_sink(job: Job, messages: Iterator[object]) -> Iterator[object]:
    with closing(SinkStage(job).run(messages)) as events:
        yield from (event.event for event in events)
