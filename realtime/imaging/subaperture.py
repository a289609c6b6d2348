"""What flows between the stages of OSA."""

from dataclasses import dataclass

import numpy as np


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
