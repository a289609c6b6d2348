"""The `sink` process: writes each frame's files, once any area that it is part of has been joined."""

import time
from collections.abc import Generator, Iterator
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
from realtime.pipeline.verdict import Judge, Verdict
from realtime.stream.control import Notice
from realtime.stream.work import Event, Work

_VIDEO_VERDICT_EVERY_S = 1.95  # of flight
_UNKNOWN_SHARE = 0.5  # of a live frame's pulses


class SinkStage(Stage[Plan, FormedFrame]):
    """Takes formed frames, and tells of each once its files are written. An area's sections are joined first."""

    def __init__(self, job: Job, flags: ReadFlags = ControlFlags) -> None:
        self._folder, self._flags, self._options = Path(job.folder), flags, job.options
        require_no_frames(self._folder, may_resume=job.is_resumed)
        self._writer = FrameWriter(self._folder, [name for name in job.formats if name not in VIDEOS], job.options)
        self._videos = VideoFiles(self._folder, [name for name in job.formats if name in VIDEOS], job.options)
        self._is_video, self._unjudged_s = job.is_video, _VIDEO_VERDICT_EVERY_S
        self._standing = Verdict("", "")  # for a video's frames between those that are judged
        budget_bytes = machine.budget_bytes(job.options.memory_gb)
        self._arrays = LargeArrays(machine.IMAGE_SHARE * budget_bytes, self._folder)
        self._assembler: AreaAssembler | None = None
        self._strip: StripFiles | None = None
        self._judge = Judge(job.scenario_json or job.recorded_scenario_json)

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
        frame, end = whole.frame, whole.end
        if self._strip:
            self._strip.publish(frame)
        if end.is_whole_strip:
            for name in ("npz", "png"):
                write_frame(self._folder / f"strip.{name}", frame, name, self._options)
        files, now_s = self._videos.write(whole) + self._writer.write(end.index, frame), time.time()
        verdict, latency_s = self._verdict(whole), now_s - end.sent_at_s
        yield Event(FrameWritten(end.index, end.aperture_s, latency_s, frame.algorithm, files, now_s, verdict.text))
        if verdict.warning:
            yield Event(Notice(verdict.warning))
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

    def _verdict(self, whole: FormedFrame) -> Verdict:
        """A video's frames are much like their neighbours, so only some are judged."""
        self._unjudged_s += whole.end.aperture_s
        if self._is_video and self._unjudged_s < _VIDEO_VERDICT_EVERY_S:
            return self._standing
        verdict, self._unjudged_s = self._judge.verdict(whole.frame), 0.0
        self._standing = Verdict(f"{verdict.text.partition(':')[0]}: as judged at frame {whole.end.index}", "")
        return verdict

    def _assembler_for(self, first: FormedFrame) -> AreaAssembler:
        if (placement := first.end.placement) and placement.grid.is_strip:
            self._strip = StripFiles(self._folder, placement.grid, self._options)
        return AreaAssembler(Workers(machine.threads()), self._strip, self._arrays.zeros)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return Chain(HeightStage(job), SinkStage(job, flags))
