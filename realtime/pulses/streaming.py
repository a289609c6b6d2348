"""An aperture's pulses whose samples are fetched a few at a time, so that they need never all be in memory."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Any, Self

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime.errors import InputError


@dataclass(frozen=True)
class PulseStream:
    """The settings of n valid pulses, and the way to their samples. Threads that read it take turns to fetch."""

    outline: PhaseHistory  # its samples are the real ones only if there is no `fetch`
    fetch: Callable[[slice], PhaseHistory] | None = None
    numbers: np.ndarray | None = None  # (n,) by which `fetch` knows the pulses, if it has invalid ones too
    factors: np.ndarray | None = None  # (n,) float32, that the samples are multiplied by
    turn: Any = field(default_factory=Lock)

    def scaled(self, factors: np.ndarray) -> Self:
        """Return the stream with each pulse multiplied by one of (n,) real factors."""
        factors = factors.astype(np.float32)
        return replace(self, factors=factors if self.factors is None else self.factors * factors)

    def take(self, chosen: slice | np.ndarray) -> PhaseHistory:
        """Return some of the pulses, in any order, with their samples. Raise InputError if one is no longer valid."""
        return replace(self.outline[chosen], samples=self.samples_of(chosen))

    def samples_of(self, chosen: slice | np.ndarray) -> np.ndarray:
        """Do as `take` does, but return the samples alone."""
        numbers = (np.arange(len(self.outline)) if self.numbers is None else self.numbers)[chosen]
        samples = self._samples(self.fetch, numbers) if self.fetch and len(numbers) else self.outline.samples[chosen]
        return samples if self.factors is None else samples * self.factors[chosen, None]

    def _samples(self, fetch: Callable[[slice], PhaseHistory], numbers: np.ndarray) -> np.ndarray:
        order = np.argsort(numbers)
        runs = np.split(numbers[order], np.flatnonzero(np.diff(numbers[order]) != 1) + 1)
        with self.turn:  # not every reader may be used by two threads at once
            parts = [fetch(slice(int(run[0]), int(run[-1]) + 1)).samples for run in runs]
        if sum(map(len, parts)) != len(numbers):
            raise InputError("some pulses became invalid while the input was being read; try again on a sound copy")
        samples = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return samples if (np.diff(numbers) > 0).all() else samples[np.argsort(order)]


@dataclass(frozen=True)
class StreamedPulses(AperturePulses[Aperture]):
    """An aperture that has a stream of plain pulses in place of any bursts."""

    stream: PulseStream

    @property
    def settings(self) -> PhaseHistory:
        """Every pulse's settings. No samples are read for them."""
        return self.stream.outline
