"""The scene that a scenario describes, and the radar flying over it."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from math import ceil, sqrt
from pathlib import Path

import numpy as np

from ins_sim.estimates import Navigation
from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.model.aperture import ApertureEnd, ApertureError, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.scenes import landscapes
from radar_sim.scenes.ground import Ground
from radar_sim.scenes.scene import Clutter, Points, Scene, SquareScene, StripScene
from radar_sim.scenes.terrain import DrapedClutter
from radar_sim.scenes.town import town
from realtime.errors import ImagingWarning
from realtime.formats.images.reflectivity import read_brightness
from realtime.scenario.sortie import RandomStream, Sortie

DEFAULT_SCATTERERS = 400_000
STRIPMAP_SCATTERERS = 100_000  # a fixed beam lights several squares of the swath at once


def build_scene(sortie: Sortie) -> Scene:
    """Return the points and the clutter that a scenario describes."""
    table, strip = sortie.scenario.scene, sortie.radar.tasking.strip
    position_m = np.array([[point.east_m, point.north_m, point.up_m] for point in table.reflectors]).reshape(-1, 3)
    from_middle_m = position_m[:, :2] if strip is None else strip.line.coordinates_m(position_m)[1][:, None]
    if outside := int((np.abs(from_middle_m) > table.extent_m / 2).any(axis=1).sum()):
        message = f"scene.points: {outside} lie outside scene.extent_m, and may be missing or misplaced in the frames"
        warnings.warn(message, ImagingWarning, stacklevel=2)
    if sortie.terrain:
        position_m[:, 2] += sortie.terrain.at(position_m)
    points = Points(
        position_m,
        np.array([point.velocity_m_s for point in table.reflectors]).reshape(-1, 3),
        np.array([point.rcs_m2 for point in table.reflectors]),
        sortie.route.middle_s,
    )
    if strip is None:
        clutter = None if table.kind == "points" else _clutter(sortie, position_m)
        if clutter and sortie.terrain:
            clutter = DrapedClutter.over(sortie.terrain, clutter)
        return SquareScene(points, clutter)
    landscape = cache(lambda: _clutter(sortie, position_m))
    if table.kind not in ("points", "town"):
        landscape()  # a picture that cannot be read is refused before the flight

    def tile(number: int) -> tuple[Clutter, bool]:
        """A town goes on along the strip. Other ground repeats, mirrored each time so that it has no edge."""
        if table.kind != "town":
            return landscape(), bool(number % 2)
        along_m, right_m = strip.line.coordinates_m(position_m)
        return _clutter(
            sortie, np.transpose([along_m - number * strip.swath_m, -right_m, position_m[:, 2]]), number
        ), False

    return StripScene(strip, points, None if table.kind == "points" else tile)


def fly(
    sortie: Sortie, scene: Scene, navigation: Iterator[Navigation], first: int, start_s: float, threads: int = 1
) -> Iterator[RadarAperture | PulseParameters | PhaseHistory | ApertureEnd]:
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


def _clutter(sortie: Sortie, reflectors_m: np.ndarray, tile: int = 0) -> Clutter:
    table, rng = sortie.scenario.scene, sortie.random(RandomStream.SCENE)
    scatterers = table.scatterers or (STRIPMAP_SCATTERERS if sortie.scenario.mode == "stripmap" else DEFAULT_SCATTERERS)
    ground = Ground(table.extent_m, ceil(sqrt(scatterers)))
    match table.kind:
        case "town":
            streets_rad = rng.uniform(0.2, 0.5)
            rng = sortie.random(RandomStream.SCENE, tile % 2**32) if tile else rng
            return town(ground, rng, reflectors_m, streets_rad, tile * table.extent_m)
        case "desert":
            return landscapes.desert(ground, rng)
        case "mountain":
            return landscapes.mountain(ground, rng)
    brightness = np.full((1, 1), 0.4) if table.kind == "field" else read_brightness(Path(table.kind))
    return landscapes.picture(ground, rng, brightness, all_round=sortie.terrain is None)
