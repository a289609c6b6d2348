"""The sink: writes each frame's files."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from realtime.formats.output_folder import FrameWriter, require_no_frames
from realtime.stages.messages import Cued, Formed, FrameWritten, Job, Picture
from realtime.stream.work import Tell, Work


class Sink:
    def __init__(self, job: Job) -> None:
        require_no_frames(folder := Path(job.folder), may_resume=job.is_resumed)
        self._writer = FrameWriter(folder, job.formats)

    def write(self, formed: Formed) -> FrameWritten:
        end = formed.end
        files = self._writer.write(end.index, formed.frame)
        now_s = time.time()
        return FrameWritten(end.index, end.aperture_s, now_s - end.sent_at_s, formed.frame.algorithm, files, now_s)


def prepare(job: Job, cues: Cued) -> Work:
    sink = Sink(job)

    def work(messages: Iterator[Any]) -> Iterator[Tell]:
        for message in messages:
            if isinstance(message, Formed):
                yield Tell(sink.write(message))
                if cues().wants_frames:
                    yield Tell(Picture(message.end.index, message.frame, 1.0))

    return work
