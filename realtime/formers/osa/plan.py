"""The sizes and sample positions of every step of OSA, for one aperture."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from realtime.formers.subaperture import SubaperturePlan

_FEWEST_END_PULSES = 2


@dataclass(frozen=True)
class OsaPlan(SubaperturePlan):
    """Each coarse bin is split into `corrections` *lanes*, and each lane has its own range-walk correction."""

    subaperture_step: int  # D
    coarse_transform: int  # N, the bins in the unambiguous azimuth. In the paper's design it is M
    kaiser_beta: float | None  # of a flat-topped coarse filter. With None it is the paper's Taylor window
    walk_order: int  # of the series that corrects the range walk within a lane. The paper's design has 0
    first_bin: int  # bin 0 is centred on zero cross-range
    bins: int  # A
    corrections: int
    lane_samples: int  # fine cross-range samples across a lane
    range_transform: int  # FFT length

    @property
    def subapertures(self) -> int:
        """S, the number of subapertures. They run off both ends over zeros, so that every pulse counts in full."""
        reach = self.aperture.grid.pulses + self.subaperture_pulses - 2 * _FEWEST_END_PULSES
        return reach // self.subaperture_step + 1

    @cached_property
    def first_pulses(self) -> np.ndarray:
        """The (S,) pulses at which the subapertures start. The earliest are negative."""
        starts = np.arange(self.subapertures) * self.subaperture_step
        return starts - (starts[-1] + self.subaperture_pulses - self.aperture.grid.pulses) // 2

    @property
    def pulse_offsets(self) -> np.ndarray:
        """The (M,) numbers of a subaperture's pulses, counted from its centre."""
        return np.arange(self.subaperture_pulses) - (self.subaperture_pulses - 1) / 2

    @cached_property
    def tangents(self) -> np.ndarray:
        """The (S,) tangents at the subapertures' centres."""
        return self.aperture.grid.tangents(self.first_pulses - self.pulse_offsets[0])

    @property
    def bin_width_m(self) -> float:
        """The cross-range from one coarse bin to the next."""
        return self.aperture.grid.unambiguous_azimuth_m / self.coarse_transform

    @property
    def bin_numbers(self) -> np.ndarray:
        """The (A,) numbers of the coarse bins that are kept."""
        return self.first_bin + np.arange(self.bins)

    @property
    def lanes(self) -> int:
        """How many lanes there are, through all the bins."""
        return self.bins * self.corrections

    @cached_property
    def lane_cross_ranges_m(self) -> np.ndarray:
        """The (lanes,) cross-ranges of the lanes' centres."""
        return self._across_bins_m(self.lanes)

    @property
    def cross_ranges_m(self) -> np.ndarray:
        """The cross-ranges of the fine transform's outputs, through all the lanes."""
        return self._across_bins_m(self.lanes * self.lane_samples)

    @property
    def range_bins(self) -> int:
        """R, the number of the range transform's outputs that are kept."""
        return self.rd_grid.ranges

    @property
    def memory_shapes(self) -> dict[str, tuple[int, ...]]:
        """The shapes of the three complex64 corner-turn memories, by name."""
        return {
            "CTM0": (2 * self.subaperture_pulses, self.aperture.grid.samples),
            "CTM1": (self.lanes, self.aperture.grid.samples),
            "CTM2": (self.lanes, self.subapertures, self.range_bins),
        }

    def _across_bins_m(self, count: int) -> np.ndarray:
        return (self.first_bin - 0.5 + (np.arange(count) + 0.5) * self.bins / count) * self.bin_width_m
