"""The terrain that a scenario flies over: where it puts the site, and how much more the radar must take in."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from radar_sim.control.waveform import Tasking, antenna_for
from radar_sim.model.geodesy import Site
from radar_sim.model.surface import Surface
from radar_sim.scenes.terrain import hills
from realtime.errors import InputError
from realtime.findings import silenced
from realtime.formats.terrain import read_surface, site_on_ground
from realtime.scenario.model import GENERATED_TERRAINS, Scenario
from realtime.scenario.routes import Route

_REACH = 1.5  # in sides of the radar's square: past a frame's corners from any direction, with hills to shade them
_LEAST_COSINE = 0.25  # of the squint


def with_site_on_terrain(scenario: Scenario) -> Scenario:
    """Return the scenario with what its `[site]` leaves out taken from its DEM: the middle, and the ground's height."""
    site, terrain = scenario.site, scenario.scene.terrain
    has_place = bool({"latitude_deg", "longitude_deg"} & site.model_fields_set)
    if terrain is None or terrain in GENERATED_TERRAINS or (has_place and "height_m" in site.model_fields_set):
        return scenario
    found = site_on_ground(Path(terrain), (site.latitude_deg, site.longitude_deg) if has_place else None)
    if found is None:
        return scenario
    keys = vars(found) | site.model_dump(exclude_unset=True)
    return scenario.model_copy(update={"site": site.model_copy(update=keys)})


def over_terrain(scenario: Scenario, route: Route, tasking: Tasking) -> tuple[Surface, Tasking]:
    """Return the scenario's terrain, and the tasking widened to hold the scene where its heights lay it over.

    Raise InputError if the aircraft is not above all of the scene.
    """
    half_m, antenna_m = scenario.scene.extent_m / 2, route.middle_m
    axis_m = np.linspace(-half_m, half_m, 129)
    height_m = _surface(scenario, route.site, half_m).at(np.stack(np.meshgrid(axis_m, axis_m), axis=-1))
    if height_m.max() >= antenna_m[2]:
        raise InputError(
            f"scene.terrain: it rises to {height_m.max():.0f} m above the site, and the aircraft flies at "
            f"{antenna_m[2]:.0f} m; fly higher, or raise site.height_m to the ground"
        )
    # Height moves an echo square to the track, to where level ground has its range and Doppler.
    east_m_s, north_m_s, _ = route.path.motion(np.array([route.middle_s])).velocity_m_s[0]
    abeam_m = abs(antenna_m[0] * north_m_s - antenna_m[1] * east_m_s) / np.hypot(east_m_s, north_m_s)
    nearest_m = max(abeam_m - half_m, _LEAST_COSINE * np.hypot(*antenna_m[:2]))
    extent_m = float(2 * (half_m + np.abs(height_m * (antenna_m[2] - height_m / 2)).max() / nearest_m))
    range_m = float(np.linalg.norm(antenna_m))
    antenna = antenna_for(extent_m, range_m, np.arcsin(antenna_m[2] / range_m))
    with silenced():  # the first reading gave them
        surface = _surface(scenario, route.site, _REACH * extent_m)
    return surface, replace(tasking, scene_extent_m=extent_m, antenna=antenna)


def _surface(scenario: Scenario, site: Site, reach_m: float) -> Surface:
    terrain, half_m = scenario.scene.terrain, scenario.scene.extent_m / 2
    assert terrain is not None
    if terrain in GENERATED_TERRAINS:
        return hills(reach_m)
    return read_surface(Path(terrain), site, (-half_m, -half_m, half_m, half_m), reach_m - half_m)
