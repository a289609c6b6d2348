"""Generated hills, and clutter laid over any terrain."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np

from radar_sim.model.surface import Surface
from radar_sim.scenes.facets import Facets
from radar_sim.scenes.ground import Ground
from radar_sim.scenes.scene import Clutter

_RELIEF_M, _STEEPEST_DEG = 50.0, 30.0
# Cycles east and north in the square over which the hills repeat, and the amplitude of each wave.
_WAVES = ((0, 1, 1.0), (1, 0, 0.6), (1, -1, 0.5), (1, 2, -0.22), (3, 1, 0.1), (2, -3, 0.06))
_HILL_STEP_M = 1.0
_MOST_STEPS = 2048


def hills(reach_m: float) -> Surface:
    """Return rolling hills with 50 m of relief and slopes to 30 degrees, out to `reach_m` from the site.

    They are the same for every seed and reach, and pass through the site at half their height.
    """
    cycle = np.linspace(0, 1, 513)
    shape = _waves(cycle)
    scale_m = _RELIEF_M / np.ptp(shape)
    period_m = scale_m * np.hypot(*np.gradient(shape, cycle[1])).max() / np.tan(np.radians(_STEEPEST_DEG))
    step_m = max(_HILL_STEP_M, 2 * reach_m / _MOST_STEPS)
    axis_m = step_m * np.arange(-ceil(reach_m / step_m), ceil(reach_m / step_m) + 1)
    return Surface((float(axis_m[0]), float(axis_m[0])), step_m, scale_m * _waves(axis_m / period_m))


def _waves(cycles: np.ndarray) -> np.ndarray:
    height = np.zeros((len(cycles), len(cycles)))
    for east, north, amplitude in _WAVES:
        height += amplitude * np.sin(2 * np.pi * (east * cycles + north * cycles[:, None]))
    return height


@dataclass(frozen=True)
class DrapedClutter(Clutter):
    """Clutter that stands on terrain. The ground's own heights, such as dunes and roofs, are above that."""

    terrain: Surface

    @classmethod
    def over(cls, terrain: Surface, level: Clutter) -> Self:
        """Return clutter lifted from level ground onto terrain. What faces up is tilted, and walls stay upright."""
        facets = level.facets
        place_m = facets.position_m.T.astype(float)
        slope = [
            (terrain.at(place_m + half_m) - terrain.at(place_m - half_m)) / terrain.step_m
            for half_m in np.eye(3)[:2] * terrain.step_m / 2
        ]
        # A shear keeps east and north, so the length of the sheared normal is the growth in area.
        normal = facets.normal - facets.normal[2] * np.array([*slope, np.zeros(len(place_m))])
        growth = np.where(normal.any(axis=0), np.linalg.norm(normal, axis=0), 1)
        place_m[:, 2] += terrain.at(place_m)
        draped = Facets(
            np.ascontiguousarray(place_m.T, np.float32),
            (normal / growth).astype(np.float32),
            (facets.amplitude * np.sqrt(growth)).astype(np.complex64),
        )
        return cls(draped, level.ground, terrain)

    def lit_from(self, antenna_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the (3, n) positions and (n,) amplitudes of the scatterers lit from a (3,) ENU position."""
        facets = self.facets
        sight_m = antenna_m.astype(np.float32)[:, None] - facets.position_m
        cosine = np.sum(sight_m * facets.normal, axis=0) / np.linalg.norm(sight_m, axis=0)
        facing = np.where(facets.normal.any(axis=0), cosine, np.float32(1))
        lit = (facing > 0) & ~self._shaded(antenna_m)
        return np.compress(lit, facets.position_m, axis=1), facets.amplitude[lit] * np.sqrt(facing[lit])

    def _shaded(self, antenna_m: np.ndarray) -> np.ndarray:
        """Which facets are below the horizon along a fan of rays. Places are complex metres, east + j north."""
        terrain, cell_m, (east_m, north_m, up_m) = self.terrain, self.ground.cell_m, self.facets.position_m
        nadir_m = complex(*antenna_m[:2])
        ahead = -nadir_m / abs(nadir_m)
        offset_m = (east_m + 1j * north_m.astype(float) - nadir_m) / ahead
        distance_m, bearing_rad = np.abs(offset_m), np.angle(offset_m)
        step_rad, near_m = cell_m / distance_m.max(), distance_m.min()
        # Terrain short of the scene counts for as far as it could reach up to a ray.
        clearance = (antenna_m[2] - terrain.height_m.max()) / (antenna_m[2] - terrain.height_m.min())
        before_m = min(near_m * (1 - np.clip(clearance, 0, 1)), terrain.step_m * max(terrain.height_m.shape))
        before = ceil(before_m / cell_m) + 2
        ray = np.rint((bearing_rad - bearing_rad.min()) / step_rad).astype(np.intp)
        sample = np.rint((distance_m - near_m) / cell_m).astype(np.intp) + before
        along_m = np.maximum(near_m + cell_m * (np.arange(sample.max() + 1) - before), cell_m / 2)
        directions = ahead * np.exp(1j * (bearing_rad.min() + step_rad * np.arange(ray.max() + 1)))
        place_m = (nadir_m + np.outer(directions, along_m))[..., None].view(float)
        rise_m = terrain.at(place_m) - antenna_m[2]
        horizon = np.maximum.accumulate((rise_m + _own_height_m(self.ground, place_m)) / along_m, axis=1)
        # Each facet is moved to its nearest sample, and looks two nearer, so that no slope shades itself.
        standing_m = up_m - terrain.at(self.facets.position_m.T)
        return np.asarray((rise_m[ray, sample] + standing_m) / along_m[sample] < horizon[ray, sample - 2])


def _own_height_m(ground: Ground, place_m: np.ndarray) -> np.ndarray:
    """The ground's height above the terrain at (..., 2) ENU places, which is zero beyond it."""
    cells = np.clip((place_m + ground.extent_m / 2) / ground.cell_m + 1, 0, len(ground.axis_m) + 1).astype(np.intp)
    return np.asarray(np.pad(ground.height_m, 1)[cells[..., 1], cells[..., 0]])
