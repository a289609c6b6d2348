"""The phase path of each tile's centre, and how paths change about it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from radar_sim.model import geometry
from radar_sim.model.kspace import MARGIN_CELLS
from realtime.algorithms.tiered.plan import TieredPlan
from realtime.image.range_doppler_map import RangeDopplerMap, Residuals

_ANCHORS_PER_TILE = 12
_FEWEST_ANCHORS, _MOST_ANCHORS = 65, 513


@dataclass(frozen=True)
class LocalPaths:
    """A point `(a, r)` from a tile's centre has the phase path `centre_m + a * cross_range_scale - r * range_scale`."""

    centre_m: np.ndarray  # (n,) at each tangent
    cross_range_scale: np.ndarray  # (n,) nearly the tangent
    range_scale: np.ndarray  # (n,) nearly 1


class TileGeometry:
    """A tile's centre may lie off the patch or on no ground, so paths are expanded about the nearest *anchor*."""

    def __init__(self, plan: TieredPlan, rd_map: RangeDopplerMap, track_m: np.ndarray) -> None:
        aperture, rd_grid = plan.aperture, plan.rd_grid
        self._patch, self.rd_map, self._track_m = aperture.patch, rd_map, track_m
        self._is_focused = plan.processing.focus_vectors
        self._antenna_m: dict[bytes, np.ndarray] = {}  # by tangents, which all the tiles of a tier share
        self._tile_m = np.array(plan.tile_shape) * [rd_grid.cross_range_step_m, rd_grid.range_step_m]
        count = int(np.clip(_ANCHORS_PER_TILE * max(plan.tiles), _FEWEST_ANCHORS, _MOST_ANCHORS)) | 1
        sides_m = (aperture.section or aperture.patch).sides_m
        self._axes_m = aperture.reference_m[:2, None] + np.outer(sides_m, np.linspace(-0.5, 0.5, count))
        anchors_m = [
            m.on_grid(*self._axes_m).ravel() for m in (rd_map.cross_range_from_ground, rd_map.range_from_ground)
        ]
        self._anchors = KDTree(np.transpose(anchors_m) / self._tile_m, balanced_tree=False)
        self._slack_m = np.array(sides_m[::-1]) * 2 / count + 2 * MARGIN_CELLS * max(aperture.cell_m)

    def touches_patch(self, centre_m: np.ndarray) -> bool:
        """Return whether any of the patch is in the last tier's tile about a (2,) cross-range and range."""
        distance = self._anchors.query(centre_m / self._tile_m, p=np.inf)[0]
        return bool(distance <= 0.5 + (self._slack_m / self._tile_m).max())

    def cross_m(self, centre_m: np.ndarray, cross_ranges_m: np.ndarray, ranges_m: np.ndarray) -> list[np.ndarray]:
        """Return look-frame points on a cross through a tile's anchor.

        The three arrays are the points at the cross-ranges, those at the ranges, and the anchor itself.
        """
        anchor_m = self._patch.ground_m(*self._beside_anchors_m(centre_m)[:1].T)
        range_m, cross_range_m = self.rd_map.coordinates_m(anchor_m)
        return [
            self.rd_map.ground_m(cross_ranges_m, range_m)[:, 0],
            self.rd_map.ground_m(cross_range_m, ranges_m)[0],
            anchor_m,
        ]

    def antenna_m(self, tangents: np.ndarray) -> np.ndarray:
        """Return the antenna's (n, 3) look-frame positions at some tangents."""
        if (key := tangents.tobytes()) not in self._antenna_m:
            self._antenna_m[key] = geometry.at_tangents(self._track_m, tangents)
        return self._antenna_m[key]

    def paths(self, centre_m: np.ndarray, tangents: np.ndarray) -> LocalPaths:
        """Return the phase paths about a (2,) cross-range and range, at some tangents."""
        points_m = self._patch.ground_m(*self._beside_anchors_m(centre_m).T)
        residuals = Residuals(self.rd_map, points_m)
        residual_m, places_m = residuals.seen_from(self.antenna_m(tangents)) * self._is_focused, residuals.places_m
        slopes = np.linalg.inv(places_m[1:] - places_m[0]) @ (residual_m[1:] - residual_m[0])
        at_centre_m = residual_m[0] + (centre_m - places_m[0]) @ slopes
        return LocalPaths(centre_m[0] * tangents - centre_m[1] + at_centre_m, tangents + slopes[0], 1 - slopes[1])

    def _beside_anchors_m(self, centres_m: np.ndarray) -> np.ndarray:
        """Return (..., 3, 2) down-range and azimuth: of each centre's anchor, and of a step along each axis."""
        rows, columns = np.divmod(self._anchors.query(centres_m / self._tile_m)[1], self._axes_m.shape[1])
        anchors_m = np.stack([self._axes_m[0, rows], self._axes_m[1, columns]], axis=-1)
        return anchors_m[..., None, :] + self._tile_m.min() / 100 * np.array([[0, 0], [1, 0], [0, 1]])
