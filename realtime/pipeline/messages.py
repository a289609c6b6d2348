"""What passes down the links from one stage to the next.

For each aperture a link carries a header, then its data, then an `ApertureEnd`. A radar's header is its
`RadarAperture`, and its data is raw pulses. Once pulses have been conditioned, their header is a `Plan`. A radar with
two antennas follows each burst with a `SecondAntenna`, and those go on as one `AntennaPair` after the aperture's end.
"""

from dataclasses import dataclass

from ins_sim.estimates import Navigation
from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import SecondAntenna
from realtime.formers.interface import Plan
from realtime.formers.planner import all_formers
from realtime.image.frame import FormedFrame
from realtime.pipeline.events import CONTROL_TYPES
from realtime.stream.codec import Codec


@dataclass(frozen=True)
class CutDue:
    """The pulses sent so far complete an aperture that shares them with its neighbours. Its fields are as in `Cut`."""

    number: int
    frame: int
    section: tuple[int, int]
    step_s: float
    first_s: float  # the time of its first pulse
    pulses: int
    site: Site
    sent_at_s: float  # wall clock


@dataclass(frozen=True)
class AntennaPair:
    """An aperture's plain pulses as each of two antennas received them. It is a header with nothing to follow."""

    first: PhaseHistory
    second: PhaseHistory


Header = RadarAperture | Plan | AntennaPair
MILESTONES = (RadarAperture, Plan, FormedFrame)  # these come once for each aperture


def stage_codec() -> Codec:
    """Return the codec for all that a stage sends and receives. This imports every former."""
    own = [kind for former in all_formers() for kind in former.message_types]
    pulses = PhaseHistory, SecondAntenna, AntennaPair
    return Codec([*CONTROL_TYPES, Navigation, *pulses, ApertureEnd, CutDue, FormedFrame, *own])
