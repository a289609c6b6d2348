"""What the stages tell the supervisor, and what passes between the supervisor and viewers."""

from dataclasses import dataclass

import numpy as np

from radar_sim.model.aperture import Aperture, AreaAperture, Changes, RadarAperture
from radar_sim.model.video import VideoAperture
from realtime.findings import Found
from realtime.image.frame import Frame
from realtime.pipeline.job import ControlFlags, Job
from realtime.stream import control
from realtime.stream.codec import Codec


@dataclass(frozen=True)
class FrameStarted:
    """The source has started on a frame's aperture, or on one of its sections."""

    aperture: Aperture
    at_s: float  # wall clock


@dataclass(frozen=True)
class PulseTelemetry:
    """Some pulses' settings, as rows of `monitoring.pulse_telemetry.COLUMNS`."""

    rows: np.ndarray


@dataclass(frozen=True)
class FrameFlown:
    """The source has sent the last pulse that a frame needs."""

    index: int
    resume_s: float  # the flight time from which a source that is started again must fly, for the next frame
    pulses: int
    is_skipped: bool = False
    missing: int = 0  # pulses within it that a live link lost


@dataclass(frozen=True)
class NavigatorWanted:
    """The radar waits for a new navigator, because the turbulence or the INS's grade has been changed."""

    changes: Changes
    fades: tuple[tuple[float, float], ...]  # as in `Job`
    start_s: float  # the flight time of the next aperture


@dataclass(frozen=True)
class PauseEnded:
    """The source is flying again."""

    paused_s: float


@dataclass(frozen=True)
class Received:
    """The totals of a live link, since its listener started."""

    pulses_received: int
    pulses_lost: int
    blocks_late: int
    messages_malformed: int
    at_s: float  # wall clock


@dataclass(frozen=True)
class Picture:
    """A preview or a finished frame, on its way to viewers."""

    index: int
    frame: Frame
    share: float  # of its aperture; 1 for a finished frame


@dataclass(frozen=True)
class SectionJoined:
    """The sink has laid one more section of a frame in its place."""

    index: int
    joined: int
    sections: int


@dataclass(frozen=True)
class FrameWritten:
    """The sink has written all of a frame's files."""

    index: int
    aperture_s: float
    latency_s: float
    algorithm: str
    files: tuple[str, ...]
    at_s: float  # wall clock
    verdict: str = ""  # how good it is, in a few words. It may have several lines
    loss_db: float | None = None  # at a usual point's peak, if that is known
    found: Found = ()
    span_s: float = 0.0  # from its first pulse to its last. In a video that is longer than `aperture_s`


@dataclass(frozen=True)
class HeightsWritten:
    """The sink has written the map that a frame's two antennas give."""

    summary: str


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
    """The supervisor's answer to a viewer: the run's state, and any picture that the viewer lacks."""

    state_json: str
    preview_serial: int
    frame_serial: int
    preview: Picture | None
    frame: Picture | None


@dataclass(frozen=True)
class SteeringRequest:
    """A viewer's order: a JSON map that gives new values to scenario keys, or to `paused`."""

    wanted_json: str


@dataclass(frozen=True)
class SteeringReply:
    """The supervisor's answer to an order."""

    revision: int  # how many it has accepted
    problem: str = ""  # why it has refused this one


CONTROL_TYPES = (
    *control.TYPES,
    *(Job, ControlFlags, FrameStarted, RadarAperture, AreaAperture, PulseTelemetry, FrameFlown, Picture, FrameWritten),
    *(VideoAperture, Received, SectionJoined, HeightsWritten, ViewerRequest, ViewerReply),
    *(NavigatorWanted, PauseEnded, SteeringRequest, SteeringReply),
)
# The supervisor and viewers see no pulses and no plans, so they need not load the algorithms.
CONTROL_CODEC = Codec(CONTROL_TYPES)
