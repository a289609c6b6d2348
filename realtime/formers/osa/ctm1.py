"""CTM1, the corner-turn memory between coarse azimuth and range (Burns and Cordaro, sections 4 and 5).

It is written with one subaperture's A coarse bins, and read as one range vector for each lane:

    vector[l, i] = bin[l // corrections, i]

A bin that needs several range-walk corrections (their equation 12) is thus read once for each.
"""

import numpy as np

from realtime.formers.osa.plan import OsaPlan


class Ctm1:
    """Holds one subaperture at a time. Threads may read different lanes at once."""

    def __init__(self, plan: OsaPlan) -> None:
        self._corrections = plan.corrections
        self._bins = np.empty((0, 0), np.complex64)

    def write(self, bins: np.ndarray) -> None:
        """Take a subaperture's (bins, samples) coarse bins, in place of the last one's."""
        self._bins = bins

    def read(self, lanes: slice) -> np.ndarray:
        """Return some lanes' (lanes, samples) vectors."""
        if self._corrections == 1:
            return self._bins[lanes]
        return self._bins[np.arange(lanes.start, lanes.stop) // self._corrections]
