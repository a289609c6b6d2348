"""CTM2, the corner-turn memory ahead of fine azimuth (Burns and Cordaro, section 6 and Figure 6).

It is written with one subaperture's coarse image at a time, and read across subapertures:

    vector[l, r][m] = subaperture[m][l, r]        for 0 <= m < S

It is the only memory that holds a whole aperture, because no vector is complete before the last pulse.
"""

import numpy as np

from realtime.dsp.scratch import scratch
from realtime.formers.osa.plan import OsaPlan
from realtime.formers.subaperture import RangedSubaperture


class Ctm2:
    """Holds every subaperture of one aperture, with where each was flown and what the range stage removed from it."""

    def __init__(self, plan: OsaPlan) -> None:
        self.lanes = scratch(plan.memory_shapes["CTM2"])  # (lanes, S, range_bins)
        self.antenna_m = np.empty((plan.subapertures, 3))
        self.removed_m = np.empty((plan.lanes, plan.subapertures))
        self._written = np.zeros(plan.subapertures, bool)

    def write(self, subaperture: RangedSubaperture) -> None:
        """Keep a subaperture. Threads may write different ones at once."""
        number = subaperture.number
        self.lanes[:, number] = subaperture.lanes
        self.antenna_m[number] = subaperture.antenna_m
        self.removed_m[:, number] = subaperture.removed_m
        self._written[number] = True

    @property
    def written(self) -> int:
        """How many subapertures it holds."""
        return int(self._written.sum())
