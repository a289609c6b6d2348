"""Where the samples of a range-Doppler image lie."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class RangeDopplerGrid:
    """Equal steps of cross-range by equal steps of range. An image on it is (cross_ranges, ranges)."""

    first_cross_range_m: float
    cross_range_step_m: float
    cross_ranges: int
    first_range_m: float
    range_step_m: float
    ranges: int

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of an image on this grid."""
        return self.cross_ranges, self.ranges

    @property
    def cross_ranges_m(self) -> np.ndarray:
        """The cross-range of each row."""
        return self.first_cross_range_m + np.arange(self.cross_ranges) * self.cross_range_step_m

    @property
    def ranges_m(self) -> np.ndarray:
        """The range of each column."""
        return self.first_range_m + np.arange(self.ranges) * self.range_step_m
