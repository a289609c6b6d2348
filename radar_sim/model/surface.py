"""The ground's shape."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Quadric:
    """Level ground on the round Earth. Its up coordinate is `terms @ (1, e, n, e^2, e n, n^2)`, from `centre_m`."""

    centre_m: tuple[float, float]  # east and north
    terms: tuple[float, ...]

    @classmethod
    def fit(cls, points_m: np.ndarray) -> "Quadric":
        """Return the least-squares fit to (n, 3) ENU points."""
        centre_m, reach_m = points_m[:, :2].mean(axis=0), np.ptp(points_m[:, :2])
        east, north = ((points_m[:, :2] - centre_m) / reach_m).T
        powers = np.column_stack([np.ones(len(east)), east, north, east**2, east * north, north**2])
        terms = np.linalg.lstsq(powers, points_m[:, 2])[0] / reach_m ** np.array([0, 1, 1, 2, 2, 2])
        return cls((float(centre_m[0]), float(centre_m[1])), tuple(map(float, terms)))

    def at(self, position_m: np.ndarray) -> np.ndarray:
        """Return the (...) heights at (..., 2 or 3) ENU places."""
        e, n = (position_m[..., axis] - self.centre_m[axis] for axis in (0, 1))
        at_centre, by_e, by_n, by_ee, by_en, by_nn = self.terms
        return np.asarray(at_centre + e * (by_e + by_ee * e + by_en * n) + n * (by_n + by_nn * n))


@dataclass(frozen=True, eq=False)
class Surface:
    """Heights on a square lattice in the ENU frame. They are up coordinates, so the Earth's curve is in them."""

    corner_m: tuple[float, float]  # east and north of `height_m[0, 0]`
    step_m: float
    height_m: np.ndarray  # (north, east) float64, with at least two of each
    quadric: Quadric | None = None  # that the heights follow, if they are level. It then gives those between them

    @classmethod
    def level(cls, height_m: float) -> "Surface":
        """Return the plane at one height."""
        return cls(
            (0.0, 0.0), 1.0, np.full((2, 2), float(height_m)), Quadric((0.0, 0.0), (float(height_m), *[0.0] * 5))
        )

    def at(self, position_m: np.ndarray) -> np.ndarray:
        """Return the (...) heights at (..., 2 or 3) ENU places: bilinear, and beyond the lattice as at its edge."""
        if self.quadric:
            return self.quadric.at(position_m)
        (row, down), (column, across) = (self._place(position_m, axis) for axis in (1, 0))
        heights_m, first = self.height_m.ravel(), row * self.height_m.shape[1] + column
        south_m, north_m = (
            heights_m[at] + across * (heights_m[at + 1] - heights_m[at])
            for at in (first, first + self.height_m.shape[1])
        )
        return np.asarray(south_m + down * (north_m - south_m))

    def onto(self, position_m: np.ndarray) -> np.ndarray:
        """Return the (..., 3) points of the surface that lie above or below (..., 2 or 3) ENU places."""
        return np.concatenate([position_m[..., :2], self.at(position_m)[..., None]], axis=-1)

    def _place(self, position_m: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        last = self.height_m.shape[1 - axis] - 1
        place = np.clip((position_m[..., axis] - self.corner_m[axis]) / self.step_m, 0, last)
        whole = np.minimum(place.astype(np.intp), last - 1)
        return whole, place - whole
