"""What a stage is. Stages are chained in one process, or spread across many."""

from collections.abc import Generator, Iterable, Iterator
from typing import Any, ClassVar, Generic, TypeVar

from radar_sim.model.aperture import ApertureEnd
from realtime.formers.interface import Plan
from realtime.pipeline.messages import Header
from realtime.stream.work import Directive, Gap, Work

HeaderT = TypeVar("HeaderT", bound=Header)
DataT = TypeVar("DataT")
Outputs = Iterable[object]  # messages for the next stage, and directives for the runner


class Stage(Generic[HeaderT, DataT]):
    """One step of the pipeline, as four hooks. Each returns or yields what follows from its message.

    By default a hook passes its message on. So does the stage, for a whole aperture whose header it does not accept.
    """

    header_type: ClassVar[type] = Plan

    _is_accepted = True
    _is_broken = False

    def accepts(self, header: Any) -> bool:
        """Return whether the aperture that `header` starts is for this stage to work on."""
        return isinstance(header, self.header_type)

    def on_header(self, header: HeaderT) -> Outputs:
        """Start an aperture, and forget any that has not ended."""
        return [header]

    def on_data(self, data: DataT) -> Outputs:
        """Take the aperture's next data."""
        return [data]

    def on_end(self, end: ApertureEnd) -> Outputs:
        """End the aperture, all of whose data has come."""
        return [end]

    def on_gap(self) -> None:
        """Drop all up to the next header. Messages were lost for good, and a broken aperture gives no frame."""
        self._is_broken = True

    def push(self, message: Any) -> Outputs:
        """Give one message to its hook."""
        if isinstance(message, Directive):
            return [message]
        if isinstance(message, Gap):
            self.on_gap()
            return []
        if isinstance(message, Header):
            self._is_broken, self._is_accepted = False, self.accepts(message)
        if self._is_broken:
            return []
        if not self._is_accepted:
            return [message]
        hook: Any = self.on_header if isinstance(message, Header) else self.on_data
        return self.on_end(message) if isinstance(message, ApertureEnd) else hook(message)

    def run(self, messages: Iterator[Any]) -> Generator[Any, None, None]:
        """Push each message in turn, and yield all that follows."""
        for message in messages:
            yield from self.push(message)


class Chain:
    """Stages that run one after another in the same thread."""

    def __init__(self, *stages: Work) -> None:
        self._stages = stages

    def run(self, messages: Iterator[Any]) -> Generator[Any, None, None]:
        """Yield what the last stage gives, when the first is given the messages."""
        for stage in self._stages:
            messages = stage.run(messages)
        yield from messages
