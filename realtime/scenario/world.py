"""The scene that a scenario describes, and the radar flying over it."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil, sqrt
from pathlib import Path

import numpy as np

from ins_sim.estimates import Navigation
from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.model.aperture import ApertureEnd, ApertureError, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import SecondAntenna
from radar_sim.scenes import landscapes
from radar_sim.scenes.clutter import Clutter
from radar_sim.scenes.ground import Landscape
from radar_sim.scenes.scene import Points, Scene, SquareScene, StripScene
from radar_sim.scenes.streets import roads
from radar_sim.scenes.town import Town
from radar_sim.scenes.traces import Traces, Trodden
from radar_sim.scenes.traffic import Traffic
from realtime.findings import Finding
from realtime.formats.images.reflectivity import read_brightness
from realtime.scenario.sortie import RandomStream, Sortie

DEFAULT_SCATTERERS = 400_000
STRIPMAP_SCATTERERS = 100_000  # a fixed beam lights several squares of the swath at once
_WIDEST_SPACING = 2.0  # between scatterers, in resolution widths; further apart, the ground breaks up into dots
_MOST_UNASKED = 5_000_000
_WIDEST_VALLEY_M = 2000.0


def build_scene(sortie: Sortie) -> Scene:
    """Return the points and the clutter that a scenario describes."""
    table, strip = sortie.scenario.scene, sortie.radar.tasking.strip
    position_m = np.array([[point.east_m, point.north_m, point.up_m] for point in table.reflectors]).reshape(-1, 3)
    from_middle_m = position_m[:, :2] if strip is None else strip.line.coordinates_m(position_m)[1][:, None]
    if outside := int((np.abs(from_middle_m) > table.extent_m / 2).any(axis=1).sum()):
        Finding.SCENARIO.warn(
            f"scene.points: {outside} lie outside scene.extent_m, and may be missing or misplaced in the frames"
        )
    if sortie.terrain:
        position_m[:, 2] += sortie.terrain.at(position_m)
    points = Points(
        position_m,
        np.array([point.velocity_m_s for point in table.reflectors]).reshape(-1, 3),
        np.array([point.rcs_m2 for point in table.reflectors]),
        sortie.route.middle_s,
    )
    clutter, tasking = None if table.kind == "points" else _clutter(sortie, position_m), sortie.radar.tasking
    if strip:
        return StripScene(points, clutter, strip)
    scene = SquareScene(points, clutter, tasking.scene_extent_m, tasking.cell_m, traffic_of(sortie), tasking.is_video)
    if clutter:  # the first frame's tiles are made before the flight
        clutter.tiles_for(sortie.route.middle_m, scene.frame_from(sortie.route.middle_m))
    return scene


def traffic_of(sortie: Sortie) -> Traffic | None:
    """Return the vehicles that a scenario asks for. Only a level town has roads for them."""
    table = sortie.scenario.scene
    if not table.vehicles:
        return None
    found = roads(sortie.random(RandomStream.SCENE), 0.7 * table.extent_m)  # out to the scene's corners
    if table.kind != "town" or sortie.terrain or not found:
        Finding.SCENARIO.warn("scene.vehicles: there is no traffic, since only a level town has roads")
        return None
    return Traffic.on(found, table.vehicles, table.extent_m, sortie.random(RandomStream.TRAFFIC))


def fly(
    sortie: Sortie, scene: Scene, navigation: Iterator[Navigation], first: int, start_s: float, threads: int = 1
) -> Iterator[RadarAperture | PulseParameters | PhaseHistory | SecondAntenna | ApertureEnd]:
    """Yield the radar's messages from aperture `first` at `start_s`, until the mosaic or the track ends."""
    stretch, strip = sortie.route.stretch, sortie.radar.tasking.strip
    noise_seed = int(sortie.random(RandomStream.NOISE).integers(2**63))
    for message in sortie.radar.fly(navigation, sortie.flight, scene, noise_seed, first, start_s, threads):
        if not isinstance(message, ApertureEnd):
            yield message
            continue
        yield replace(message, site=sortie.route.site)
        if strip and not strip.is_stripmap and message.index + 1 == strip.frames:
            return
        if stretch and (
            message.stop_s > sortie.route.middle_s + stretch.stop_s - stretch.start_s
            if strip
            else message.index + 1 == stretch.frames
        ):
            raise ApertureError(f"the track gives no more, because by {stretch.stop_s:.1f} s {stretch.ended_by}")


def _clutter(sortie: Sortie, reflectors_m: np.ndarray) -> Clutter:
    scenario, extent_m = sortie.scenario, sortie.scenario.scene.extent_m
    usual = STRIPMAP_SCATTERERS if scenario.mode == "stripmap" else DEFAULT_SCATTERERS
    needed = min((extent_m / (_WIDEST_SPACING * scenario.radar.resolution_m)) ** 2, _MOST_UNASKED)
    cells = ceil(sqrt(scenario.scene.scatterers or max(usual, needed)))
    seed = int(sortie.random(RandomStream.SCENE, 1).integers(2**63))
    landscape = _landscape(sortie, reflectors_m, cells)
    if scenario.second_pass.is_flown and scenario.second_pass.traces:
        landscape = Trodden(landscape, Traces.across(extent_m))
    return Clutter(landscape, extent_m, cells, seed, sortie.terrain)


def _landscape(sortie: Sortie, reflectors_m: np.ndarray, cells: int) -> Landscape:
    table, rng, is_level = sortie.scenario.scene, sortie.random(RandomStream.SCENE), sortie.terrain is None
    if table.kind == "town":
        return Town(rng, reflectors_m)
    seed = int(rng.integers(2**31))
    match table.kind:
        case "desert":
            return landscapes.Desert(seed)
        case "mountain":
            return landscapes.Mountain(seed, min(0.7 * table.extent_m, _WIDEST_VALLEY_M))
        case "sea":
            return landscapes.Sea(seed, 0.4 * table.extent_m, reflectors_m)
        case "field":
            return landscapes.Field(all_round=is_level)
    return landscapes.Picture(read_brightness(Path(table.kind), table.picture_scale), cells, all_round=is_level)
