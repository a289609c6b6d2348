"""What a stage and its supervisor say to each other, in the order that they say it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Hello:
    """The stage's process has started."""


@dataclass(frozen=True)
class Assignment:
    job: Any
    inlet: str | None  # the address to bind; None for a source


@dataclass(frozen=True)
class Ready:
    inlet: str | None  # the address as bound


@dataclass(frozen=True)
class Go:
    outlet: str | None  # the next stage's inlet; None for the sink
    speed: float  # of a source's clock, in flight seconds per wall second; 0 is as fast as it can


@dataclass(frozen=True)
class Health:
    """A stage's running totals since `Go`. Waiting for flight time to pass counts as waiting for input."""

    name: str
    pid: int
    busy_s: float
    wait_in_s: float
    wait_out_s: float
    peak_rss_mb: float
    flight_s: float  # how far a source has got


@dataclass(frozen=True)
class Notice:
    """A warning for the user."""

    text: str


@dataclass(frozen=True)
class Finished:
    """The stage has passed on all its work."""


@dataclass(frozen=True)
class Failed:
    cause: str
    is_bad_input: bool


@dataclass(frozen=True)
class Stop:
    """Send a last `Health`, and exit."""


@dataclass(frozen=True)
class EndOfStream:
    """The last message on a link."""


TYPES = (Hello, Assignment, Ready, Go, Health, Notice, Finished, Failed, Stop, EndOfStream)
