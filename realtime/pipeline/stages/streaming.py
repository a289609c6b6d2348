"""The two stages that pass results on as soon as they have them: coarse azimuth, and range."""

from collections.abc import Callable, Iterator
from typing import Any

from realtime.dsp.workers import Workers
from realtime.formers.interface import Plan, Share, Step
from realtime.formers.planner import former_of
from realtime.pipeline.stage import Stage
from realtime.stream.work import BufferFill


class StreamingStage(Stage[Plan, Any]):
    """Makes a step for each aperture's plan, and passes on whatever that completes as the data comes."""

    def __init__(self, step_for: Callable[[Plan], Step]) -> None:
        self._step_for = step_for

    def on_header(self, header: Plan) -> Iterator[object]:
        """Pass the plan on, and make its step."""
        yield header  # the next stage can get ready meanwhile
        self._step = self._step_for(header)

    def on_data(self, data: Any) -> Iterator[object]:
        """Yield what the step completes, and how full its memory then is."""
        yield from self._step.push(data)
        if self._step.fill is not None:
            yield BufferFill(self._step.fill)


def coarse_stage() -> StreamingStage:
    """Return the stage that runs each former's coarse step."""
    return StreamingStage(lambda plan: former_of(plan).coarse_step(plan, Share()))


def range_stage(workers: Workers) -> StreamingStage:
    """Return the stage that runs each former's range step."""
    return StreamingStage(lambda plan: former_of(plan).range_step(plan, workers))
