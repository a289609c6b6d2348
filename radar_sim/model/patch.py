"""The piece of ground that one aperture images."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from radar_sim.model import geometry

Vector = tuple[float, float, float]
ORIGIN_M: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Patch:
    """A rectangle of ground: where it is, which way it faces, and how large it is.

    It defines the look frame of `geometry`, whose origin is its centre. It is level: a `Surface` is imaged from it
    afterwards, or backprojected onto.
    """

    centre_m: Vector  # ENU
    bearing_rad: float  # heading of the down-range axis
    sides_m: tuple[float, float]  # down-range and in azimuth

    @classmethod
    def facing(cls, track_m: np.ndarray, centre_m: Vector | np.ndarray, sides_m: tuple[float, float]) -> Self:
        """Return the patch whose down-range axis points away from the middle, in angle, of an (n, 3) ENU track."""
        bearings_rad = geometry.bearings_rad(track_m - centre_m)
        return cls(as_vector(centre_m), float(bearings_rad.min() + bearings_rad.max()) / 2, sides_m)

    @cached_property
    def axes(self) -> np.ndarray:
        """The (3, 3) matrix whose rows are down-range, azimuth and up in ENU."""
        return geometry.look_axes(self.bearing_rad)

    def ground_m(self, down_range_m: np.ndarray, azimuth_m: np.ndarray) -> np.ndarray:
        """Return (..., 3) look-frame points on the surface, which is the level plane through the centre."""
        return geometry.level_points_m(down_range_m, azimuth_m)

    def lattice_m(self, places: np.ndarray) -> np.ndarray:
        """Return (n, n, 3) look-frame points on the surface, at n places from -1 to 1 along each side."""
        return self.ground_m(places[:, None] * self.sides_m[0] / 2, places * self.sides_m[1] / 2)

    def points_m(self, count: int) -> np.ndarray:
        """Return (count * count, 3) ENU points that are evenly spread over it, from edge to edge."""
        return self.centre_m + self.lattice_m(np.linspace(-1, 1, count)).reshape(-1, 3) @ self.axes

    def reach_m(self, track_m: np.ndarray) -> tuple[float, float]:
        """Return how far from zero the patch reaches in range and in cross-range, along an (n, 3) look-frame track.

        These set the sampling that the patch needs along a pulse and across pulses.
        """
        path_m = geometry.phase_path_m(self.lattice_m(np.linspace(-1, 1, 5)).reshape(-1, 1, 3), track_m)
        return float(np.abs(path_m).max()), float(np.abs(np.diff(path_m) / np.diff(geometry.tangent(track_m))).max())


def as_vector(values: Vector | np.ndarray) -> Vector:
    """Return three numbers as a tuple, which can be compared, hashed and sent."""
    east, north, up = map(float, values)
    return east, north, up
