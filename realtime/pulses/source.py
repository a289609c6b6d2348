"""Pulses whose samples stay where they are kept until they are wanted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import RawAperture
from realtime.dsp.workers import blocks
from realtime.errors import InputError

FEWEST_PULSES = 8  # that make an image
LONGEST_PULSE = 1 << 20  # samples
MOST_PULSES = 1 << 26
SIGN = "conjugated"  # the name of the note that says whether opening an input conjugated it
_MOST_SAMPLES_AT_ONCE = 1 << 24

Fetch = Callable[[slice], np.ndarray]  # gives the (n, samples) complex64 samples of a run of pulses


@dataclass(frozen=True)
class Pulses:
    """Some pulses in flight order: each one's parameters, and the way to its samples. Every input opens as one.

    Selecting, scaling and conjugating them reads nothing. Only one thread at a time may read from those with a `fetch`.
    """

    outline: PhaseHistory  # the parameters and the metadata. Its samples are the real ones only if there is no `fetch`
    fetch: Fetch | None = None
    kind: str = "arrays"  # the format, in words
    notes: Mapping[str, str] = field(default_factory=dict)  # what opening the input worked out, for a user to read
    as_conjugate: Callable[[], "Pulses"] | None = None  # for an input that must conjugate before its own steps
    fetch_raw: Callable[[int], RawAperture] | None = None  # gives one of `metadata.flown` as the radar sent it
    antennas: int = 1  # whose echoes that holds

    def __len__(self) -> int:
        return len(self.outline)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Pulses":
        if not self.fetch:
            return Pulses(self.outline[chosen])
        numbers, outline = np.arange(len(self))[chosen], self.outline.without_samples()[chosen]
        blank = blank_samples(len(numbers), self.outline.samples.shape[1])
        return Pulses(replace(outline, samples=blank), lambda run: self.samples(numbers[run]))

    def samples(self, chosen: slice | np.ndarray) -> np.ndarray:
        """Return the (n, samples) samples of a run of the pulses, or of those with some numbers in any order."""
        if not self.fetch:
            return self.outline.samples[chosen]
        if isinstance(chosen, slice):
            return self.fetch(slice(*chosen.indices(len(self))[:2]))
        if (np.diff(chosen) == 1).all():
            return self.fetch(slice(int(chosen[0]), int(chosen[-1]) + 1))
        order = np.argsort(chosen)
        runs = np.split(chosen[order], np.flatnonzero(np.diff(chosen[order]) != 1) + 1)
        return np.concatenate([self.samples(run) for run in runs])[np.argsort(order)]

    def read(self, run: slice = slice(None)) -> PhaseHistory:
        """Return a run of the pulses, with their samples."""
        return replace(self.outline[run], samples=self.samples(run))

    def changed(self, **parameters: Any) -> "Pulses":
        """Return the same samples with other values for some fields of `PhaseHistory`."""
        return replace(self, outline=replace(self.outline, **parameters))

    def scaled(self, factors: np.ndarray) -> "Pulses":
        """Return the pulses, each multiplied by one of (n,) real factors."""
        column = factors.astype(np.float32)[:, None]
        return Pulses(self.outline, lambda run: self.samples(run) * column[run])

    def conjugated(self) -> "Pulses":
        """Return the pulses with the complex conjugates of their samples."""
        return self.as_conjugate() if self.as_conjugate else Pulses(self.outline, lambda run: self.samples(run).conj())

    def loaded(self) -> "Pulses":
        """Return the pulses with their samples in memory, unless those are many."""
        is_few = self.fetch and self.outline.samples.size <= _MOST_SAMPLES_AT_ONCE
        return replace(self, outline=self.read(), fetch=None) if is_few else self

    def buffered(self) -> "Pulses":
        """Return the pulses with a memory of the last run and the next, for runs that overlap as they move on."""
        first, held = 0, self.outline.samples[:0]

        def fetch(run: slice) -> np.ndarray:
            nonlocal first, held
            if not first <= run.start <= run.stop <= first + len(held):
                kept = held[run.start - first :] if first <= run.start else held[:0]
                ahead = self.samples(slice(run.start + len(kept), 2 * run.stop - run.start))
                first, held = run.start, np.concatenate([kept, ahead])
            return held[run.start - first : run.stop - first]

        return replace(self, fetch=fetch) if self.fetch else self

    def are_finite(self) -> np.ndarray:
        """Read every sample, and return which of the (n,) pulses hold neither NaN nor infinity."""
        runs = blocks(len(self), max(_MOST_SAMPLES_AT_ONCE // self.outline.samples.shape[1], 1))
        return np.concatenate([np.isfinite(self.samples(run).view(np.float32)).all(axis=1) for run in runs])


def join_outlines(outlines: list[PhaseHistory], samples: int) -> PhaseHistory:
    """Return the outline of a collection whose parts have these outlines, and whose pulses have so many samples."""
    joined = PhaseHistory.join([outline.without_samples() for outline in outlines])
    return replace(joined, samples=blank_samples(len(joined), samples))


def blank_samples(pulses: int, samples: int) -> np.ndarray:
    """Return (pulses, samples) zeros that take no memory. Raise InputError if no real file is so large."""
    if pulses > MOST_PULSES or samples > LONGEST_PULSE:
        raise InputError(
            f"it claims {pulses} pulses of {samples} samples, and the limits are {MOST_PULSES} and {LONGEST_PULSE}"
        )
    return np.broadcast_to(np.complex64(0), (pulses, samples))


def fetch_across(lengths: list[int], fetch_part: Callable[[int, slice], np.ndarray]) -> Fetch:
    """Return the `fetch` of a collection that is stored as parts of the given lengths."""
    starts = np.cumsum([0, *lengths]).tolist()

    def fetch(run: slice) -> np.ndarray:
        pieces = [
            fetch_part(part, slice(max(run.start - starts[part], 0), min(run.stop - starts[part], length)))
            for part, length in enumerate(lengths)
            if starts[part] < run.stop and run.start < starts[part + 1]
        ]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    return fetch
