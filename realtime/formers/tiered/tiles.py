"""The phase path of each tile's centre, and how paths change about it."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from radar_sim.model import geometry
from radar_sim.model.kspace import MARGIN_CELLS
from realtime.formers.tiered.plan import TieredPlan
from realtime.image.range_doppler_map import RangeDopplerMap, Residuals

_ANCHORS_PER_TILE = 8
_FEWEST_ANCHORS, _MOST_ANCHORS = 33, 513
_CORNERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_GAUSS_POINT = 3**-0.5  # of half a side. The plane through such points fits a quadratic best over the whole tile


class LocalPaths(NamedTuple):
    """A point `(a, r)` from a tile's centre has the phase path `centre_m + a * cross_range_scale - r * range_scale`."""

    centre_m: np.ndarray  # (..., n) at each tangent
    cross_range_scale: np.ndarray  # (..., n) nearly the tangent
    range_scale: np.ndarray  # (..., n) nearly 1


class TileGeometry:
    """A tile's centre may lie off the patch or on no ground, so paths are expanded about the nearest *anchor*."""

    def __init__(self, plan: TieredPlan, rd_map: RangeDopplerMap, track_m: np.ndarray) -> None:
        aperture, sides_m = plan.aperture, (plan.aperture.section or plan.aperture.patch).sides_m
        self._patch, self.rd_map, self._track_m = aperture.patch, rd_map, track_m
        self._is_focused, self._tile_m = plan.processing.focus_vectors, plan.tile_m
        count = int(np.clip(_ANCHORS_PER_TILE * max(plan.tiles), _FEWEST_ANCHORS, _MOST_ANCHORS)) | 1
        self._axes_m = aperture.reference_m[:2, None] + np.outer(sides_m, np.linspace(-0.5, 0.5, count))
        anchors_m = [
            m.on_grid(*self._axes_m).ravel() for m in (rd_map.cross_range_from_ground, rd_map.range_from_ground)
        ]
        self._anchors = KDTree(np.transpose(anchors_m) / self._tile_m, balanced_tree=False, compact_nodes=False)
        self._slack_m = np.array(sides_m[::-1]) / count + 2 * MARGIN_CELLS * max(aperture.cell_m)
        # Along an axis with no tier, plain polar format is exact at the centre.
        self._beside_m = _CORNERS * (self._tile_m / 2 * np.where(np.array(plan.tiles) > 1, _GAUSS_POINT, 1e-3))[::-1]

    def touches_patch(self, centres_m: np.ndarray) -> np.ndarray:
        """Return whether any of the patch is in the last tier's tiles, about (..., 2) cross-ranges and ranges."""
        distance = self._anchors.query(centres_m / self._tile_m, p=np.inf)[0]
        return np.asarray(distance <= 0.5 + (self._slack_m / self._tile_m).max())

    def antenna_m(self, tangents: np.ndarray) -> np.ndarray:
        """Return the antenna's (n, 3) look-frame positions at some tangents."""
        return geometry.at_tangents(self._track_m, tangents)

    def paths(self, centres_m: np.ndarray, tangents: np.ndarray) -> LocalPaths:
        """Return the phase paths about (..., 2) cross-ranges and ranges, at some tangents."""
        rows, columns = np.divmod(self._anchors.query(centres_m / self._tile_m)[1], self._axes_m.shape[1])
        ground_m = np.stack([self._axes_m[0, rows], self._axes_m[1, columns]], axis=-1)[..., None, :] + self._beside_m
        residuals = Residuals(self.rd_map, self._patch.ground_m(ground_m[..., 0], ground_m[..., 1]))
        terms = np.insert(residuals.places_m - centres_m[..., None, :], 0, 1, axis=-1)
        planes = np.linalg.pinv(terms) @ residuals.seen_from(self.antenna_m(tangents)) * self._is_focused
        at_centre_m, by_cross_range, by_range = np.moveaxis(planes, -2, 0)
        linear_m = centres_m[..., :1] * tangents - centres_m[..., 1:]
        return LocalPaths(linear_m + at_centre_m, tangents + by_cross_range, 1 - by_range)
