"""The `sink` process: writes each frame's files, and adds it to the strip if there is one."""

import time
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from realtime.algorithms.interface import Plan
from realtime.formats.images.strip_files import StripFiles
from realtime.formats.output_folder import FrameWriter, require_no_frames
from realtime.image.frame import FormedFrame
from realtime.pipeline.events import FrameWritten, Picture
from realtime.pipeline.job import ControlFlags, Job, ReadFlags
from realtime.pipeline.stage import Stage
from realtime.products.strips.assembly import StripAssembler, grid_for
from realtime.stream.work import Event, Work


class SinkStage(Stage[Plan, FormedFrame]):
    """Takes formed frames, and tells of each once its files are written. A stripmap's sections are joined first."""

    def __init__(self, job: Job, flags: ReadFlags = ControlFlags) -> None:
        self._folder, self._flags = Path(job.folder), flags
        require_no_frames(self._folder, may_resume=job.is_resumed)
        self._writer = FrameWriter(self._folder, job.formats)
        self._strip: tuple[StripAssembler, StripFiles] | None = None

    def on_data(self, data: FormedFrame) -> Iterator[Event]:
        """Write the frame that this completes, if it completes one."""
        if not (whole := self._added_to_strip(data) if data.end.strip else data):
            return
        frame, end = whole.frame, whole.end
        files, now_s = self._writer.write(end.index, frame), time.time()
        yield Event(FrameWritten(end.index, end.aperture_s, now_s - end.sent_at_s, frame.algorithm, files, now_s))
        if self._flags().wants_frames:
            yield Event(Picture(end.index, frame, 1.0))

    def on_gap(self) -> None:
        """Do nothing: each frame is one message, so those after a gap are whole."""

    def run(self, messages: Iterator[Any]) -> Generator[Any, None, None]:
        """Write frames until they end, and then bring any strip's files up to date."""
        try:
            yield from super().run(messages)
        finally:
            if self._strip:
                self._strip[1].close()

    def _added_to_strip(self, formed: FormedFrame) -> FormedFrame | None:
        if self._strip is None:
            files = StripFiles(self._folder, grid := grid_for(formed))
            self._strip = StripAssembler(grid, files), files
        assembler, files = self._strip
        if whole := assembler.add(formed):
            files.publish(whole.frame)
        return whole


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return SinkStage(job, flags)
