"""The sizes and sample positions of every tier, for one aperture."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from realtime.formers.subaperture import SubaperturePlan

AZIMUTH, RANGE = 0, 1  # the axes of (pulses, samples) phase history, and of a (cross_ranges, ranges) image
_PULSES_PER_MESSAGE = 64
_MOST_MESSAGES = 32


@dataclass(frozen=True)
class Tier:
    """Splits an index as `n = m1 + step * m2`, transforms over `m1` into `bins`, and leaves `m2` to the next tier."""

    axis: int
    bins: int
    width_m: float  # of each bin
    length: int  # M
    step: int  # D
    inputs: int  # samples along its axis; the outputs have the same middle
    outputs: int
    spacing: float  # of the inputs, in tangent or in radians per metre
    kaiser_beta: float  # of the window on its filters

    @property
    def offsets_m(self) -> np.ndarray:
        """The (bins,) distances of the bins' centres from their parent's, in cross-range or in range."""
        return centred(self.bins) * self.width_m

    @property
    def padding(self) -> int:
        """The zeros on each side over which the outermost subapertures hang."""
        return ((self.outputs - 1) * self.step + self.length - self.inputs) // 2

    @property
    def run(self) -> int:
        """How many of its subapertures the coarse stage sends as if they were one, when it is the first tier."""
        return max(round(max(_PULSES_PER_MESSAGE, self.inputs / _MOST_MESSAGES) / self.step / 8), 1) * 8

    @property
    def run_inputs(self) -> int:
        """How many inputs such a run spans."""
        return self.length + (self.run - 1) * self.step

    @property
    def places(self) -> np.ndarray:
        """The (outputs,) places of the outputs: tangents, or wavenumbers from the centre one."""
        return centred(self.outputs) * self.step * self.spacing


@dataclass(frozen=True)
class TieredPlan(SubaperturePlan):
    """The first two tiers are one of azimuth and one of range, and stream. Either may have a single bin."""

    tiers: tuple[Tier, ...]
    range_transform: int  # FFT length of a tile's polar format
    reference_range_m: float  # of the point that the samples are referred to, which is in the middle in cross-range

    def tier_count(self, axis: int) -> int:
        """Return how many tiers split the image along AZIMUTH or RANGE."""
        return sum(tier.axis == axis and tier.bins > 1 for tier in self.tiers)

    @cached_property
    def tiles(self) -> tuple[int, int]:
        """How many tiles there are along cross-range and along range."""
        channels = (1, self.aperture.range_channel_count)
        across, down = (
            channels[axis] * prod(t.bins for t in self.tiers if t.axis == axis) for axis in (AZIMUTH, RANGE)
        )
        return across, down

    @cached_property
    def tile_shape(self) -> tuple[int, int]:
        """A tile's size in samples of the image. Both sides are odd, so that a sample lies on the centre."""
        return self.rd_grid.cross_ranges // self.tiles[0], self.rd_grid.ranges // self.tiles[1]

    @property
    def tile_m(self) -> np.ndarray:
        """A tile's (2,) size in cross-range and in range."""
        return np.array(self.tile_shape) * [self.rd_grid.cross_range_step_m, self.rd_grid.range_step_m]

    @cached_property
    def middle_m(self) -> tuple[float, float]:
        """The cross-range and the range at the middle of the image."""
        return float(self.rd_grid.cross_ranges_m.mean()), float(self.rd_grid.ranges_m.mean())

    @property
    def range_bins(self) -> int:
        """How many bins the first range tier gives, through all the range channels."""
        return self.aperture.range_channel_count * self.tiers[RANGE].bins

    @property
    def run(self) -> int:
        """How many of the first tier's subapertures make one of the plan's."""
        return self.tiers[AZIMUTH].run

    @property
    def subapertures(self) -> int:
        """How many runs the coarse stage sends."""
        return -(-self.tiers[AZIMUTH].outputs // self.run)

    @cached_property
    def first_pulses(self) -> np.ndarray:
        """The pulse at which each run starts. The earliest are negative."""
        return np.arange(self.subapertures) * self.run * self.tiers[AZIMUTH].step - self.tiers[AZIMUTH].padding

    @cached_property
    def tangents(self) -> np.ndarray:
        """The (subapertures, run) tangents of the first tier's outputs."""
        first = self.tiers[AZIMUTH]
        numbers = np.arange(self.subapertures * self.run).reshape(-1, self.run)
        return first.places[0] + numbers * first.step * first.spacing

    @property
    def memory_shapes(self) -> dict[str, tuple[int, ...]]:
        """The shapes of the three complex64 corner-turn memories, by name."""
        azimuth, down_range = self.tiers[:2]
        samples = self.aperture.range_channel_count * down_range.inputs
        return {
            "CTM0": (self.subaperture_pulses + 2 * self.run * azimuth.step, samples),
            "CTM1": (azimuth.bins, self.run, samples),
            "CTM2": (azimuth.bins, self.range_bins, self.subapertures * self.run, down_range.outputs),
        }


def centred(count: int) -> np.ndarray:
    """Return `count` numbers that rise in steps of 1, with zero in the middle."""
    return np.arange(count) - (count - 1) / 2
