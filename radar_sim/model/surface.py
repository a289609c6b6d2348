"""The ground's shape."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Surface:
    """Heights on a square lattice in the ENU frame. They are up coordinates, so the Earth's curve is in them."""

    corner_m: tuple[float, float]  # east and north of `height_m[0, 0]`
    step_m: float
    height_m: np.ndarray  # (north, east) float64, with at least two of each

    @classmethod
    def level(cls, height_m: float) -> "Surface":
        """Return the plane at one height."""
        return cls((0.0, 0.0), 1.0, np.full((2, 2), float(height_m)))

    def at(self, position_m: np.ndarray) -> np.ndarray:
        """Return the (...) heights at (..., 2 or 3) ENU places: bilinear, and beyond the lattice as at its edge."""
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
