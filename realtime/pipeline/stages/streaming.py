"""A stage that runs one of an algorithm's two streaming steps."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from realtime.formers.interface import Plan, Step
from realtime.pipeline.stage import Stage
from realtime.stream.work import BufferFill


class StreamingStage(Stage[Plan, Any], ABC):
    """Makes a step for each aperture, and passes on whatever that completes as the data comes."""

    @abstractmethod
    def step_for(self, plan: Plan) -> Step:
        """Return the step that does this stage's part of a plan."""

    def on_header(self, header: Plan) -> Iterator[object]:
        """Pass the plan on, and make its step."""
        yield header  # the next stage can get ready meanwhile
        self._step = self.step_for(header)

    def on_data(self, data: Any) -> Iterator[object]:
        """Yield what the step completes, and how full its memory then is."""
        yield from self._step.push(data)
        if self._step.fill is not None:
            yield BufferFill(self._step.fill)
