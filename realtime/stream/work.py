"""What a stage's work looks like to the loop that runs it."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any, Protocol


class Work(Protocol):
    """All that one process does to a stream."""

    def run(self, messages: Iterator[Any], /) -> Generator[Any, None, None]:
        """Take the incoming messages, and yield the outgoing ones with any directives among them."""


@dataclass(frozen=True)
class Gap:
    """Comes in where messages were lost for good."""


@dataclass(frozen=True)
class WaitUntil:
    """Holds what follows until the flight's clock reads `flight_s`. The first one starts that clock."""

    flight_s: float


@dataclass(frozen=True)
class Idle:
    """Says that the work has nothing to do for a while, which then counts as time spent waiting for input."""

    seconds: float
    stops_clock: bool = False  # if so, the next `WaitUntil` starts the flight's clock again


@dataclass(frozen=True)
class Event:
    """Sends an event to the supervisor instead of downstream."""

    event: object


@dataclass(frozen=True)
class BufferFill:
    """Reports how full the stage's own memory is, from 0 to 1."""

    fill: float


# What work may ask of whatever runs it. These never go downstream.
Directive = WaitUntil | Idle | Event | BufferFill
