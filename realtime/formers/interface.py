"""What an image former provides. The planner, the stages and the commands know it by this alone."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import nan
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

from radar_sim.model.aperture import Aperture, ApertureEnd, RadarAperture
from realtime.dsp.workers import Workers
from realtime.findings import Found, keeping
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.settings import Processing
from realtime.image.frame import FormedFrame, Frame
from realtime.pulses.conditioning import PulseFormat
from realtime.pulses.stripmap import StripSections

EXACT_ERROR_DB = -70.0  # of `bp` itself, which interpolates each range profile
Rows = dict[str, str]  # names and values, for a user to read


@dataclass(frozen=True)
class Plan:
    """How one aperture will be formed. It goes ahead of the pulses to every stage, so it holds only data."""

    aperture: Aperture
    processing: Processing
    algorithm: str  # its name in the registry
    error_db: float = field(default=nan, kw_only=True)  # predicted, against exact backprojection
    found: Found = field(default=(), kw_only=True)  # in making it


class Share(NamedTuple):
    """The part of an aperture that one thread takes through the coarse and range steps."""

    subapertures: slice = slice(None)
    pulses: slice = slice(None)


class Step(Protocol):
    """One aperture's work in the coarse or the range stage, which passes results on as soon as it has them."""

    @property
    def fill(self) -> float | None:
        """How full its memory is, from 0 to 1; or None, if it holds nothing from one call to the next."""

    def push(self, data: Any, /) -> Iterable[Any]:
        """Take what the step before gave, and return whatever that completes."""


class FineStep(Protocol):
    """One aperture's work in the fine stage, which gathers all of it."""

    @property
    def fill(self) -> float:
        """How much of the aperture has been written, from 0 to 1."""

    def write(self, data: Any, /) -> None:
        """Take what the range step gave. Threads that have different shares may call this at once."""

    def preview(self) -> Frame | None:
        """Return an image of what has been written so far, in order, or None if that is too little."""

    def finish(self) -> Frame:
        """Return the frame, once the whole aperture has been written."""


def finished(step: FineStep, plan: Plan, end: ApertureEnd) -> FormedFrame:
    """Return a step's frame, with every finding that has been made of it since its pulses were cut."""
    with keeping(end.index) as found:
        frame = step.finish()
    frame = replace(frame, found=(*end.found, *plan.found, *found))
    return FormedFrame.of(frame, plan.error_db, replace(end, changes=plan.aperture.changes))


class PassThrough:
    """The step of an algorithm that has no work in some stage."""

    fill = None

    def push(self, data: Any, /) -> Iterable[Any]:
        """Return the data as it came."""
        return [data]


PlanT = TypeVar("PlanT", bound=Plan)


class Former(ABC, Generic[PlanT]):
    """An image former: it plans an aperture, and makes the three steps that carry the plan out.

    By default the coarse and range steps do nothing, so the fine step is given the pulses themselves.
    """

    message_types: ClassVar[tuple[type, ...]] = (Plan,)  # its plan, and whatever passes between its steps
    pulse_format: ClassVar[PulseFormat] = PulseFormat.WEIGHTED
    keeps_phase: ClassVar[bool] = True

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def plans(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[PlanT]:
        """Return the plans worth considering. The planner takes the cheapest that keeps within its limits."""

    @abstractmethod
    def fine_step(self, plan: PlanT, workers: Workers) -> FineStep:
        """Return the step that gathers the aperture and forms its frame."""

    def coarse_step(self, plan: PlanT, share: Share) -> Step:
        """Return the step that is given a share of the pulses, in order and in `pulse_format`."""
        return PassThrough()

    def range_step(self, plan: PlanT, workers: Workers) -> Step:
        """Return the step that comes between the coarse and the fine one."""
        return PassThrough()

    def shares(self, plan: PlanT, threads: int) -> list[Share]:
        """Return the parts of an aperture that so many threads may take at once, if all its pulses are at hand."""
        return [Share()]

    def suits_auto(self, aperture: Aperture, processing: Processing) -> bool:
        """Return whether the planner should consider this algorithm when the user names none."""
        return False

    def is_preferred(self, aperture: Aperture) -> bool:
        """Return whether the planner should take it before cheaper algorithms, if it keeps within its limits."""
        return False

    def cost_ns(self, plan: PlanT) -> float:
        """Return the time that one core should take over a plan, by which plans are ranked."""
        return 0.0

    def predicted_error(self, plan: PlanT, error_model: PatchErrorModel) -> float:
        """Return the rms difference from exact backprojection, over the rms of an image of clutter; NaN if unknown."""
        return nan

    def limit_ratios(self, plan: PlanT, error_model: PatchErrorModel) -> dict[str, float]:
        """Return how much of each named limit a plan takes up. Up to 1, it focuses as backprojection does."""
        return {}

    def limit_violations(self, plan: PlanT, error_model: PatchErrorModel) -> list[str]:
        """Return a warning for each limit that a plan passes by enough to harm the image."""
        return []

    def describe(self, plan: PlanT, error_model: PatchErrorModel) -> Rows:
        """Return what `osar plan` prints of a plan's design."""
        return {}

    def describe_memory(self, plan: PlanT) -> Rows:
        """Return what `osar plan` prints of a plan's memory."""
        return {}

    def format_for(self, plan: PlanT) -> PulseFormat:
        """Return the form in which it takes a plan's pulses."""
        return self.pulse_format

    def strip_sections(self, block: RadarAperture, processing: Processing) -> StripSections:
        """Return how a fixed beam's pulses are cut into its apertures, given the header of any block of them."""
        return StripSections(block)


def megabytes(count: float) -> str:
    """Return a number of bytes as `osar plan` prints it."""
    return f"{count / 1e6:.1f} MB"
