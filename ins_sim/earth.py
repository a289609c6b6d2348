"""Gravity and Earth rotation, as felt in the site's ENU frame."""

from dataclasses import dataclass

import numpy as np

EARTH_RADIUS_M = 6_371_000.0
EARTH_RATE_RAD_S = 7.292115e-5


@dataclass(frozen=True)
class Earth:
    """The Earth around one site."""

    latitude_rad: float
    height_m: float

    @property
    def rotation_rad_s(self) -> np.ndarray:
        """The Earth's angular velocity, (3,) ENU."""
        return EARTH_RATE_RAD_S * np.array([0.0, np.cos(self.latitude_rad), np.sin(self.latitude_rad)])

    def free_fall_m_s2(self, position_m: np.ndarray, velocity_m_s: np.ndarray) -> np.ndarray:
        """Return the acceleration of an unsupported body: gravity plus Coriolis. All arrays are (n, 3) ENU."""
        sin_squared = np.sin(self.latitude_rad) ** 2
        # WGS 84 normal gravity, which already holds the centrifugal term.
        sea_level_m_s2 = 9.7803253359 * (1 + 0.00193185265241 * sin_squared) / np.sqrt(1 - 0.00669438 * sin_squared)
        from_centre_m = position_m + np.array([0.0, 0.0, EARTH_RADIUS_M + self.height_m])
        distance_m = np.linalg.norm(from_centre_m, axis=-1, keepdims=True)
        gravity_m_s2 = -sea_level_m_s2 * EARTH_RADIUS_M**2 * from_centre_m / distance_m**3
        return gravity_m_s2 - 2 * velocity_m_s @ cross_matrix(self.rotation_rad_s).T


def cross_matrix(vector: np.ndarray) -> np.ndarray:
    """Return the (3, 3) matrix that takes `w` to `vector x w`."""
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])
