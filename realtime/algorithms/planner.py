"""Chooses the cheapest algorithm and plan that focus the patch, and warns when a forced one cannot."""

import warnings

from radar_sim.model.aperture import Aperture
from realtime.algorithms.error_model import Survey
from realtime.algorithms.osa import planner as osa
from realtime.algorithms.osa.plan import Plan
from realtime.algorithms.settings import Processing
from realtime.algorithms.tiered import planner as tiers
from realtime.algorithms.tiered.plan import TieredPlan
from realtime.errors import ImagingWarning
from realtime.image.range_doppler_grid import ExactPlan, Raster

FastPlan = Plan | TieredPlan


def make_plan(aperture: Aperture, processing: Processing) -> FastPlan | ExactPlan:
    processing.require_fit(is_stripmap=aperture.strip is not None and aperture.strip.mode == "stripmap")
    if processing.algorithm == "doppler":
        return ExactPlan(aperture, processing, Raster(0.0, 0.0, 0, 0.0, 0.0, 0), "doppler")
    survey = Survey.of(aperture, processing)
    if processing.algorithm == "bp":
        return ExactPlan(aperture, processing, tiers.polar_format_plan(aperture, processing, survey).raster)
    plan = best_plan(aperture, processing, survey)
    for breach in breaches(plan, survey):
        warnings.warn(breach, ImagingWarning, stacklevel=2)
    return plan


def best_plan(aperture: Aperture, processing: Processing, survey: Survey) -> FastPlan:
    """Asking for a setting that only one family has also asks for that family."""
    asks_for_osa = (processing.subaperture_pulses, processing.overlap) != (None, None)
    asks_for_tiers = (processing.azimuth_tiers, processing.range_tiers) != (None, None) or aperture.channels
    is_auto = processing.algorithm in ("auto", "ssc")
    plans: list[FastPlan] = []
    if processing.algorithm in ("osa", "pfosa") or (is_auto and (asks_for_osa or not asks_for_tiers)):
        plans += osa.candidates(aperture, processing, survey)
    if processing.algorithm in ("tsa", "pfa") or (is_auto and not asks_for_osa):
        plans += tiers.candidates(aperture, processing, survey)
    plans.sort(key=cost_ns)
    focusing = (plan for plan in plans if strain(plan, survey) <= 1)
    return next(focusing, None) or min(plans, key=lambda plan: strain(plan, survey))


def strain(plan: FastPlan, survey: Survey) -> float:
    """How much of its binding limit a plan takes up. Up to 1, it focuses as backprojection does."""
    return max(strains(plan, survey).values())


def strains(plan: FastPlan, survey: Survey) -> dict[str, float]:
    return osa.strains(plan, survey) if isinstance(plan, Plan) else tiers.strains(plan, survey)


def breaches(plan: FastPlan, survey: Survey) -> list[str]:
    return osa.breaches(plan, survey) if isinstance(plan, Plan) else tiers.breaches(plan, survey)


def cost_ns(plan: FastPlan) -> float:
    return osa.cost_ns(plan) if isinstance(plan, Plan) else tiers.cost_ns(plan)
