"""The `sink` process: writes each frame's files, once any area that it is part of has been joined."""

import time
from collections.abc import Generator, Iterator
from math import isnan
from pathlib import Path
from typing import Any

from realtime import machine
from realtime.dsp.workers import Workers
from realtime.formats.images.strip_files import StripFiles
from realtime.formats.images.video_files import VideoFiles
from realtime.formats.large_arrays import LargeArrays
from realtime.formats.output_folder import VIDEOS, FrameWriter, require_no_frames, write_frame
from realtime.formers.interface import Plan
from realtime.image.assembly.areas import AreaAssembler
from realtime.image.frame import FormedFrame
from realtime.pipeline.events import FrameWritten, Picture, SectionJoined
from realtime.pipeline.job import ControlFlags, Job, ReadFlags
from realtime.pipeline.stage import Chain, Stage
from realtime.pipeline.stages.heights import HeightStage
from realtime.pipeline.verdict import Judge
from realtime.stream.work import Event, Work

_UNKNOWN_SHARE = 0.5  # of a live frame's pulses


class SinkStage(Stage[Plan, FormedFrame]):
    """Takes formed frames, and tells of each once its files are written. An area's sections are joined first."""

    def __init__(self, job: Job, flags: ReadFlags = ControlFlags) -> None:
        self._folder, self._flags, self._options = Path(job.folder), flags, job.options
        require_no_frames(self._folder, may_resume=job.is_resumed)
        self._writer = FrameWriter(self._folder, [name for name in job.formats if name not in VIDEOS], job.options)
        self._videos = VideoFiles(self._folder, [name for name in job.formats if name in VIDEOS], job.options)
        self._is_video = job.is_video
        budget_bytes = machine.budget_bytes(job.options.memory_gb)
        self._arrays = LargeArrays(machine.IMAGE_SHARE * budget_bytes, self._folder)
        self._assembler: AreaAssembler | None = None
        self._strip: StripFiles | None = None
        self._judge = Judge(job.scenario_json or job.recorded_scenario_json, job.is_video)

    def on_data(self, data: FormedFrame) -> Iterator[Event]:
        """Write the frame that this completes, if it completes one."""
        with self._arrays.trimming():
            yield from self._take(data)

    def _take(self, data: FormedFrame) -> Iterator[Event]:
        assembler = self._assembler = self._assembler or self._assembler_for(data)
        whole, (section, sections) = assembler.add(data), data.end.section
        if sections > 1 and not (self._strip or data.end.is_preview):  # a strip grows in its own files
            yield Event(SectionJoined(data.end.index, section + 1, sections))
            if not whole and self._flags().wants_previews and (preview := assembler.preview()):
                yield Event(Picture(data.end.index, preview, (section + 1) / sections))
        if not whole or whole.end.is_lead_in:
            return
        if whole.end.is_preview:
            yield Event(Picture(whole.end.index, whole.frame, _UNKNOWN_SHARE))
            return
        frame, end = (whole := self._judge.judged(whole)).frame, whole.end
        if self._strip:
            self._strip.publish(frame)
        if end.is_whole_strip:
            for name in ("npz", "png"):
                write_frame(self._folder / f"strip.{name}", frame, name, self._options)
        files, now_s = self._videos.write(whole) + self._writer.write(end.index, frame), time.time()
        verdict = frame.verdict, None if isnan(frame.loss_db) else frame.loss_db, frame.found
        span_s = float(frame.time_s[-1] - frame.time_s[0]) if self._is_video else 0.0
        latency_s = now_s - end.sent_at_s
        yield Event(FrameWritten(end.index, end.aperture_s, latency_s, frame.algorithm, files, now_s, *verdict, span_s))
        if self._flags().wants_frames:
            yield Event(Picture(end.index, frame, 1.0))

    def on_gap(self) -> None:
        """Do nothing: each frame is one message, so those after a gap are whole."""

    def run(self, messages: Iterator[Any]) -> Generator[Any, None, None]:
        """Write frames until they end, and then bring any strip's files up to date."""
        try:
            yield from super().run(messages)
            self._writer.require_all_written()
        finally:
            self._videos.close()
            if self._strip:
                self._strip.close()

    def _assembler_for(self, first: FormedFrame) -> AreaAssembler:
        if (placement := first.end.placement) and placement.grid.is_strip:
            self._strip = StripFiles(self._folder, placement.grid, self._options)
        return AreaAssembler(Workers(machine.threads()), self._strip, self._arrays.zeros)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return Chain(HeightStage(job), SinkStage(job, flags))
