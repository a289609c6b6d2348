"""The `fine` process: fills CTM2 as the aperture is flown, shows what it has to viewers, and forms the frame."""

import time
from collections.abc import Iterator
from typing import Any

from radar_sim.model.aperture import ApertureEnd
from realtime import machine
from realtime.algorithms.interface import Plan
from realtime.algorithms.planner import algorithm_of
from realtime.dsp.workers import Workers
from realtime.image.frame import FormedFrame
from realtime.pipeline.events import Picture
from realtime.pipeline.job import ControlFlags, Job, ReadFlags
from realtime.pipeline.stage import Outputs, Stage
from realtime.stream.work import BufferFill, Event, Work

_PREVIEW_EVERY_S = 0.25
_MOST_PREVIEW_SHARE = 0.2  # of the stage's time


class FineStage(Stage[Plan, Any]):
    """Runs the algorithm's fine step. Of each aperture it passes on only the `FormedFrame`."""

    def __init__(self, workers: Workers, flags: ReadFlags = ControlFlags) -> None:
        self._workers, self._flags = workers, flags
        self._next_preview_s = 0.0

    def on_header(self, header: Plan) -> Outputs:
        """Make the aperture's step, with its memory empty."""
        self._step, self._index = algorithm_of(header).fine_step(header, self._workers), header.aperture.index
        return []

    def on_data(self, data: Any) -> Outputs:
        """Write the data, and return a preview if a viewer wants one and there is time."""
        self._step.write(data)
        return [BufferFill(self._step.fill), *self._previews()]

    def on_end(self, end: ApertureEnd) -> Outputs:
        """Form the frame, and let the step's memory go."""
        frame = self._step.finish().with_flight(end)
        del self._step
        return [FormedFrame(frame, end), BufferFill(0.0)]

    def _previews(self) -> Iterator[Event]:
        is_due = (began_s := time.monotonic()) > self._next_preview_s
        if is_due and self._flags().wants_previews and self._step.fill < 1 and (preview := self._step.preview()):
            self._next_preview_s = began_s + max((time.monotonic() - began_s) / _MOST_PREVIEW_SHARE, _PREVIEW_EVERY_S)
            yield Event(Picture(self._index, preview, self._step.fill))


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return FineStage(Workers(job.workers or machine.threads()), flags)
