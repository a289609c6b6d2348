"""The scenario keys that can be changed in mid-flight, and the values that each may take."""

import json
from functools import reduce
from typing import Any, get_args

from pydantic import ValidationError

from radar_sim.model.aperture import Changes
from realtime.errors import InputError, suggest
from realtime.focus.registry import ESTIMATORS
from realtime.formats.toml_tables import explain
from realtime.formers.registry import ALGORITHMS, needs_stripmap
from realtime.scenario.model import CompensationTable, InsTable, Scenario

TURBULENCE, GRADE = "flight.turbulence_m", "ins.grade"
WINDOW, ALGORITHM, AUTOFOCUS = "processing.window", "processing.algorithm", "processing.autofocus"
COMPENSATIONS = tuple(f"radar.compensation.{name}" for name in CompensationTable.model_fields)
KEYS = (TURBULENCE, GRADE, *COMPENSATIONS, WINDOW, ALGORITHM, AUTOFOCUS)

_USUAL_WINDOWS = ("uniform", "taylor-25", "taylor-35", "taylor-50", "hamming", "hann", "cos4")


def values_of(scenario: Scenario) -> dict[str, Any]:
    """Return the value of each key that can be changed."""
    values = {key: reduce(getattr, key.split("."), scenario) for key in KEYS}
    return values | {TURBULENCE: scenario.flight.gusts_m}


def choices_of(scenario: Scenario) -> dict[str, list[str]]:
    """Return the names to offer for each key that takes one. Outside a video, any window may be named."""
    is_stripmap, own = scenario.mode == "stripmap", scenario.processing.algorithm
    left_out = {"ffbp", "doppler"} - {own}  # the first is only for recordings, and the second cuts a strip its own way
    return {
        GRADE: list(get_args(InsTable.model_fields["grade"].annotation)),
        WINDOW: list(dict.fromkeys([*_USUAL_WINDOWS, scenario.processing.window])),
        ALGORITHM: [name for name in ALGORITHMS if name not in left_out and (is_stripmap or not needs_stripmap(name))],
        AUTOFOCUS: ["none", *ESTIMATORS],
    }


def fixed_keys(scenario: Scenario) -> dict[str, str]:
    """Return the keys that cannot change in this scenario's flight, each with the reason."""
    fixed: dict[str, str] = {}
    if scenario.mode == "stripmap":
        fixed |= dict.fromkeys(COMPENSATIONS, "a stripmap radar does not compensate motion as it flies")
    if scenario.processing.algorithm == "doppler":
        fixed |= dict.fromkeys((WINDOW, ALGORITHM, AUTOFOCUS), "the Doppler correlator's arrays are laid out once")
    if scenario.processing.frames_per_s:
        fixed[ALGORITHM] = "a video's frames share their work, which only backprojection can do"
    return fixed


def moves_navigator(before: Changes, after: Changes) -> bool:
    """Return whether two sets of changes need different navigators."""
    return any(dict(before).get(key) != dict(after).get(key) for key in (TURBULENCE, GRADE))


def changed(scenario: Scenario, changes: Changes) -> Scenario:
    """Return the scenario with some changes made. Raise InputError, naming the key, for one that cannot be."""
    tables, fixed, choices = json.loads(scenario.as_given), fixed_keys(scenario), choices_of(scenario)
    for key, value in changes:
        if key not in KEYS:
            raise InputError(f"{key} cannot be changed in flight; {suggest(key, KEYS)}")
        if key in fixed:
            raise InputError(f"{key} cannot be changed in this flight, because {fixed[key]}; start another with --set")
        is_listed = key in (ALGORITHM, AUTOFOCUS) or (key == WINDOW and scenario.processing.frames_per_s)
        if is_listed and value not in choices[key]:
            raise InputError(f"{key} cannot be {value!r} in flight; choose from {', '.join(choices[key])}")
        *parents, last = key.split(".")
        reduce(lambda table, name: table.setdefault(name, {}), parents, tables)[last] = value
    try:
        return Scenario.model_validate(tables, strict=True)
    except ValidationError as error:
        raise InputError(explain(error.errors()[0], Scenario)) from error
