"""Pulses that stay where they are kept until a run of them is wanted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from radar_sim.model.phase_history import PhaseHistory
from realtime import machine
from realtime.dsp.workers import blocks
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.pulses.streaming import PulseStream

LONGEST_PULSE = 1 << 20  # samples
MOST_PULSES = 1 << 26
_MOST_SAMPLES_AT_ONCE = 1 << 24


class NoValidPulsesError(InputError):
    """Every pulse of the run that was to be fetched is invalid."""


@dataclass(frozen=True)
class PulseSource:
    """One collection of pulses, in flight order. Every input format opens as one."""

    kind: str  # the format, in words
    outline: PhaseHistory  # every pulse's settings, and the metadata. Its samples need not be the real ones
    fetch: Callable[[slice], PhaseHistory]  # gives a run of pulses with their samples, less any that are invalid
    as_conjugate: Callable[[], "PulseSource"] | None = None  # for a source that must conjugate before its own steps
    findings: Mapping[str, str] = field(default_factory=dict)  # what opening it worked out, for a user to read
    is_all_valid: bool = False  # whether `fetch` is known to leave no pulse out
    is_in_memory: bool = False  # whether the outline's samples are the real ones

    @classmethod
    def in_memory(cls, history: PhaseHistory) -> Self:
        """Return the source of pulses that are already at hand."""
        return cls("arrays", history, history.__getitem__, is_all_valid=True, is_in_memory=True)

    def read(self, pulses: slice = slice(None)) -> PhaseHistory:
        """Return a run of the pulses with their metadata. Raise InputError if they would not fit in memory."""
        pulses = slice(*pulses.indices(len(self.outline)))
        machine.require_bytes(8 * self.outline.samples[pulses].size, "the samples", "take a frame at a time")
        return replace(self.fetch(pulses), metadata=self.outline.metadata.of_pulses(pulses))

    def stream(self) -> PulseStream:
        """Return the valid pulses, with their samples if those are few. Raise InputError if none is valid.

        Weights depend on which pulses there are, so a long source that may have invalid ones is read through first.
        """
        outline = self.outline
        if self.is_in_memory or outline.samples.size <= _MOST_SAMPLES_AT_ONCE:
            return PulseStream(self.read())
        if self.is_all_valid:
            return PulseStream(outline, self.fetch)
        runs = blocks(len(outline), max(_MOST_SAMPLES_AT_ONCE // outline.samples.shape[1], 1))
        numbers = np.concatenate([self.valid_pulses(run)[0] for run in runs])
        if not len(numbers):
            raise NoValidPulsesError(f"none of the {len(outline)} pulses is valid; give a sound file")
        valid = replace(outline[:].without_samples()[numbers], metadata=outline.metadata)
        return PulseStream(
            replace(valid, samples=blank_samples(len(valid), outline.samples.shape[1])), self.fetch, numbers
        )

    def valid_pulses(self, run: slice) -> tuple[np.ndarray, PhaseHistory]:
        """Return the numbers of a run's valid pulses, and those pulses. They are known by their places and times."""
        try:
            given = self.fetch(run)
        except InputError as error:
            # A reader's error is raised anew with the name of its file.
            if not any(isinstance(each, NoValidPulsesError) for each in (error, error.__cause__)):
                raise
            Finding.LOST_PULSES.warn(f"{run.stop - run.start} pulses in a row are invalid, and are left out")
            return np.empty(0, int), self.outline[:0]
        if len(given) == run.stop - run.start:
            return np.arange(run.start, run.stop), given
        asked, numbers = self.outline[run], list[int]()
        asked_keys, given_keys = (
            np.column_stack(
                [pulses.position_m, pulses.reference_range_m if pulses.time_s is None else pulses.time_s]
            ).tolist()
            for pulses in (asked, given)
        )
        for number, key in enumerate(asked_keys, run.start):
            if len(numbers) < len(given) and key == given_keys[len(numbers)]:
                numbers.append(number)
        if len(numbers) < len(given):
            raise InputError("the pulses changed while the input was being read; try again on a sound copy")
        return np.array(numbers, int), given

    def part(self, pulses: slice) -> Self:
        """Return the source of a run of the pulses."""
        first = pulses.indices(len(self.outline))[0]

        def fetch(some: slice) -> PhaseHistory:
            return self.fetch(slice(first + some.start, first + some.stop))

        return replace(self, outline=self.outline[pulses], fetch=fetch, as_conjugate=None)

    def conjugated(self) -> "PulseSource":
        """Return the source of the samples' complex conjugates."""
        if self.as_conjugate:
            return self.as_conjugate()

        def fetch(some: slice) -> PhaseHistory:
            return replace(pulses := self.fetch(some), samples=pulses.samples.conj())

        return replace(self, fetch=fetch, is_in_memory=False)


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


def read_across(cut: slice, lengths: list[int], read_part: Callable[[int, slice], PhaseHistory]) -> PhaseHistory:
    """Return a run of pulses from a collection that is stored as parts of the given lengths."""
    starts = np.cumsum([0, *lengths])
    pieces = [
        read_part(part, slice(int(max(cut.start - starts[part], 0)), int(min(cut.stop - starts[part], length))))
        for part, length in enumerate(lengths)
        if starts[part] < cut.stop and cut.start < starts[part + 1]
    ]
    return pieces[0] if len(pieces) == 1 else PhaseHistory.join(pieces)
