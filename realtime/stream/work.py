"""What a stage's work looks like to the loop that runs it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

# Takes incoming messages and yields outgoing ones, among which may be a `WaitUntil`, a `Event` or a `BufferFill`.
Work = Callable[[Iterator[Any]], Iterator[Any]]


@dataclass(frozen=True)
class Gap:
    """Comes in where messages were lost for good."""


@dataclass(frozen=True)
class WaitUntil:
    """Holds what follows until the flight's clock reads `flight_s`. The first one starts that clock."""

    flight_s: float


@dataclass(frozen=True)
class Event:
    """Sends an event to the supervisor instead of downstream."""

    event: object


@dataclass(frozen=True)
class BufferFill:
    """Reports how full the stage's own memory is, from 0 to 1."""

    fill: float
