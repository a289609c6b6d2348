"""Exact and factorised backprojection, as the planner and the stages see them."""

import numpy as np

from radar_sim.model.aperture import Aperture, AreaAperture
from radar_sim.model.video import VideoAperture
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.workers import Workers
from realtime.errors import InputError
from realtime.formers.backprojection.area import AreaProjector
from realtime.formers.backprojection.direct import NS_PER_POINT_AND_PULSE
from realtime.formers.backprojection.patch import BackprojectionPlan, Projector
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import EXACT_ERROR_DB, FineStep, Former, Plan, Rows, megabytes
from realtime.formers.settings import DEFAULT_ERROR_DB, Processing
from realtime.formers.sliding.former import SlidingBackprojection
from realtime.formers.tiered.planner import polar_format_plan
from realtime.pulses.conditioning import PulseFormat

_BYTES_PER_PIXEL = 40


class Backprojection(Former[Plan]):
    """Sums every pulse into every pixel. All its work is in the fine step."""

    message_types = (Plan, BackprojectionPlan, AreaAperture)

    def plans(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[Plan]:
        """Return the one plan, which has no limit."""
        rd_grid = polar_format_plan(aperture, processing, error_model).rd_grid
        return [BackprojectionPlan(aperture, processing, self.name, rd_grid)]

    def fine_step(self, plan: Plan, workers: Workers) -> FineStep:
        """Return the step that sums the pulses into the image as they come."""
        if isinstance(plan, BackprojectionPlan):
            return Projector(plan, workers)
        return AreaProjector(plan, workers, is_exact=True)

    def format_for(self, plan: Plan) -> PulseFormat:
        """Return weighted pulses for a patch. An area's task has put its own window on them in slow time."""
        return PulseFormat.WEIGHTED if isinstance(plan, BackprojectionPlan) else PulseFormat.PLAIN

    def suits_auto(self, aperture: Aperture, processing: Processing) -> bool:
        """Return whether it is the last resort for a strict error. A flight or a large patch cannot wait for it."""
        is_strict = processing.is_left_to_planner and processing.error_db < DEFAULT_ERROR_DB
        return is_strict and not (aperture.is_track_forecast or aperture.section)

    def cost_ns(self, plan: Plan) -> float:
        """Return a time in proportion to pixels times pulses."""
        return NS_PER_POINT_AND_PULSE * plan.aperture.pixel_count * plan.aperture.grid.pulses

    def predicted_error(self, plan: Plan, error_model: PatchErrorModel) -> float:
        """Return that of reading the range profiles and, with autofocus, of rectifying the image."""
        rectifying = 2**0.5 * interpolator_for(plan.processing.filter_error).error
        return float(np.hypot(10 ** (EXACT_ERROR_DB / 20), rectifying * (plan.processing.autofocus != "none")))

    def describe_memory(self, plan: Plan) -> Rows:
        """Return the size of the image with its coordinates, which is all that is held."""
        return {"image": megabytes(_BYTES_PER_PIXEL * plan.aperture.pixel_count)}


class FactorisedBackprojection(Former[Plan]):
    """Gives backprojection's image of any area from any track, through a tree of subapertures.

    For a video it keeps the sum from one frame to the next, and adds and takes out only the pulses that differ.
    """

    message_types = (Plan, AreaAperture, VideoAperture)
    pulse_format = PulseFormat.PLAIN

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._sliding = SlidingBackprojection()

    def plans(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[Plan]:
        """Raise InputError: it takes plain pulses as an area, and never a radar's own aperture."""
        raise InputError(f"{self.name} is for recorded spotlight pulses; use auto, or --record and then osar form")

    def fine_step(self, plan: Plan, workers: Workers) -> FineStep:
        """Return the step that adds each run of pulses to the image."""
        if isinstance(plan.aperture, VideoAperture):
            return self._sliding.started(plan, workers)
        return AreaProjector(plan, workers, is_exact=False)
