"""Where the town's streets run."""

from math import ceil
from typing import NamedTuple

import numpy as np

BLOCK_M = 62.0
STREET_M = 9.0


class Road(NamedTuple):
    """The centre line of a straight, level road. Traffic has the 2 m on either side of it, and cars park beyond."""

    start_m: np.ndarray  # (2,) east and north
    end_m: np.ndarray  # (2,)


def roads(rng: np.random.Generator, reach_m: float) -> list[Road]:
    """Return the town's roads where they lie within `reach_m` of the site, the nearest first.

    `rng` is a fresh generator of the stream that the town is built from.
    """
    turn, blocks = np.exp(1j * rng.uniform(0.2, 0.5)), ceil(reach_m / BLOCK_M)
    found = []
    for offset_m in sorted(BLOCK_M * (np.arange(-blocks, blocks) + 0.5), key=abs):
        if abs(offset_m) < reach_m:
            for along in (turn, 1j * turn):
                ends = along * (np.sqrt(reach_m**2 - offset_m**2) * np.array([-1, 1]) + 1j * offset_m)
                found.append(Road(*np.column_stack([ends.real, ends.imag])))
    return found
