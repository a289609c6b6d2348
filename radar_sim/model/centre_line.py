"""The line down the middle of a strip or an area, which is straight or an arc of a circle."""

from dataclasses import dataclass

import numpy as np

from radar_sim.model.geometry import look_axes
from radar_sim.model.patch import Vector


@dataclass(frozen=True)
class CentreLine:
    """A level line, by which a place on the ground is a distance along it and a distance to its right."""

    origin_m: Vector  # ENU, of distance 0
    heading_rad: float  # at the origin
    curvature_per_m: float = 0.0  # positive turns right
    middle_m: float = 0.0  # an arc's distances are taken within half a turn of this

    def axes_at(self, along_m: float) -> np.ndarray:
        """Return the (3, 3) matrix whose rows are ahead, left and up in ENU, at a distance along the line."""
        return look_axes(self.heading_rad + self.curvature_per_m * along_m)

    def turned(self, vector: Vector | np.ndarray, along_m: np.ndarray | float) -> np.ndarray:
        """Return the (..., 3) directions of a (3,) ENU vector that turns with the line, from its origin onwards."""
        level = complex(*vector[:2]) * np.exp(-1j * self.curvature_per_m * np.asarray(along_m))
        return np.stack(np.broadcast_arrays(level.real, level.imag, vector[2]), axis=-1)

    def ground_m(self, along_m: np.ndarray | float, right_m: np.ndarray | float = 0.0) -> np.ndarray:
        """Return the (..., 3) ENU places at broadcastable distances along the line and to its right."""
        along_m, (ahead, left, _) = np.asarray(along_m), self.axes_at(0)
        chord_m = along_m * np.sinc(self.curvature_per_m * along_m / (2 * np.pi))
        beside_m = np.asarray(right_m)[..., None] * self.turned(-left, along_m)
        return self.origin_m + chord_m[..., None] * self.turned(ahead, along_m / 2) + beside_m

    def coordinates_m(self, position_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how far along the line, and how far to its right, some (..., 3) ENU positions lie."""
        ahead, left, _ = self.axes_at(self.middle_m)
        middle_m, curvature = self.ground_m(self.middle_m), self.curvature_per_m
        ahead_m, right_m = position_m @ ahead - middle_m @ ahead, middle_m @ left - position_m @ left
        if not curvature:
            return self.middle_m + ahead_m, right_m
        sine, cosine = curvature * ahead_m, 1 - curvature * right_m  # times the radius, over the line's own
        return self.middle_m + np.arctan2(sine, cosine) / curvature, (1 - np.hypot(sine, cosine)) / curvature
