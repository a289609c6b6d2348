"""Chooses the cheapest algorithm and plan that focus the patch, and warns when a forced one cannot."""

import warnings
from functools import cache
from pkgutil import resolve_name
from typing import Any

from radar_sim.model.aperture import Aperture, ApertureEnd, RadarAperture
from radar_sim.model.phase_history import Metadata
from radar_sim.model.strip import Strip
from realtime.algorithms.error_model import PatchErrorModel
from realtime.algorithms.interface import Algorithm, Plan
from realtime.algorithms.registry import ALGORITHMS
from realtime.algorithms.settings import Processing
from realtime.errors import ImagingWarning
from realtime.preprocess.block_queue import BlockQueue
from realtime.preprocess.stripmap import SectionSchedule, StripmapSchedule


def make_plan(aperture: Aperture, processing: Processing) -> Plan:
    """Return the plan for an aperture, with a warning for each limit that it passes."""
    processing.require_fit(aperture.is_stripmap)
    error_model = PatchErrorModel.of(aperture, processing)
    plan = best_plan(aperture, processing, error_model)
    for violation in algorithm_of(plan).limit_violations(plan, error_model):
        warnings.warn(violation, ImagingWarning, stacklevel=2)
    return plan


def best_plan(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> Plan:
    """Return the cheapest plan that keeps within its limits, or else the one that passes them least."""
    forced = _forced(processing)
    algorithms = [forced] if forced else [each for each in all_algorithms() if each.suits_auto(aperture, processing)]
    plans: list[Plan] = [plan for each in algorithms for plan in each.plans(aperture, processing, error_model)]
    plans.sort(key=lambda plan: algorithm_of(plan).cost_ns(plan))
    focusing = (plan for plan in plans if limit_ratio(plan, error_model) <= 1)
    return next(focusing, None) or min(plans, key=lambda plan: limit_ratio(plan, error_model))


def limit_ratio(plan: Plan, error_model: PatchErrorModel) -> float:
    """Return how much of its binding limit a plan takes up. Up to 1, it focuses as backprojection does."""
    return max(algorithm_of(plan).limit_ratios(plan, error_model).values(), default=0.0)


def algorithm_of(plan: Plan) -> Algorithm[Any]:
    """Return the algorithm that made a plan, and that carries it out."""
    return algorithm_named(plan.algorithm)


@cache
def algorithm_named(name: str) -> Algorithm[Any]:
    """Return the algorithm of that name, which must have a location."""
    algorithm: Algorithm[Any] = resolve_name(ALGORITHMS[name].location)(name)
    return algorithm


def all_algorithms() -> list[Algorithm[Any]]:
    """Import every algorithm that has a location, and return them in the order listed."""
    return [algorithm_named(name) for name, entry in ALGORITHMS.items() if entry.location]


def stripmap_schedule(metadata: Metadata, strip: Strip, processing: Processing) -> StripmapSchedule:
    """Return the schedule that cuts a fixed beam's pulses for the algorithm asked for."""
    if forced := _forced(processing):
        return forced.stripmap_schedule(metadata, strip, processing)
    return SectionSchedule.of(metadata, strip, processing.weighting)


def block_queue(
    block: RadarAperture, end: ApertureEnd, processing: Processing, first_frame: int = 0, by_frame: bool = False
) -> BlockQueue[Any]:
    """Return an empty queue on the schedule of a stripmap flight, given the header and the end of any of its blocks."""
    assert block.strip is not None
    metadata = Metadata(end.site, end.epoch_s, block.antenna, flown=(block,))
    return BlockQueue(stripmap_schedule(metadata, block.strip, processing), first_frame, by_frame)


def _forced(processing: Processing) -> Algorithm[Any] | None:
    return algorithm_named(processing.algorithm) if ALGORITHMS[processing.algorithm].location else None
