"""Chooses the cheapest algorithm and plan that focus the patch, and warns when a forced one cannot."""

from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

import numpy as np

from radar_sim.model.aperture import Aperture, AreaAperture, RadarAperture
from radar_sim.model.video import VideoAperture
from realtime.errors import InputError
from realtime.findings import Finding, keeping
from realtime.focus.registry import TRACK_AUTOFOCUS
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import EXACT_ERROR_DB, Former, Plan
from realtime.formers.registry import ALGORITHMS
from realtime.formers.settings import DEFAULT_ERROR_DB, MOST_ERROR_DB, Processing
from realtime.formers.tiered import planner as tiered_planner
from realtime.pulses.stripmap import StripSections

_FACTORISED_ERROR_DB = -43.0  # the worst that it has been measured at
_MARGIN_DB = 1.5  # on a prediction: with no window, the error is up to 2.5 dB over the sum of its parts
_SPARE_DB = 1.0  # by which a named algorithm may miss the error that is asked for
# The tiers' error is predicted to a decibel only for patches within this share of the ground range, and this large.
_WIDEST_PATCH, _FEWEST_CELLS = 0.25, 96


class Formers(dict[str, Former[Any]]):
    """One of each former, by name, made when it is first wanted. A former may keep work from one task for the next."""

    def __missing__(self, name: str) -> Former[Any]:
        return self.setdefault(name, resolve_name(ALGORITHMS[name].location)(name))


_FOR_PLANNING = Formers()


def make_plan(aperture: Aperture, processing: Processing) -> Plan:
    """Return the plan for an aperture, with a warning for each limit that it passes and each setting that it lacks."""
    with keeping(aperture.index) as found:
        plan = _checked_plan(aperture, processing)
        optional = {key for entry in ALGORITHMS.values() for key in entry.keys} - set(ALGORITHMS[plan.algorithm].keys)
        for key in processing.given:
            if key in optional and getattr(processing, key) != getattr(Processing, key):
                Finding.OPTION.warn(f"processing.{key} has no effect, since {plan.algorithm} forms this frame")
    return replace(plan, found=tuple(found))


def _checked_plan(aperture: Aperture, processing: Processing) -> Plan:
    if isinstance(aperture, VideoAperture):  # its knots are spaced for the error that is asked for
        return Plan(aperture, processing, "ffbp", error_db=processing.error_db)
    if isinstance(aperture, AreaAperture):  # ffbp sums directly wherever that is cheaper
        is_fast = processing.algorithm == "ffbp" if _forced(processing) else processing.error_db >= _FACTORISED_ERROR_DB
        error_db = _FACTORISED_ERROR_DB if is_fast else EXACT_ERROR_DB
        return _warned_of_error(Plan(aperture, processing, "ffbp" if is_fast else "bp", error_db=error_db))
    if processing.autofocus == TRACK_AUTOFOCUS:
        raise InputError("track autofocus needs a spotlight flight's pulses at hand; use --record, and then osar form")
    if aperture.section:  # its source has focused the pulses, for all the sections alike
        processing = replace(processing, autofocus="none")
    error_model = PatchErrorModel.of(aperture, processing)
    plan = best_plan(aperture, processing, error_model)
    plan = replace(plan, error_db=predicted_error_db(plan, error_model))
    for violation in (violations := former_of(plan).limit_violations(plan, error_model)):
        Finding.ACCURACY.warn(violation)
    return plan if violations else _warned_of_error(plan)


def predicted_error_db(plan: Plan, error_model: PatchErrorModel) -> float:
    """Return the energy of a plan's difference from exact backprojection over that of the image; NaN if unknown."""
    return float(20 * np.log10(former_of(plan).predicted_error(plan, error_model))) + _MARGIN_DB


def _warned_of_error(plan: Plan) -> Plan:
    """If the user names an algorithm without an error, accept whatever error it has. The frame records that."""
    processing = plan.processing
    is_asked_for = processing.algorithm == "auto" or processing.subaperture_pulses or "error_db" in processing.given
    is_asked_for = is_asked_for or processing.is_left_to_planner or processing.error_db != DEFAULT_ERROR_DB
    if is_asked_for and plan.error_db > processing.error_db + _SPARE_DB:
        remedy = "a smaller patch" if processing.is_left_to_planner else "auto, with no sizes given"
        message = f"{plan.algorithm} will be about {plan.error_db:.0f} dB from exact backprojection here"
        Finding.ACCURACY.warn(f"{message}, not {processing.error_db:g}; use {remedy}, or bp")
    return plan


def suits_look_frame(aperture: Aperture, processing: Processing) -> bool:
    """Return whether a recorded patch is to be formed on its `KSpaceGrid`. If not, it is formed as an area.

    The two ways weight the pulses a little differently. So `bp` goes the way that `auto` would, whatever the error.
    """
    free = replace(processing, algorithm="auto", error_db=DEFAULT_ERROR_DB)
    if processing.algorithm == "ffbp" or not free.is_left_to_planner:
        return processing.algorithm != "ffbp"
    sides_m, range_m = np.array(aperture.patch.sides_m), -aperture.middle_m[0]
    width, cells = sides_m.max() / range_m, (sides_m / aperture.cell_m).min()
    if processing.algorithm == "auto" and processing.estimator:  # it needs the range-Doppler image
        return bool(width <= 2.5 * _WIDEST_PATCH and cells >= _FEWEST_CELLS / 3)
    if width > _WIDEST_PATCH or cells < _FEWEST_CELLS:
        return False
    return tiered_planner.can_keep_error(aperture, free, PatchErrorModel.of(aperture, free))


def best_plan(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> Plan:
    """Return the cheapest plan that keeps within its limits and the error, or else the one that passes them least."""
    forced = _forced(processing)
    algorithms = [forced] if forced else [each for each in all_formers() if each.suits_auto(aperture, processing)]
    plans: list[Plan] = [plan for each in algorithms for plan in each.plans(aperture, processing, error_model)]
    plans.sort(key=lambda plan: (not former_of(plan).is_preferred(aperture), former_of(plan).cost_ns(plan)))

    def excess(plan: Plan) -> float:
        over_db = predicted_error_db(plan, error_model) - min(processing.error_db, MOST_ERROR_DB)
        return float(np.fmax(limit_ratio(plan, error_model), 10 ** (over_db / 20)))

    return next((plan for plan in plans if excess(plan) <= 1), None) or min(plans, key=excess)


def limit_ratio(plan: Plan, error_model: PatchErrorModel) -> float:
    """Return how much of its binding limit a plan takes up. Up to 1, it focuses as backprojection does."""
    return max(former_of(plan).limit_ratios(plan, error_model).values(), default=0.0)


def former_of(plan: Plan) -> Former[Any]:
    """Return the former that made a plan."""
    return _FOR_PLANNING[plan.algorithm]


def all_formers() -> list[Former[Any]]:
    """Import every former that has a location, and return them in the order listed."""
    return [_FOR_PLANNING[name] for name, entry in ALGORITHMS.items() if entry.location]


def strip_sections(block: RadarAperture, processing: Processing) -> StripSections:
    """Return how a fixed beam's pulses are cut for the algorithm asked for, given the header of any block of them."""
    return forced.strip_sections(block, processing) if (forced := _forced(processing)) else StripSections(block)


def _forced(processing: Processing) -> Former[Any] | None:
    return _FOR_PLANNING[processing.algorithm] if ALGORITHMS[processing.algorithm].location else None
