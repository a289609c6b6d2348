"""CTM0, the corner-turn memory ahead of coarse azimuth (Burns and Cordaro, section 4 and Figure 4).

It is written a pulse at a time and read as subapertures of M pulses, which start every D pulses:

    subaperture[m][n, i] = pulse[first + m D + n, i]        for 0 <= n < M

So S subapertures span `(S - 1) D + M` pulses (their equation 9). Pulses beyond the aperture's ends read as zeros.
"""

from collections.abc import Iterator

import numpy as np

from realtime.formers.subaperture import SubaperturePlan


class Ctm0:
    """Serves the subapertures in `numbers`. It expects the pulses in `self.pulses`, in order."""

    def __init__(self, plan: SubaperturePlan, numbers: range) -> None:
        self._length = plan.subaperture_pulses
        self._starts = plan.first_pulses
        self._waiting = numbers
        self._end = self._starts[numbers[-1]] + self._length
        self._oldest = self._starts[numbers[0]]  # the pulse in row 0
        self.pulses = plan.pulses_of(numbers)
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
            taken, samples = samples[: start + self._length - self._next], samples[start + self._length - self._next :]
            self._rows[self._next - self._oldest :][: len(taken)] = taken
            self._next += len(taken)
            if self._next == start + self._length:
                self._waiting = self._waiting[1:]
                yield number, self._rows[start - self._oldest :][: self._length]
