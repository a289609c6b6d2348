"""The sink: writes each frame's files, and adds it to the strip if there is one."""

import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from realtime.formats.output_folder import FrameWriter, require_no_frames
from realtime.pipeline.messages import FormedFrame, FrameWritten, Job, Picture, ReadFlags
from realtime.stream.work import Event, Work

if TYPE_CHECKING:
    from realtime.pipeline.stages.strip_sink import StripSink


class Sink:
    def __init__(self, job: Job) -> None:
        self._folder = Path(job.folder)
        require_no_frames(self._folder, may_resume=job.is_resumed)
        self._writer = FrameWriter(self._folder, job.formats)
        self._strip: StripSink | None = None

    def write(self, formed: FormedFrame) -> Iterator[FrameWritten | Picture]:
        """Nothing comes of a stripmap section that does not complete a frame."""
        whole: FormedFrame | None = formed
        if formed.end.strip:
            from realtime.pipeline.stages.strip_sink import StripSink

            self._strip = self._strip or StripSink(self._folder, formed)
            whole = self._strip.add(formed)
        if whole:
            frame, end = whole.frame, whole.end
            files = self._writer.write(end.index, frame)
            now_s = time.time()
            yield FrameWritten(end.index, end.aperture_s, now_s - end.sent_at_s, frame.algorithm, files, now_s)
            yield Picture(end.index, frame, 1.0)

    def close(self) -> None:
        if self._strip:
            self._strip.close()


def prepare(job: Job, flags: ReadFlags) -> Work:
    sink = Sink(job)

    def work(messages: Iterator[Any]) -> Iterator[Event]:
        with closing(sink):
            for message in messages:
                for event in sink.write(message) if isinstance(message, FormedFrame) else ():
                    if not isinstance(event, Picture) or flags().wants_frames:
                        yield Event(event)

    return work
