"""Everything that passes between the pipeline's processes.

For each aperture a link carries a header (an `Aperture` or a plan), then its data, then an `ApertureEnd`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ins_sim.estimates import Navigation
from radar_sim.model.aperture import Aperture, ApertureEnd, RangeChannels
from radar_sim.model.front_end import Antenna, FrontEnd
from radar_sim.model.geodesy import Site
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.strip import Strip
from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.settings import Processing
from realtime.algorithms.subaperture import CoarseSubaperture, RangedSubaperture
from realtime.algorithms.tiered.plan import Tier, TieredPlan
from realtime.image.frame import Frame
from realtime.image.range_doppler_grid import ExactPlan, RangeDopplerGrid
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
    workers: int = 0  # threads in the range and fine stages; 0 leaves it to them
    # For a stage that is started again part of the way through:
    is_resumed: bool = False
    frames_flown: int = 0
    flown_s: float = 0.0


@dataclass(frozen=True)
class ControlFlags:
    """What the supervisor wants of the stages just now."""

    is_draining: bool = False  # end after this aperture
    is_behind: bool = False  # skip the next aperture
    wants_previews: bool = False
    wants_frames: bool = False  # for a viewer that cannot read them from the folder


ReadFlags = Callable[[], ControlFlags]


@dataclass(frozen=True)
class FormedFrame:
    frame: Frame
    end: ApertureEnd


@dataclass(frozen=True)
class TookOff:
    """A stripmap radar has sent its first pulses, long before it has a section."""

    at_s: float  # wall clock


@dataclass(frozen=True)
class FrameStarted:
    """The source has started on an aperture."""

    aperture: Aperture
    at_s: float  # wall clock


@dataclass(frozen=True)
class PulseTelemetry:
    """Some pulses' settings, as rows of `realtime.stages.steering.COLUMNS`."""

    rows: np.ndarray


@dataclass(frozen=True)
class FrameFlown:
    """The source has ended an aperture."""

    index: int
    aperture_s: float
    stop_s: float  # flight time
    pulses: int
    is_skipped: bool


@dataclass(frozen=True)
class Picture:
    """For viewers."""

    index: int
    frame: Frame
    share: float  # of its aperture; 1 for a finished frame


@dataclass(frozen=True)
class FrameWritten:
    index: int
    aperture_s: float
    latency_s: float
    algorithm: str
    files: tuple[str, ...]
    at_s: float  # wall clock


@dataclass(frozen=True)
class Resumed:
    """Frames that an earlier try at the job wrote."""

    frames: tuple[FrameWritten, ...]


@dataclass(frozen=True)
class ViewerRequest:
    """A viewer's question. The serial numbers are of the pictures that it already has."""

    wants_previews: bool
    wants_frames: bool
    preview_serial: int
    frame_serial: int


@dataclass(frozen=True)
class ViewerReply:
    """The supervisor's answer."""

    state_json: str
    preview_serial: int
    frame_serial: int
    preview: Picture | None
    frame: Picture | None


HEADERS = (Aperture, OsaPlan, TieredPlan, ExactPlan)
MILESTONES = (*HEADERS, FormedFrame)
_JOB = (Site, Job, Replay, Processing, ControlFlags)
_PARTS = (Strip, KSpaceGrid, FrontEnd, Antenna, RangeChannels, Tier, RangeDopplerGrid, Frame)
_DATA = (Navigation, PhaseHistory, CoarseSubaperture, RangedSubaperture, ApertureEnd, FormedFrame)
_EVENTS = (TookOff, FrameStarted, PulseTelemetry, FrameFlown, Picture, FrameWritten, ViewerRequest, ViewerReply)
CODEC = Codec([*control.TYPES, *HEADERS, *_JOB, *_PARTS, *_DATA, *_EVENTS])
