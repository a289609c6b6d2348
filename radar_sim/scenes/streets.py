"""The town's plan: where its streets and its river run, and how built up each place is.

Places on the plan are complex metres, `x + j y`, along and across the streets.
"""

from math import ceil, floor, sin
from typing import NamedTuple

import numpy as np

from radar_sim.scenes.noise import fractal, noise

BLOCK_M = 66.0  # from street to street, on average
STREET_M = 9.0
CORE_M = 260.0  # within this distance of the site, every street is there
RIVER_M = 36.0
_CROSSING_M = (-2.0, -9.0)  # is near the site, so that the smallest scene has something in it
_MOST_SHIFT_M = 7.0


class Road(NamedTuple):
    """The centre line of a straight, level road. Traffic has the 2 m on either side of it, and cars park beyond."""

    start_m: np.ndarray  # (2,) east and north
    end_m: np.ndarray  # (2,)


class TownPlan:
    """A grid of unevenly spaced streets, through districts that fade into farmland and start again."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.turn = complex(np.exp(1j * rng.uniform(0.2, 0.5)))  # from the plan to east + j north
        self.seed = int(rng.integers(2**31))
        self._phases_rad = rng.uniform(0, 2 * np.pi, 3).tolist()

    def street_m(self, axis: int, number: int) -> float:
        """Return the x (on axis 0) or the y of a street's centre line. Block `n` lies between `n` and `n + 1`."""
        return _CROSSING_M[axis] + BLOCK_M * number + _MOST_SHIFT_M * sin(number**2 * (1 + self._phases_rad[axis]))

    def blocks_over(self, axis: int, low_m: float, high_m: float) -> range:
        """Return the numbers of the blocks that may lie between two values of x or y."""
        low, high = ((m - _CROSSING_M[axis]) / BLOCK_M for m in (low_m - _MOST_SHIFT_M, high_m + _MOST_SHIFT_M))
        return range(floor(low), ceil(high))

    def built_up(self, place_m: np.ndarray) -> np.ndarray:
        """Return a measure that is positive in town, and above about 1.5 in a town's centre."""
        from_site = np.abs(place_m) / (CORE_M + BLOCK_M)
        districts = fractal(place_m.real, place_m.imag, 900, self.seed, 2) - 0.25 + 1.2 * np.exp(-(from_site**2) / 3)
        rural = np.maximum(1.3 + noise(place_m.real, place_m.imag, 5000, self.seed + 5), 0)
        return np.where(from_site < 1, 1.0, districts - rural * (1 - np.exp(-((from_site / 7) ** 2))))

    def industry(self, place_m: np.ndarray) -> np.ndarray:
        """Return a measure that is positive where a town has works and warehouses."""
        return noise(place_m.real, place_m.imag, 420, self.seed + 10) - 0.7 - 2 * (np.abs(place_m) < 2 * BLOCK_M)

    def woodland(self, place_m: np.ndarray) -> np.ndarray:
        """Return a measure that is positive where the country is wooded."""
        return fractal(place_m.real, place_m.imag, 450, self.seed + 20, 3) - 0.75

    def river_m(self, y_m: np.ndarray) -> np.ndarray:
        """Return the x of the river's middle. It winds across the plan, well clear of the core."""
        first, second, third = self._phases_rad
        return 600 + 110 * np.sin(y_m / 310 + first) + 55 * np.sin(y_m / 127 + second) + 12 * np.sin(y_m / 53 + third)


def roads(rng: np.random.Generator, reach_m: float) -> list[Road]:
    """Return the town's roads where they lie within `reach_m` of the site, and within `CORE_M`; the nearest first.

    `rng` is a fresh generator of the stream that the town is built from.
    """
    plan, reach_m = TownPlan(rng), min(reach_m, CORE_M)
    streets = [(plan.street_m(axis, n), axis) for axis in (0, 1) for n in plan.blocks_over(axis, -reach_m, reach_m)]
    found = []
    for offset_m, axis in sorted(streets, key=lambda street: abs(street[0])):
        if abs(offset_m) < reach_m:
            along_m = np.sqrt(reach_m**2 - offset_m**2) * np.array([-1, 1])
            ends = plan.turn * (along_m + 1j * offset_m if axis else offset_m + 1j * along_m)
            found.append(Road(*np.column_stack([ends.real, ends.imag])))
    return found
