"""A scenario's second pass, and its second antenna."""

from dataclasses import replace

import numpy as np

from ins_sim.paths import Displaced
from realtime.scenario.model import Scenario
from realtime.scenario.routes import Route


def on_second_pass(scenario: Scenario) -> Scenario:
    """Return the scenario that flies the second pass in place of the first."""
    return scenario.model_copy(update={"second_pass": scenario.second_pass.model_copy(update={"is_flown": True})})


def second_route(scenario: Scenario, first: Route) -> Route:
    """Return the first pass's route, moved ahead and across the line of sight as `[second_pass]` says."""
    middle = first.path.motion(np.array([first.middle_s]))
    ahead, across = middle.velocity_m_s[0], np.cross(middle.velocity_m_s[0], middle.position_m[0])
    offset_m = scenario.second_pass.ahead_m * ahead / np.linalg.norm(ahead)
    offset_m += scenario.second_pass.baseline_m * np.sign(across[2]) * across / np.linalg.norm(across)
    return replace(first, path=Displaced(first.path, offset_m))


def baseline_m(scenario: Scenario, route: Route) -> np.ndarray | None:
    """Return the (3,) place of any second antenna from the first: forward, left and up in the aircraft.

    It is above the first, square to the line of sight in level flight.
    """
    if not scenario.radar.baseline_m:
        return None
    middle = route.path.motion(np.array([route.middle_s]))
    left = np.cross([0, 0, 1], middle.velocity_m_s[0])
    scene_left_m, height_m = -middle.position_m[0] @ left / np.linalg.norm(left), middle.position_m[0, 2]
    direction = np.array([0, np.sign(scene_left_m) * height_m, abs(scene_left_m)])
    return np.asarray(scenario.radar.baseline_m * direction / np.linalg.norm(direction))
