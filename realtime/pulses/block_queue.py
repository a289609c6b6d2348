"""Follows a stripmap radar's blocks of pulses through a schedule, as they arrive."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from radar_sim.model.aperture import Aperture, ApertureEnd, RadarAperture
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime.pulses.deskew import plain_aperture
from realtime.pulses.stripmap import StripmapSchedule

Item = TypeVar("Item")


class _Block(NamedTuple, Generic[Item]):
    number: int
    last_m: float  # the progress of its last pulse
    item: Item


class BlockQueue(Generic[Item]):
    """Keeps an item for each block, such as its pulses or its place in a file, for as long as an aperture needs it.

    It starts at `first_frame`. With `by_frame`, it takes all of a frame's sections together, as one aperture.
    """

    def __init__(self, schedule: StripmapSchedule, first_frame: int = 0, by_frame: bool = False) -> None:
        self.schedule = schedule
        self.number = first_frame * schedule.sections  # of the next aperture
        self._together = schedule.sections if by_frame else 1
        self._blocks: list[_Block[Item]] = []
        self._expected_block = -1
        self._unbroken_from_m = np.inf
        self._counted_blocks = 0

    @property
    def frame(self) -> int:
        """The frame that the next aperture belongs to."""
        return self.number // self.schedule.sections

    @property
    def is_done(self) -> bool:
        """Whether the schedule has no aperture left."""
        return 0 < self.schedule.count <= self.number

    @property
    def items(self) -> list[Item]:
        """The items of the blocks so far that the next aperture needs."""
        start_m, _ = self.schedule.bounds(self.number)
        return [block.item for block in self._blocks if block.last_m >= start_m]

    def skip(self, frame: int) -> None:
        """Pass over what is left of a frame."""
        self.number = max(self.number, (frame + 1) * self.schedule.sections)

    def count_new_pulses(self) -> int:
        """Return how many pulses have been flown since this was last asked."""
        counted, self._counted_blocks = self._counted_blocks, self._expected_block
        return max(self._expected_block - counted, 0) * self.schedule.block.grid.pulses

    def push(self, end: ApertureEnd, item: Item) -> Iterator[tuple[int, list[Item]]]:
        """Take the block that `end` ends, and yield the number and the items of each aperture that it completes.

        A block that is flown again replaces itself and all after it. An aperture that lacks a block is passed over.
        """
        first_m, last_m = self.schedule.progress(end.position_m[[0, -1]])
        from_m = first_m - self.schedule.slack_m if end.index else -np.inf
        if end.index > self._expected_block:
            self._blocks, self._unbroken_from_m, self._counted_blocks = [], from_m, end.index
        self._expected_block, self._unbroken_from_m = end.index + 1, min(self._unbroken_from_m, from_m)
        self._blocks = [*(block for block in self._blocks if block.number < end.index), _Block(end.index, last_m, item)]

        while not self.is_done:
            number = self.number
            (start_m, _), (_, stop_m) = self.schedule.bounds(number), self.schedule.bounds(number + self._together - 1)
            self._blocks = [block for block in self._blocks if block.last_m >= start_m]
            if last_m < stop_m:
                return
            self.number += self._together
            if start_m >= self._unbroken_from_m:
                yield number, [block.item for block in self._blocks]


def cut_block(
    queue: BlockQueue[PhaseHistory], block: AperturePulses[RadarAperture]
) -> Iterator[AperturePulses[Aperture]]:
    """Add a block's raw pulses to the queue, and yield each aperture that they complete."""
    for number, held in queue.push(block.end, plain_aperture(block, block.aperture.grid.samples)):
        cut = queue.schedule.cut(number, PhaseHistory.join(held))
        aperture = replace(cut.aperture, changes=block.aperture.changes)
        yield replace(cut, aperture=aperture, end=replace(cut.end, sent_at_s=block.end.sent_at_s))
