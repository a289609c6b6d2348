"""Generated hills, and clutter laid over any terrain."""

from math import ceil

import numpy as np

from radar_sim.model.surface import Surface
from radar_sim.scenes.facets import Facets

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


def draped(facets: Facets, terrain: Surface) -> Facets:
    """Return facets lifted from level ground onto terrain. What faces up is tilted, and walls stay upright."""
    place_m = facets.position_m.T.astype(float)
    slope = [
        (terrain.at(place_m + half_m) - terrain.at(place_m - half_m)) / terrain.step_m
        for half_m in np.eye(3)[:2] * terrain.step_m / 2
    ]
    # A shear keeps east and north, so the length of the sheared normal is the growth in area.
    normal = facets.normal - facets.normal[2] * np.array([*slope, np.zeros(len(place_m))])
    growth = np.where(normal.any(axis=0), np.linalg.norm(normal, axis=0), 1)
    place_m[:, 2] += terrain.at(place_m)
    return Facets(
        np.ascontiguousarray(place_m.T, np.float32),
        (normal / growth).astype(np.float32),
        (facets.amplitude * np.sqrt(growth)).astype(np.complex64),
    )
