"""The `fine` process: fills CTM2 as the aperture is flown, shows what it has to viewers, and forms the frame."""

import time
from collections.abc import Iterator
from typing import Any

from radar_sim.model.aperture import ApertureEnd
from realtime.dsp.workers import Workers
from realtime.formers.interface import Plan, finished
from realtime.formers.planner import Formers
from realtime.pipeline.events import Picture
from realtime.pipeline.job import ControlFlags, Job, ReadFlags
from realtime.pipeline.stage import Chain, Outputs, Stage
from realtime.pipeline.stages.cutting import CuttingStage
from realtime.pipeline.stages.streaming import coarse_stage, range_stage
from realtime.stream.work import BufferFill, Event, Work

_PREVIEW_EVERY_S = 0.25
_MOST_PREVIEW_SHARE = 0.2  # of the stage's time


class FineStage(Stage[Plan, Any]):
    """Runs the former's fine step. Of each aperture it passes on only the `FormedFrame`."""

    def __init__(self, workers: Workers, flags: ReadFlags = ControlFlags) -> None:
        self._workers, self._flags, self._formers = workers, flags, Formers()
        self._next_preview_s = 0.0

    def on_header(self, header: Plan) -> Outputs:
        """Make the aperture's step, with its memory empty."""
        self._plan, self._step = header, self._formers[header.algorithm].fine_step(header, self._workers)
        return []

    def on_data(self, data: Any) -> Outputs:
        """Write the data, and return a preview if a viewer wants one and there is time."""
        self._step.write(data)
        return [BufferFill(self._step.fill), *self._previews()]

    def on_end(self, end: ApertureEnd) -> Outputs:
        """Form the frame, and let the step's memory go."""
        formed = finished(self._step, self._plan, end)
        del self._step
        return [formed, BufferFill(0.0)]

    def _previews(self) -> Iterator[Event]:
        is_due = (began_s := time.monotonic()) > self._next_preview_s and not self._plan.aperture.section
        if is_due and self._flags().wants_previews and self._step.fill < 1 and (preview := self._step.preview()):
            self._next_preview_s = began_s + max((time.monotonic() - began_s) / _MOST_PREVIEW_SHARE, _PREVIEW_EVERY_S)
            yield Event(Picture(self._plan.aperture.index, preview, self._step.fill))


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    fine = FineStage(Workers(job.threads), flags)
    if not (job.is_video and job.scenario_json):
        return fine
    return Chain(CuttingStage(job.processing), coarse_stage(), range_stage(Workers()), fine)
