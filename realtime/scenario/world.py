"""The scene that a scenario describes, and the radar flying over it."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from math import ceil, sqrt
from pathlib import Path

import numpy as np

from ins_sim.estimates import Navigation
from radar_sim.aperture import Aperture, ApertureEnd, ApertureError
from radar_sim.motion_compensation import Burst
from radar_sim.pulses import PhaseHistory
from radar_sim.radar import Radar
from radar_sim.receiver import Receiver
from radar_sim.scenes import landscapes
from radar_sim.scenes.ground import Ground
from radar_sim.scenes.scene import Clutter, Points, Scene
from radar_sim.scenes.town import town
from realtime.errors import ImagingWarning
from realtime.formats.png import read_brightness
from realtime.scenario.sortie import Chance, Sortie

DEFAULT_SCATTERERS = 400_000


def build_scene(sortie: Sortie) -> Scene:
    table = sortie.scenario.scene
    position_m = np.array([[point.east_m, point.north_m, point.up_m] for point in table.reflectors]).reshape(-1, 3)
    if outside := int((np.abs(position_m[:, :2]) > table.extent_m / 2).any(axis=1).sum()):
        message = f"scene.points: {outside} lie outside scene.extent_m, and may be missing or misplaced in the frames"
        warnings.warn(message, ImagingWarning, stacklevel=2)
    points = Points(
        position_m,
        np.array([point.velocity_m_s for point in table.reflectors]).reshape(-1, 3),
        np.array([point.rcs_m2 for point in table.reflectors]),
        sortie.route.middle_s,
    )
    return Scene(points, None if table.kind == "points" else _clutter(sortie, position_m))


def fly(
    sortie: Sortie, scene: Scene, navigation: Iterator[Navigation], first: int, start_s: float
) -> Iterator[Aperture | Burst | PhaseHistory | ApertureEnd]:
    table = sortie.scenario.radar
    radar = Radar(sortie.tasking, sortie.compensation, Receiver(table.noise_equivalent_sigma0_db, table.adc_bits))
    stretch = sortie.route.stretch
    for message in radar.fly(
        navigation, sortie.flight, scene, int(sortie.random(Chance.NOISE).integers(2**63)), first, start_s
    ):
        if not isinstance(message, ApertureEnd):
            yield message
            continue
        yield replace(message, site=sortie.route.site)
        if stretch and message.index + 1 == stretch.frames:
            raise ApertureError(f"the track gives no more, because by {stretch.stop_s:.1f} s {stretch.ended_by}")


def _clutter(sortie: Sortie, reflectors_m: np.ndarray) -> Clutter:
    table, rng = sortie.scenario.scene, sortie.random(Chance.SCENE)
    ground = Ground(table.extent_m, ceil(sqrt(table.scatterers or DEFAULT_SCATTERERS)))
    match table.kind:
        case "town":
            return town(ground, rng, reflectors_m)
        case "desert":
            return landscapes.desert(ground, rng)
        case "mountain":
            return landscapes.mountain(ground, rng)
    return landscapes.picture(ground, rng, read_brightness(Path(table.kind)))
