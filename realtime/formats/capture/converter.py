"""Turns a capture's raw pulses into plain ones, a block at a time."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.workers import blocks
from realtime.formats.samples.interface import RawSamples
from realtime.pulses.raw import cleaning
from realtime.pulses.raw.waveforms import Waveform
from realtime.pulses.source import blank_samples

FEW_PULSES = 8
_MOST_GLANCES, _GLANCED_SAMPLES = 64, 1 << 20
_SAMPLES_PER_BLOCK = 1 << 18
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Converter:
    """Subtracts what is static, conjugates if it must, converts the waveform, and notches interference if asked."""

    raw: RawSamples
    waveform: Waveform
    range_offset_m: float
    static: np.ndarray  # (per_pulse,) raw samples that are in every pulse
    is_conjugate: bool = False
    is_interfered: np.ndarray | None = field(default=None, repr=False)  # (samples,)

    def glances(self) -> list[slice]:
        """Return short runs from all through the capture, at uneven places so that nothing beats with them."""
        pulses = self.raw.pulses
        count = int(np.clip(_GLANCED_SAMPLES // (FEW_PULSES * self.raw.per_pulse), 8, _MOST_GLANCES))
        if pulses <= count * FEW_PULSES:
            return blocks(pulses, FEW_PULSES)
        firsts = np.sort(np.arange(count) * _GOLDEN_RATIO % 1) * (pulses - FEW_PULSES)
        return [slice(int(first), int(first) + FEW_PULSES) for first in firsts]

    def without_leakage(self, moved_m: float) -> Self:
        """Return the converter that also subtracts DC and leakage, given the size of the antenna's track."""
        raw = np.vstack([self.raw.read(some) for some in self.glances()]) - self.static
        # Leakage is sought at near ranges, which the samples' sign decides.
        found = cleaning.static_part(self._signed(raw), self.waveform, self.range_offset_m, moved_m)
        return replace(self, static=self.static + self._signed(found))

    def with_notches(self) -> Self:
        """Return the converter that also notches interference."""
        plain = np.vstack([self.samples(some) for some in self.glances()])
        return replace(self, is_interfered=cleaning.interfered_frequencies(plain))

    def samples(self, pulses: slice) -> np.ndarray:
        """Return the (n, samples) plain samples of a run of pulses."""
        first, stop, _ = pulses.indices(self.raw.pulses)
        plain = np.empty((max(stop - first, 0), self.waveform.samples), np.complex64)
        for some in blocks(len(plain), max(_SAMPLES_PER_BLOCK // self.raw.per_pulse, 1)):
            raw = self.raw.read(slice(first + some.start, first + some.stop)) - self.static
            plain[some] = self.waveform.convert(self._signed(raw))
            if self.is_interfered is not None:
                plain[some] = cleaning.notched(plain[some], self.is_interfered)
        return plain

    def pulses(self, numbers: np.ndarray, position_m: np.ndarray | None = None) -> PhaseHistory:
        """Return the pulses of (n,) rising numbers, at (n, 3) positions or else at the origin."""
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) != 1) + 1)
        samples = np.vstack([self.samples(slice(int(run[0]), int(run[-1]) + 1)) for run in runs])
        position_m = np.zeros((len(numbers), 3)) if position_m is None else position_m
        return replace(settings_of(self.waveform, self.range_offset_m, position_m), samples=samples)

    def around(self, pulse: int) -> PhaseHistory:
        """Return a few successive pulses about one, with no positions."""
        first = int(np.clip(pulse - FEW_PULSES // 2, 0, self.raw.pulses - FEW_PULSES))
        return self.pulses(np.arange(first, first + FEW_PULSES))

    def _signed(self, raw: np.ndarray) -> np.ndarray:
        return raw.conj() if self.is_conjugate else raw


def settings_of(waveform: Waveform, range_offset_m: float, position_m: np.ndarray) -> PhaseHistory:
    """Return plain pulses at (n, 3) positions, with no samples."""
    values = waveform.start_frequency_hz, waveform.frequency_step_hz, waveform.reference_m - range_offset_m
    start_hz, step_hz, reference_m = (np.full(len(position_m), value) for value in values)
    return PhaseHistory(blank_samples(len(position_m), waveform.samples), start_hz, step_hz, position_m, reference_m)


def mean_pulse(raw: RawSamples) -> np.ndarray:
    """Return the (per_pulse,) mean of all the pulses."""
    runs = blocks(raw.pulses, max(_SAMPLES_PER_BLOCK // raw.per_pulse, 1))
    total = sum(raw.read(some).sum(axis=0, dtype=complex if raw.is_complex else float) for some in runs)
    return np.asarray(total / raw.pulses, np.complex64 if raw.is_complex else np.float32)
