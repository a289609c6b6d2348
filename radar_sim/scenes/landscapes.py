"""Scenes that are ground alone: desert, mountain, and a picture laid flat."""

import numpy as np
from PIL import Image

from radar_sim.scenes.facets import ALL_ROUND, Facets
from radar_sim.scenes.ground import Ground, from_db
from radar_sim.scenes.scene import Clutter

_PICTURE_WHITE_DB = -5.0


def desert(ground: Ground, rng: np.random.Generator) -> Clutter:
    """Return dunes with steep lee faces, gravel flats between them, and a few rocks."""
    wind_rad = rng.uniform(0, 2 * np.pi)
    downwind_m = ground.east_m * np.sin(wind_rad) + ground.north_m * np.cos(wind_rad)
    along_dune = (downwind_m / 42 + 0.22 * ground.texture(90, rng, falloff=5)) % 1
    profile = np.sin(np.pi / 2 * np.minimum(along_dune / 0.78, (1 - along_dune) / 0.22)) ** 2
    sand_m = np.maximum(profile * (4.0 + 1.3 * ground.texture(80, rng, falloff=5)) - 0.5, 0)
    ground.height_m[:] = sand_m
    gravel = np.exp(-sand_m / 0.25)
    ground.reflectivity[:] = from_db(-19 + gravel * (5 + 2 * ground.texture(8, rng)))
    return Clutter(Facets.join([ground.facets(rng), _rocks(ground, 1 / 400, rng)]), ground)


def mountain(ground: Ground, rng: np.random.Generator) -> Clutter:
    """Return sharp ridges of bare rock over scrubby valleys, with layover and long shadows."""
    size_m = min(ground.extent_m, 1500)
    octaves = (0.6, 0.25, 0.1, 0.04)
    ridges_m = sum(-np.abs(ground.texture(size_m * share, rng, falloff=5)) * size_m * share**1.4 for share in octaves)
    ground.height_m[:] = 0.085 * (ridges_m - np.mean(ridges_m))
    altitude = ground.height_m / ground.height_m.std()
    ground.reflectivity[:] = from_db(-13 + 1.5 * np.tanh(altitude) + 1.2 * ground.texture(6, rng))
    return Clutter(Facets.join([ground.facets(rng), _rocks(ground, 1 / 250, rng)]), ground)


def picture(ground: Ground, rng: np.random.Generator, brightness: np.ndarray, all_round: bool = True) -> Clutter:
    """Return level ground whose amplitude follows a (rows, columns) picture with values from 0 to 1.

    North is up, and the longer side spans the scene. Unless `all_round`, it dims with the incidence angle.
    """
    cells = len(ground.axis_m)
    rows, columns = (max(round(side * cells / max(brightness.shape)), 1) for side in brightness.shape)
    power = Image.fromarray((brightness**2 * from_db(_PICTURE_WHITE_DB)).astype(np.float32))
    power = power.resize((columns, rows), Image.Resampling.BILINEAR)
    south, west = (cells - rows) // 2, (cells - columns) // 2
    ground.reflectivity[south : south + rows, west : west + columns] = np.asarray(power)[::-1]
    return Clutter(ground.facets(rng, all_round), ground)


def _rocks(ground: Ground, per_m2: float, rng: np.random.Generator) -> Facets:
    count = min(round(per_m2 * ground.extent_m**2), ground.height_m.size // 100)
    north, east = rng.integers(len(ground.axis_m), size=(2, count))
    position_m = np.array([ground.axis_m[east], ground.axis_m[north], ground.height_m[north, east] + 0.3])
    return Facets.speckled(position_m, ALL_ROUND, from_db(rng.normal(-5, 4, count)), rng)
