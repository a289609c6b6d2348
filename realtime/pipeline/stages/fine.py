"""The `fine` process: fills CTM2 as the aperture is flown, shows what it has to viewers, and forms the frame."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from radar_sim.model.aperture import Aperture, ApertureEnd, AreaAperture
from radar_sim.model.video import VideoAperture
from realtime import machine
from realtime.analysis.viewing import SmoothTrack
from realtime.dsp.workers import Workers
from realtime.formers.interface import FineStep, Plan
from realtime.formers.planner import algorithm_of
from realtime.formers.sliding.former import VideoFormer, VideoStep
from realtime.image.frame import FormedFrame, Frame
from realtime.pipeline.events import Picture
from realtime.pipeline.job import ControlFlags, Job, ReadFlags
from realtime.pipeline.stage import Chain, Outputs, Stage
from realtime.pipeline.stages.video import VideoCuttingStage
from realtime.stream.work import BufferFill, Event, Work

_PREVIEW_EVERY_S = 0.25
_MOST_PREVIEW_SHARE = 0.2  # of the stage's time


class FineStage(Stage[Plan, Any]):
    """Runs the algorithm's fine step. Of each aperture it passes on only the `FormedFrame`."""

    def __init__(self, workers: Workers, flags: ReadFlags = ControlFlags, video: VideoFormer | None = None) -> None:
        self._workers, self._flags, self._video = workers, flags, video or VideoFormer(workers)
        self._next_preview_s = 0.0

    def on_header(self, header: Plan) -> Outputs:
        """Make the aperture's step, with its memory empty."""
        self._aperture, self._index = header.aperture, header.aperture.index
        is_video = isinstance(header.aperture, VideoAperture)
        self._error_db = header.processing.error_db if is_video else header.error_db  # its knots are spaced for that
        self._step: FineStep = (
            VideoStep(header, self._video) if is_video else algorithm_of(header).fine_step(header, self._workers)
        )
        return []

    def on_data(self, data: Any) -> Outputs:
        """Write the data, and return a preview if a viewer wants one and there is time."""
        self._step.write(data)
        return [BufferFill(self._step.fill), *self._previews()]

    def on_end(self, end: ApertureEnd) -> Outputs:
        """Form the frame, and let the step's memory go."""
        frame = _described(replace(self._step.finish().with_flight(end), error_db=self._error_db), self._aperture)
        del self._step
        return [FormedFrame(frame, end), BufferFill(0.0)]

    def _previews(self) -> Iterator[Event]:
        is_due = (began_s := time.monotonic()) > self._next_preview_s and not self._aperture.section
        if is_due and self._flags().wants_previews and self._step.fill < 1 and (preview := self._step.preview()):
            self._next_preview_s = began_s + max((time.monotonic() - began_s) / _MOST_PREVIEW_SHARE, _PREVIEW_EVERY_S)
            yield Event(Picture(self._index, preview, self._step.fill))


def _described(frame: Frame, aperture: Aperture) -> Frame:
    """Return a frame with what its aperture tells of it, where its input did not say."""
    is_stripmap = aperture.is_stripmap
    if isinstance(aperture, AreaAperture) and aperture.beam.width_rad is not None:
        is_stripmap = True
        if np.ptp(frame.time_s) > 0:  # the middle of the centre's own aperture is not the middle of the pass
            track = SmoothTrack.fit(frame.time_s, frame.track_m)
            time_s = track.time_at_squint_s(frame.centre_m, aperture.beam.squint_rad)
            if 0 < time_s < track.duration_s:
                frame = replace(frame, antenna_m=track.position_m(time_s))
    if aperture.antenna is None and aperture.strip is None:
        return frame
    # Only the simulator's pulses come with an antenna, and its gain and range loss have been undone.
    mode = frame.mode or ("STRIPMAP" if is_stripmap else "SPOTLIGHT")
    return replace(frame, collector=frame.collector or "osar simulator", mode=mode, is_calibrated=True)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    fine = FineStage(Workers(job.workers or machine.threads()), flags)
    return Chain(VideoCuttingStage(job.processing), fine) if job.is_video and job.scenario_json else fine
