"""What flows between the steps.

The shapes are OSA's. A tiered plan sends a run of short subapertures in one, which adds an axis before the last.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Takes a subaperture's (pulses, samples) to its coarse bins.
FilterBank = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class CoarseSubaperture:
    """One subaperture, resolved coarsely in Doppler."""

    number: int
    antenna_m: np.ndarray  # (3,) look frame, at its centre
    bins: np.ndarray  # (bins, samples) complex64


@dataclass(frozen=True)
class RangedSubaperture:
    """One subaperture as an image: coarse in Doppler, fine in range."""

    number: int
    antenna_m: np.ndarray  # (3,) look frame, at its centre
    removed_m: np.ndarray  # (lanes,) the residual path that its range-walk corrections took out
    lanes: np.ndarray  # (lanes, range_bins) complex64
