"""What a stage's work looks like to the loop that runs it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

# Takes the incoming messages and yields the outgoing ones, among which may be a `Due` or a `Tell`.
Work = Callable[[Iterator[Any]], Iterator[Any]]


@dataclass(frozen=True)
class Due:
    """Holds what follows until the flight's clock reads `flight_s`. The first one starts that clock."""

    flight_s: float


@dataclass(frozen=True)
class Tell:
    """Sends an event to the supervisor instead of downstream."""

    event: object
