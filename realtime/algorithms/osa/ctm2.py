"""CTM2."""

import numpy as np

from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.subaperture import RangedSubaperture


class Ctm2:
    """CTM2: written subaperture by subaperture, and read as length-S vectors, one for each lane and range."""

    def __init__(self, plan: OsaPlan) -> None:
        self.lanes = np.empty(plan.memory_shapes["CTM2"], np.complex64)  # (lanes, S, range_bins)
        self.antenna_m = np.empty((plan.subapertures, 3))
        self.removed_m = np.empty((plan.lanes, plan.subapertures))
        self._written = np.zeros(plan.subapertures, bool)

    def write(self, subaperture: RangedSubaperture) -> None:
        number = subaperture.number
        self.lanes[:, number] = subaperture.lanes
        self.antenna_m[number] = subaperture.antenna_m
        self.removed_m[:, number] = subaperture.removed_m
        self._written[number] = True

    @property
    def written(self) -> int:
        return int(self._written.sum())
