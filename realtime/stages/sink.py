"""The sink: writes each frame's files."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from radar_sim.aperture import ApertureEnd
from realtime.formats.output_folder import FrameWriter
from realtime.imaging.frame import Frame
from realtime.stages.messages import FrameWritten, Job
from realtime.stream.work import Tell, Work


def prepare(job: Job) -> Work:
    return partial(_written, FrameWriter(Path(job.folder), job.formats))


def write(writer: FrameWriter, frame: Frame, end: ApertureEnd) -> FrameWritten:
    files = writer.write(end.index, frame.flown(end))
    now_s = time.time()
    return FrameWritten(end.index, end.aperture_s, now_s - end.sent_at_s, frame.algorithm, files, now_s)


def _written(writer: FrameWriter, messages: Iterator[Any]) -> Iterator[Tell]:
    for frame in messages:
        yield Tell(write(writer, frame, next(messages)))
