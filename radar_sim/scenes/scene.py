"""A scene, and the part of it that can be seen from one place."""

from dataclasses import dataclass

import numpy as np

from radar_sim.scenes.facets import Facets
from radar_sim.scenes.ground import Ground


@dataclass(frozen=True)
class Points:
    """Ideal reflectors, which nothing shades."""

    position_m: np.ndarray  # (n, 3) ENU, at `time_s`
    velocity_m_s: np.ndarray  # (n, 3) ENU
    rcs_m2: np.ndarray  # (n,)
    time_s: float


@dataclass(frozen=True)
class Clutter:
    """Many still scatterers, and the ground that casts shadows on them."""

    facets: Facets
    ground: Ground


@dataclass(frozen=True)
class Scene:
    points: Points
    clutter: Clutter | None = None

    def points_at(self, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(points, times, 3) ENU positions, and (points,) amplitudes."""
        points = self.points
        moved_m = points.velocity_m_s[:, None] * (time_s - points.time_s)[:, None]
        return points.position_m[:, None] + moved_m, np.sqrt(points.rcs_m2)

    def clutter_seen_from(self, antenna_m: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """(3, n) float32 positions and (n,) complex64 amplitudes of the clutter lit from a (3,) ENU position."""
        if self.clutter is None:
            return None
        facets = self.clutter.facets
        towards_radar = (antenna_m / np.linalg.norm(antenna_m)).astype(np.float32)
        facing = np.where(facets.normal.any(axis=0), towards_radar @ facets.normal, np.float32(1))
        lit = (facing > 0) & ~self.clutter.ground.shades(facets.position_m, antenna_m)
        return np.compress(lit, facets.position_m, axis=1), facets.amplitude[lit] * np.sqrt(facing[lit])
