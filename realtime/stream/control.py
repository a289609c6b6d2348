"""What a stage and its supervisor say to each other.

Each side states where things stand and repeats it, so either may start first, and a lost message does no harm.
"""

from dataclasses import dataclass
from typing import Any

from realtime.findings import Notice

IDLE, PREPARING, READY, WORKING = "idle", "preparing", "ready", "working"
FINISHED, FAILED, STOPPED = "finished", "failed", "stopped"
BAD_INPUT, FATAL, FAULT = "bad input", "fatal", "fault"  # only after a fault is it worth trying again


@dataclass(frozen=True)
class StageStatus:
    """From a stage: which assignment it has, and how far it has got with it."""

    process: int  # differs each time that the stage is started
    pid: int
    assignment: int  # the one that `phase` refers to; 0 before any
    phase: str
    failure: str = ""
    cause: str = ""


@dataclass(frozen=True)
class StageCommand:
    """To a stage. A new `assignment` makes it drop its work and prepare `job` afresh."""

    assignment: int
    job: Any
    before: str  # the stage that it listens to; empty for the first
    after: str  # the stage that it sends to; empty for the last
    may_start: bool
    speed: float  # of a source's clock, in flight seconds per wall second; 0 is as fast as it can
    flags: Any  # whatever else the work should know, as of now


@dataclass(frozen=True)
class Stop:
    """To a stage: close your files, send a last `Health`, and exit."""


@dataclass(frozen=True)
class Health:
    """A stage's running totals since it started work. Waiting for flight time to pass counts as waiting for input."""

    name: str
    pid: int
    busy_s: float
    wait_in_s: float
    wait_out_s: float
    peak_rss_mb: float
    malformed: int  # messages dropped
    flight_s: float  # how far a source has got
    fill: float | None  # of its own memory; None if it keeps nothing there between messages
    queued: float  # of its outgoing link's budget
    late_s: float = 0.0  # how far a source is behind its clock


@dataclass(frozen=True)
class Restarting:
    """From the supervisor to whoever runs it: a stage was lost."""

    name: str
    cause: str


@dataclass(frozen=True)
class Started:
    """Likewise: every stage is at work, for the first time or again."""


TYPES = (StageStatus, StageCommand, Stop, Health, Notice)
