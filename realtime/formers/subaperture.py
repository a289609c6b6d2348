"""What the subaperture algorithms share: the outline of their plans, and what flows between their steps.

The shapes are OSA's. A tiered plan sends a run of short subapertures in one, which adds an axis before the last.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import prod
from typing import TypeVar

import numpy as np

from realtime.formers.interface import Former, Plan, Rows, Share, megabytes
from realtime.image.range_doppler_grid import RangeDopplerGrid

_FEWEST_SUBAPERTURES_PER_SHARE = 6  # neighbouring shares overlap, so short ones repeat too much work

# Takes a subaperture's (pulses, samples) to its coarse bins.
FilterBank = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class CoarseSubaperture:
    """One subaperture, resolved coarsely in cross-range."""

    number: int
    antenna_m: np.ndarray  # (3,) look frame, at its centre
    bins: np.ndarray  # (bins, samples) complex64


@dataclass(frozen=True)
class RangedSubaperture:
    """One subaperture as an image: coarse in cross-range, fine in range."""

    number: int
    antenna_m: np.ndarray  # (3,) look frame, at its centre
    removed_m: np.ndarray  # (lanes,) the residual path that its range-walk corrections took out
    lanes: np.ndarray  # (lanes, range_bins) complex64


@dataclass(frozen=True)
class SubaperturePlan(Plan, ABC):
    """A plan whose coarse step reads overlapped subapertures out of CTM0."""

    subaperture_pulses: int  # M
    rd_grid: RangeDopplerGrid  # of the image that the fine step forms

    @property
    @abstractmethod
    def subapertures(self) -> int:
        """S, the number of subapertures."""

    @property
    @abstractmethod
    def first_pulses(self) -> np.ndarray:
        """The (S,) pulses at which the subapertures start. They hang over both ends, so the earliest are negative."""

    @property
    @abstractmethod
    def memory_shapes(self) -> dict[str, tuple[int, ...]]:
        """The shapes of the three complex64 corner-turn memories, by name."""

    def pulses_of(self, numbers: range) -> slice:
        """Return the pulses that a run of subapertures takes."""
        first, last = self.first_pulses[[numbers[0], numbers[-1]]]
        return slice(max(int(first), 0), min(int(last) + self.subaperture_pulses, self.aperture.grid.pulses))


PlanT = TypeVar("PlanT", bound=SubaperturePlan)


class SubapertureFormer(Former[PlanT]):
    """An algorithm that works on each subaperture alone until its fine step."""

    def shares(self, plan: PlanT, threads: int) -> list[Share]:
        """Return equal runs of subapertures, one for each thread, unless that would make them too short."""
        count = max(min(threads, plan.subapertures // _FEWEST_SUBAPERTURES_PER_SHARE), 1)
        edges = np.linspace(0, plan.subapertures, count + 1).round().astype(int)
        return [Share(slice(start, stop), plan.pulses_of(range(start, stop))) for start, stop in pairwise(edges)]

    def describe_memory(self, plan: PlanT) -> Rows:
        """Return the size of each corner-turn memory, and the total with the images."""
        shapes = plan.memory_shapes
        rows = {name: f"{' x '.join(map(str, shape))}, {megabytes(8 * prod(shape))}" for name, shape in shapes.items()}
        total = sum(map(prod, shapes.values())) + prod(plan.rd_grid.shape) + plan.aperture.pixel_count
        return rows | {"with the images": megabytes(8 * total)}
