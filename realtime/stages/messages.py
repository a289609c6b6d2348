"""Everything that passes between the pipeline's processes.

For each aperture a link carries a header (`Aperture` or `Plan`), then its data, then an `ApertureEnd`.
"""

from dataclasses import dataclass

from ins_sim.estimates import Navigation
from ins_sim.geodesy import Site
from radar_sim.aperture import Aperture, ApertureEnd, Grid
from radar_sim.front_end import Antenna, FrontEnd
from radar_sim.pulses import PhaseHistory
from realtime.imaging.frame import Frame
from realtime.imaging.plan import Plan
from realtime.imaging.settings import Processing
from realtime.imaging.subaperture import CoarseSubaperture, RangedSubaperture
from realtime.stream import control
from realtime.stream.codec import Codec


@dataclass(frozen=True)
class Replay:
    """What to read, and how to cut it into frames."""

    paths: tuple[str, ...]
    extent_m: float | None = None
    aperture: float | str | None = None
    first_frame: int = 0
    loops: bool = False
    site: Site | None = None
    channel: str | None = None


@dataclass(frozen=True)
class Job:
    """What the user asked for."""

    processing: Processing
    frames: int  # 0 is no limit
    folder: str
    formats: tuple[str, ...]
    scenario_json: str = ""
    replay: Replay | None = None
    recording: str = ""  # the file to keep the flight in


@dataclass(frozen=True)
class FlightStarted:
    at_s: float  # wall clock


@dataclass(frozen=True)
class FrameWritten:
    index: int
    aperture_s: float
    latency_s: float
    algorithm: str
    files: tuple[str, ...]
    at_s: float  # wall clock


_JOB = (Site, Job, Replay, Processing)
_DATA = (Navigation, Aperture, Grid, FrontEnd, Antenna, PhaseHistory, Plan, CoarseSubaperture, RangedSubaperture, Frame)
_EVENTS = (FlightStarted, ApertureEnd, FrameWritten)
CODEC = Codec([*control.TYPES, *_JOB, *_DATA, *_EVENTS])
