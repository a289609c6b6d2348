"""Chooses the cheapest algorithm and plan that focus the patch, and warns when a forced one cannot."""

import warnings

from radar_sim.model.aperture import Aperture
from realtime.algorithms.error_model import PatchErrorModel
from realtime.algorithms.osa import planner as osa
from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.settings import Processing
from realtime.algorithms.tiered import planner as tiers
from realtime.algorithms.tiered.plan import TieredPlan
from realtime.errors import ImagingWarning
from realtime.image.range_doppler_grid import ExactPlan, RangeDopplerGrid

FastPlan = OsaPlan | TieredPlan


def make_plan(aperture: Aperture, processing: Processing) -> FastPlan | ExactPlan:
    processing.require_fit(is_stripmap=aperture.strip is not None and aperture.strip.mode == "stripmap")
    if processing.algorithm == "doppler":
        return ExactPlan(aperture, processing, RangeDopplerGrid(0.0, 0.0, 0, 0.0, 0.0, 0), "doppler")
    error_model = PatchErrorModel.of(aperture, processing)
    if processing.algorithm == "bp":
        return ExactPlan(aperture, processing, tiers.polar_format_plan(aperture, processing, error_model).rd_grid)
    plan = best_plan(aperture, processing, error_model)
    for violation in limit_violations(plan, error_model):
        warnings.warn(violation, ImagingWarning, stacklevel=2)
    return plan


def best_plan(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> FastPlan:
    """Asking for a setting that only one family has also asks for that family."""
    asks_for_osa = (processing.subaperture_pulses, processing.overlap) != (None, None)
    asks_for_tiers = (processing.azimuth_tiers, processing.range_tiers) != (None, None) or aperture.channels
    is_auto = processing.algorithm in ("auto", "ssc")
    plans: list[FastPlan] = []
    if processing.algorithm in ("osa", "pfosa") or (is_auto and (asks_for_osa or not asks_for_tiers)):
        plans += osa.candidates(aperture, processing, error_model)
    if processing.algorithm in ("tsa", "pfa") or (is_auto and not asks_for_osa):
        plans += tiers.candidates(aperture, processing, error_model)
    plans.sort(key=cost_ns)
    focusing = (plan for plan in plans if limit_ratio(plan, error_model) <= 1)
    return next(focusing, None) or min(plans, key=lambda plan: limit_ratio(plan, error_model))


def limit_ratio(plan: FastPlan, error_model: PatchErrorModel) -> float:
    """How much of its binding limit a plan takes up. Up to 1, it focuses as backprojection does."""
    return max(limit_ratios(plan, error_model).values())


def limit_ratios(plan: FastPlan, error_model: PatchErrorModel) -> dict[str, float]:
    return osa.limit_ratios(plan, error_model) if isinstance(plan, OsaPlan) else tiers.limit_ratios(plan, error_model)


def limit_violations(plan: FastPlan, error_model: PatchErrorModel) -> list[str]:
    return (
        osa.limit_violations(plan, error_model)
        if isinstance(plan, OsaPlan)
        else tiers.limit_violations(plan, error_model)
    )


def cost_ns(plan: FastPlan) -> float:
    return osa.cost_ns(plan) if isinstance(plan, OsaPlan) else tiers.cost_ns(plan)
