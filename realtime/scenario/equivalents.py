"""Keys that follow from others: a resolution from a bandwidth, and a range or an angle from an altitude."""

from collections.abc import Collection
from math import asin, cos, degrees, isclose, radians, sin
from typing import Any

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.windows import window_named
from realtime.errors import InputError
from realtime.scenario.model import Scenario

# In each table, all but one of these keys fix the last. They give way to an override in this order.
_TIED = {"radar": ("resolution_m", "bandwidth_hz"), "geometry": ("slant_range_m", "depression_deg", "altitude_m")}
_AGREEING = 0.01
_CLOSE_RANGE_M = 10.0


def give_way(tables: dict[str, Any], overridden: Collection[str]) -> None:
    """Remove a key that an override has made one too many. `overridden` holds the dotted keys that were set."""
    for name, keys in _TIED.items():
        if isinstance(table := tables.get(name), dict) and all(table.get(key) is not None for key in keys):
            left = [key for key in keys if f"{name}.{key}" not in overridden]
            if 0 < len(left) < len(keys):
                del table[left[0]]


def cell_m(bandwidth_hz: float, depression_rad: float) -> float:
    """Return the unweighted ground resolution that a bandwidth gives: `c / (2 B cos(depression))`."""
    return SPEED_OF_LIGHT_M_S / (2 * bandwidth_hz * cos(depression_rad))


def implied(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Return the keys that follow from a scenario's altitude and bandwidth, and from its being a rail, by table.

    Raise InputError if it gives those too, and they disagree.
    """
    geometry, radar = scenario.geometry, scenario.radar
    found: dict[str, dict[str, Any]] = {"geometry": {}, "radar": {}}
    if altitude_m := geometry.altitude_m:
        if geometry.model_fields_set & {"slant_range_m", "depression_deg"} != {"slant_range_m"}:
            found["geometry"]["slant_range_m"] = altitude_m / sin(radians(geometry.depression_deg))
        elif altitude_m < geometry.slant_range_m:
            found["geometry"]["depression_deg"] = degrees(asin(altitude_m / geometry.slant_range_m))
        else:
            raise InputError(
                "geometry.altitude_m is not less than geometry.slant_range_m; lower it, or give more range"
            )
    if radar.bandwidth_hz:
        depression_rad = radians(found["geometry"].get("depression_deg", geometry.depression_deg))
        width_cells = window_named(scenario.processing.window).width_cells
        found["radar"]["resolution_m"] = width_cells * cell_m(radar.bandwidth_hz, depression_rad)
    for name, keys in found.items():
        table = getattr(scenario, name)
        for key, value in keys.items():
            if key in table.model_fields_set and not isclose(given := getattr(table, key), value, rel_tol=_AGREEING):
                raise InputError(
                    f"{name}.{_TIED[name][-1]} makes {name}.{key} {value:.4g}, and not {given:g}; leave one of them out"
                )
    # These two defaults are an aircraft's.
    if not (scenario.flight.is_logged or scenario.flight.gusts_m):
        found["flight"] = {"turbulence_m": 0.0}
    is_close = found["geometry"].get("slant_range_m", geometry.slant_range_m) < _CLOSE_RANGE_M
    if is_close and "lever_arm_m" not in scenario.ins.model_fields_set:
        found["ins"] = {"lever_arm_m": [0.0, 0.0, 0.0]}
    return found
