"""Tyre tracks and footprints: ground that is stirred by a wavelength or so, and is no brighter or darker for it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from radar_sim.scenes.facets import Facets
from radar_sim.scenes.ground import Ground, Landscape

_TYRE_M, _GAUGE_M = 0.45, 1.8
_FOOT_M, _STRIDE_M, _STRADDLE_M = 0.34, 0.8, 0.4  # a print's width is that of the ground which the foot scuffs
_STEP_M = 0.05
_HIGHEST_M = 0.2  # above the ground


@dataclass(frozen=True)
class Traces:
    """Discs of stirred ground."""

    centre_m: np.ndarray  # (n, 2) east and north
    radius_m: np.ndarray  # (n,)

    @classmethod
    def across(cls, extent_m: float) -> Self:
        """Return a vehicle's winding track across a square scene, and the loop that someone walked from it."""
        share = np.linspace(-0.5, 0.5, round(1.3 * extent_m / _STEP_M))
        road_m = extent_m * (share + 1j * (0.3 * share + 0.12 * np.sin(7 * share) - 0.08))
        tyres_m = np.concatenate([_beside(road_m, side * _GAUGE_M / 2) for side in (-1, 1)])
        turn = np.linspace(0, 1, len(share))
        start_m, stop_m = road_m[[len(share) * 3 // 10, len(share) // 2]] + 1j * _GAUGE_M
        walk_m = start_m + (stop_m - start_m) * turn
        walk_m += extent_m * (0.42j * np.sin(np.pi * turn) - 0.14 * np.sin(2 * np.pi * turn))
        walked_m = np.r_[0, np.cumsum(np.abs(np.diff(walk_m)))]
        steps = np.searchsorted(walked_m, np.arange(0, walked_m[-1], _STRIDE_M))
        feet_m = np.concatenate([_beside(walk_m, (n - 0.5) * _STRADDLE_M)[steps[n::2]] for n in (0, 1)])
        places_m = np.concatenate([tyres_m, feet_m])
        return cls(np.c_[places_m.real, places_m.imag], np.repeat([_TYRE_M, _FOOT_M], [len(tyres_m), len(feet_m)]) / 2)

    def holds(self, place_m: np.ndarray) -> np.ndarray:
        """Return which of (n, 2) places are stirred."""
        distance_m, nearest = KDTree(self.centre_m).query(place_m, distance_upper_bound=self.radius_m.max())
        return np.asarray(distance_m <= np.append(self.radius_m, 0)[nearest])


@dataclass(frozen=True)
class Trodden:
    """A landscape in which each stirred scatterer on the ground has a new phase, and the same strength."""

    landscape: Landscape
    traces: Traces

    @property
    def relief_m(self) -> float:
        """That of the landscape."""
        return self.landscape.relief_m

    def lay(self, ground: Ground) -> Facets:
        """Return the landscape's own scatterers on a tile, with the traces left on them."""
        facets = self.landscape.lay(ground)
        cell = (facets.position_m[:2] - ground.corner_m[:, None]) // ground.cell_m
        east, north = cell.clip(0, len(ground.height_m) - 1).astype(np.intp)
        is_stirred = self.traces.holds(facets.position_m[:2].T)
        is_stirred &= facets.position_m[2] < ground.height_m[north, east] + _HIGHEST_M
        amplitude = facets.amplitude.copy()
        amplitude[is_stirred] *= np.exp(2j * np.pi * ground.rng.random(is_stirred.sum()))
        return replace(facets, amplitude=amplitude)


def _beside(line_m: np.ndarray, left_m: float) -> np.ndarray:
    """Places are complex metres, east + j north."""
    return np.asarray(line_m + 1j * left_m * np.exp(1j * np.angle(np.gradient(line_m))))
