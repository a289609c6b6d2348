"""The beam of an antenna that is fixed to its platform."""

from dataclasses import dataclass

import numpy as np

LEFT, RIGHT = 1, -1


@dataclass(frozen=True)
class Beam:
    """Says which pulses see which ground.

    With `u` the direction from the antenna to a point and `v` the direction of travel, a pulse sees the point if that
    is on `side` of `v`, and `asin(u . v)` is within half of `width_rad` of `squint_rad`.
    """

    side: int = 0  # LEFT, RIGHT, or 0 for both
    width_rad: float | None = None  # None is the whole side
    squint_rad: float = 0.0  # positive is ahead

    @property
    def sines(self) -> tuple[float, float]:
        """The least and the greatest `u . v` within the beam."""
        if self.width_rad is None:
            return -2.0, 2.0
        edges_rad = np.clip(self.squint_rad + np.array([-0.5, 0.5]) * self.width_rad, -np.pi / 2, np.pi / 2)
        return float(np.sin(edges_rad[0])), float(np.sin(edges_rad[1]))

    def sees(self, sight_m: np.ndarray, heading: np.ndarray) -> np.ndarray:
        """Return whether (..., 3) vectors from the antenna lie in the beam, given its unit directions of travel."""
        ahead_m, range_m, (lowest, highest) = (
            np.sum(sight_m * heading, axis=-1),
            np.linalg.norm(sight_m, axis=-1),
            self.sines,
        )
        is_on_side = self.side * np.cross(heading, sight_m)[..., 2] >= 0
        return is_on_side & (lowest * range_m <= ahead_m) & (ahead_m <= highest * range_m)
