"""Faults that show in the samples from one pulse to the next, whatever the scene is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from scipy.ndimage import median_filter

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.workers import blocks
from realtime.pulses.echoes import range_profiles
from realtime.pulses.source import Pulses

_MOST_SAMPLES, _SAMPLES_PER_BLOCK = 1 << 24, 1 << 17
_NEIGHBOURS = 33
_FAR_STRONGER, _USUAL_WITHIN = 10.0, 2.0  # times the neighbours' median energy
_MOST_OUTLIERS = 0.12  # of the pulses
_RUN_PULSES, _RUNS = 44, 2
_PEAKS, _FAINTEST_PEAK, _PEAK_OVER_FLOOR = 5, 0.03, 8.0
_PERIODS, _COMMON_LAG = (2, 3, 4), 12
_STEADY, _LESS_STEADY, _RANDOM = 0.75, 0.25, 0.35
_JUMP_TRIALS, _JUMP_PULSES = 3, 12
_ALIKE, _UNLIKE, _LEAST_HELD, _LEAST_JUMP_CELLS = 0.8, 0.6, 0.4, 1.0
_LEAST_DROP = 0.5  # of the likeness of successive pulses


@dataclass(frozen=True)
class Soundness:
    """What a frame's pulses show. They are in the order sent. Of very many samples, only a few runs are read."""

    pulses: Pulses

    @cached_property
    def outliers(self) -> np.ndarray:
        """The numbers of a few pulses that are far stronger than the rest.

        A wall's flash is strong too, but it rises and falls over several pulses.
        """
        energies = self._sums[0]
        usual = median_filter(energies, _NEIGHBOURS, mode="mirror")
        is_strong = (energies > _FAR_STRONGER * usual) & (usual > 0)
        is_usual = np.r_[True, energies < _USUAL_WITHIN * usual, True]
        runs = np.flatnonzero(np.diff(np.r_[False, is_strong, False])).reshape(-1, 2)
        numbers = [n for first, stop in runs if is_usual[first] and is_usual[stop + 1] for n in range(first, stop)]
        return np.array(numbers if len(numbers) <= _MOST_OUTLIERS * len(self.pulses) else [], int)

    @cached_property
    def period(self) -> int | None:
        """After how many pulses every bright echo repeats a pattern, if it does.

        Two points at one range beat as well, but seldom with just the same period at every range.
        """
        if not len(lines := self._bright_lines) or _steadiness(lines, _COMMON_LAG, np.abs).mean() < _STEADY:
            return None
        for period in _PERIODS:
            over = _steadiness(lines, period)
            if np.mean((over > _STEADY) & (_steadiness(lines, 1) < over - _LESS_STEADY)) > _STEADY:
                return period
        return None

    @property
    def is_incoherent(self) -> bool:
        """Whether the bright echoes keep their strength from pulse to pulse, while their phase is random."""
        if not len(lines := self._bright_lines):
            return False
        strength, phase = _steadiness(np.abs(lines), 1), _steadiness(lines, 1, np.abs)
        return bool(np.median(strength) > _STEADY and np.median(phase / np.maximum(strength, 1e-9)) < _RANDOM)

    @property
    def range_jump(self) -> tuple[int, float] | None:
        """The first pulse after a jump of all the echoes, and how many metres further they then are; or None."""
        count, norms = _JUMP_PULSES, np.sqrt(self._sums[0])
        likeness = self._sums[1, 1:] / np.maximum(norms[1:] * norms[:-1], 1e-300)
        drops = (_LEAST_DROP * np.minimum(likeness[:-2], likeness[2:]) - likeness[1:-1])[count : -count - 2]
        for first in count + 2 + np.argsort(-drops)[: min(_JUMP_TRIALS, np.count_nonzero(drops > 0))]:
            around = self.pulses.read(slice(first - count, first + count))
            power = np.abs(range_profiles(around)).astype(float) ** 2
            spectra = scipy.fft.rfft(power - power.mean(axis=1, keepdims=True))
            before, after = spectra[:count].mean(axis=0), spectra[count:].mean(axis=0)
            # Two fences may flash one after the other, but neither stays bright.
            own = np.repeat([before, after], count, axis=0)
            if (np.vecdot(own, spectra).real < _LEAST_HELD * np.vecdot(own, own).real).any():
                continue
            scale = np.sqrt(np.prod([scipy.fft.irfft(np.abs(each) ** 2)[0] for each in (before, after)]))
            match = scipy.fft.irfft(after * before.conj()) / (scale or np.inf)
            depth_m = SPEED_OF_LIGHT_M_S / (2 * around.frequency_step_hz[0])
            jump_m = scipy.fft.fftfreq(len(match))[match.argmax()] * depth_m
            step_m = np.linalg.norm(around.position_m[count] - around.position_m[count - 1])  # may shift them rightly
            is_far = abs(jump_m) > step_m / 2 + _LEAST_JUMP_CELLS * depth_m / around.samples.shape[1]
            if match.max() > _ALIKE and match[0] < _UNLIKE and is_far and self._is_still_beside(first):
                return int(first), float(jump_m)
        return None

    def _is_still_beside(self, first: int) -> bool:
        """Return whether the settings and the antenna step no further into a pulse than they do beside it."""
        around = self.pulses.outline[first - 2 : first + 2]
        steps = np.abs(np.diff(np.c_[around.position_m, around.reference_range_m], axis=0))
        steps_m = np.c_[np.linalg.norm(steps[:, :3], axis=1), steps[:, 3]]
        return bool(np.all(steps_m[1] <= 2 * steps_m[[0, 2]].max(axis=0) + 1e-6))

    @cached_property
    def _sums(self) -> np.ndarray:
        """The (2, n) energy of each pulse, and the magnitude of its product with the one before; or zeros."""
        count, length = self.pulses.outline.samples.shape
        sums = np.zeros((2, count))
        for run in blocks(count, max(_SAMPLES_PER_BLOCK // length, 1)) if count * length <= _MOST_SAMPLES else ():
            samples = self.pulses.samples(slice(first := max(run.start - 1, 0), run.stop))
            with np.errstate(all="ignore"):  # samples so large that they overflow show nothing
                sums[0, first : run.stop] = np.vecdot(samples, samples).real
                sums[1, first + 1 : run.stop] = np.abs(np.vecdot(samples[1:], samples[:-1]))
        return sums if np.isfinite(sums).all() else np.zeros_like(sums)

    @cached_property
    def _bright_lines(self) -> np.ndarray:
        """The (n, pulses) values at the brightest ranges of a few runs, each scaled to a power of about 1."""
        lines: list[np.ndarray] = []
        spare = len(self.pulses) - (count := min(_RUN_PULSES, len(self.pulses)))
        for first in np.unique(np.linspace(0, spare, 2 * _RUNS + 1)[1::2].astype(int)):
            profiles = range_profiles(self.pulses.read(slice(first, first + count)))
            power = np.mean(np.abs(profiles[::5]).astype(float) ** 2, axis=0)  # 5 shares no factor with a period
            least = max(_FAINTEST_PEAK * power.max(), _PEAK_OVER_FLOOR * np.median(power))
            peaks = np.flatnonzero((power > np.roll(power, 1)) & (power >= np.roll(power, -1)) & (power > least))
            lines += [profiles[:, cell] / np.sqrt(power[cell]) for cell in peaks[np.argsort(-power[peaks])[:_PEAKS]]]
        return np.array(lines if count > 2.5 * _COMMON_LAG else [])


def _steadiness(lines: np.ndarray, lag: int, part: Callable[[np.ndarray], np.ndarray] = np.real) -> np.ndarray:
    """Return `sum(g[n + lag] g[n - lag] conj(g[n])^2) / sum(|g[n]|^4)` for each line `g`. Any one tone gives 1."""
    middle = lines[:, lag:-lag]
    bends = lines[:, 2 * lag :] * lines[:, : -2 * lag] * middle.conj() ** 2
    return part(bends.sum(axis=1)) / (np.sum(np.abs(middle) ** 4, axis=1) + 1e-300)
