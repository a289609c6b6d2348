"""The corner-turn memories that gather pulses and subapertures. Each is written one way and read another."""

from collections.abc import Iterator

import numpy as np

from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.tiered.plan import TieredPlan


class Ctm0:
    """CTM0: written pulse by pulse, and read as overlapped subapertures.

    It serves the subapertures in `numbers`, and expects the pulses in `self.pulses`, in order.
    """

    def __init__(self, plan: OsaPlan | TieredPlan, numbers: range) -> None:
        self._length = plan.subaperture_pulses
        self._starts = plan.first_pulses
        self._waiting = numbers
        self._end = self._starts[numbers[-1]] + self._length
        self._oldest = self._starts[numbers[0]]  # the pulse in row 0
        self.pulses = range(max(self._oldest, 0), min(self._end, plan.aperture.grid.pulses))
        self._next = self.pulses.start
        self._rows = np.zeros(plan.memory_shapes["CTM0"], np.complex64)

    @property
    def fill(self) -> float:
        """The share of the next subaperture that is in."""
        return (self._next - self._starts[self._waiting[0]]) / self._length if self._waiting else 0.0

    def write(self, samples: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Take (n, samples) pulses; yield the number and an (M, samples) view of each subaperture that they finish."""
        yield from self._append(samples)
        if self._next == self.pulses.stop:
            yield from self._append(np.broadcast_to(np.complex64(0), (self._end - self._next, self._rows.shape[1])))

    def _append(self, samples: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        while len(samples):
            if not self._waiting:
                raise ValueError("more pulses arrived than the aperture has")
            number = self._waiting[0]
            start = self._starts[number]
            if start + self._length > self._oldest + len(self._rows):
                self._rows[: self._next - start] = self._rows[start - self._oldest : self._next - self._oldest]
                self._oldest = start
            taken, samples = np.split(samples, [start + self._length - self._next])
            self._rows[self._next - self._oldest :][: len(taken)] = taken
            self._next += len(taken)
            if self._next == start + self._length:
                self._waiting = self._waiting[1:]
                yield number, self._rows[start - self._oldest :][: self._length]
