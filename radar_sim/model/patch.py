"""The piece of ground that one aperture images."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.surface import Quadric

Vector = tuple[float, float, float]
ORIGIN_M: Vector = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Patch:
    """A rectangle of ground: where it is, which way it faces, and how large it is.

    It defines the look frame of `geometry`, whose origin is its centre. It is level: any other `Surface` is imaged from
    it afterwards, or backprojected onto.
    """

    centre_m: Vector  # ENU
    bearing_rad: float  # heading of the down-range axis
    sides_m: tuple[float, float]  # down-range and in azimuth
    quadric: Quadric | None = None  # that its ground follows. With none, that is the plane through its centre

    @classmethod
    def facing(cls, track_m: np.ndarray, centre_m: Vector | np.ndarray, sides_m: tuple[float, float]) -> Self:
        """Return the patch whose down-range axis points away from the middle, in angle, of an (n, 3) ENU track."""
        bearings_rad = geometry.bearings_rad(track_m - centre_m)
        return cls(as_vector(centre_m), float(bearings_rad.min() + bearings_rad.max()) / 2, sides_m)

    @cached_property
    def axes(self) -> np.ndarray:
        """The (3, 3) matrix whose rows are down-range, azimuth and up in ENU."""
        return geometry.look_axes(self.bearing_rad)

    def on(self, quadric: Quadric) -> Self:
        """Return the patch laid on level ground that may curve with the Earth."""
        east_m, north_m, _ = self.centre_m
        return replace(self, centre_m=(east_m, north_m, float(quadric.at(np.array(self.centre_m)))), quadric=quadric)

    def ground_m(self, down_range_m: np.ndarray, azimuth_m: np.ndarray) -> np.ndarray:
        """Return (..., 3) look-frame points on its ground."""
        points_m = geometry.level_points_m(down_range_m, azimuth_m)
        if self.quadric:
            points_m[..., 2] = self.quadric.at(self.centre_m + points_m @ self.axes) - self.centre_m[2]
        return points_m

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
        return geometry.reach_m(self.lattice_m(np.linspace(-1, 1, 5)), track_m)


def as_vector(values: Vector | np.ndarray) -> Vector:
    """Return three numbers as a tuple, which can be compared, hashed and sent."""
    east, north, up = map(float, values)
    return east, north, up
