"""Digital motion compensation: moves recorded pulses onto the grid that a compensating radar would have sampled.

Sample `i` of pulse `n` lies at ground wavenumber `k = 4 pi f(i, n) cos(depression) cos(ground angle) / c` and at the
tangent of its ground angle. It is weighted there and then spread onto the grid, along each pulse and across pulses.
Every Fourier sum within the patch is kept, so uneven spacing needs no special care and the image is that of
backprojection. Throughout, positions are from the patch's centre.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import ceil
from threading import Lock

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.kspace import PATCH_FILL
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp import decimation
from realtime.dsp.decimation import decimated
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.phases import apply_ramps
from realtime.dsp.spreading import spread, spread_across
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks
from realtime.pulses.sampling import Sampling
from realtime.pulses.source import Pulses

_PULSES_PER_BLOCK = 64
_SAMPLES_PER_TAKE = 1 << 21  # with fewer, the threads wait on each other for the interpreter
_MOST_HELD_SAMPLES, _MOST_HELD_PULSES = 1 << 23, 1 << 14  # on the grid's wavenumbers, waiting to be summed
_LEAST_FACTOR, _FEWEST_DECIMATED_SAMPLES = 2, 1024  # below either, decimating first saves too little


class DigitalCompensation:
    """Weights one aperture's pulses, and resamples them onto its grid. It takes only a few of them at a time.

    `error` is the most that the resampling of each axis may add, as a share of the rms signal.
    """

    def __init__(self, aperture: Aperture, pulses: Pulses, window: Window, error: float) -> None:
        self._aperture, self._pulses, samples = aperture, pulses, pulses.outline.samples.shape[1]
        self._reference_m = aperture.reference_m @ aperture.patch.axes
        self._sampling = Sampling(pulses.outline, aperture.patch, window)
        self._sample_weights = window.sampled(samples).astype(np.float32)
        self._pulses_per_take = max(_SAMPLES_PER_TAKE // samples, 1)
        patch_share = PATCH_FILL * self._sampling.step_rad_m.max() / aperture.grid.wavenumber_step_rad_m
        may_decimate = samples >= _FEWEST_DECIMATED_SAMPLES and error >= decimation.ERROR
        self._factor = int(decimation.KEPT_SHARE / patch_share) if may_decimate else 1
        self._interpolator = interpolator_for(error)
        self._reading = Lock()

    def weighted(self, run: slice) -> PhaseHistory:
        """Return a run of the pulses where they were recorded, with the window applied on both axes."""
        pulses = self._pulses.read(run)
        weights = np.outer(self._sampling.pulse_weights[run].astype(np.float32), self._sample_weights)
        return replace(pulses, samples=pulses.samples * weights)

    def gridded(self, wanted: range, workers: Workers | None = None) -> Iterator[PhaseHistory]:
        """Yield blocks of the `wanted` pulses of the grid, in order. Their values do not depend on which are wanted."""
        grid, sampling = self._aperture.grid, self._sampling
        places = sampling.tangents[sampling.order] / grid.tangent_step + (grid.pulses - 1) / 2
        track_m = geometry.at_tangents(sampling.track_m, grid.tangents(np.arange(grid.pulses)))
        per_hz, position_m = RAD_PER_M_HZ * geometry.foreshortening(track_m), track_m @ self._aperture.patch.axes
        weights, reach = sampling.pulse_weights[sampling.order], self._interpolator.taps // 2
        runs = blocks(grid.pulses, _PULSES_PER_BLOCK)
        firsts, stops = np.searchsorted(places, np.transpose([(run.start - reach, run.stop + reach) for run in runs]))
        # Pulse `n` waits in row `n % room`, since the next block needs some of them again.
        room = int(min((stops - firsts).max(), max(_MOST_HELD_SAMPLES // grid.samples, 1), _MOST_HELD_PULSES))
        held, ready = np.empty((room, grid.samples), np.complex64), range(0)
        lowest_rad_m, workers = grid.wavenumbers_rad_m[0], workers or Workers()
        for block, first, last in zip(runs, firsts.tolist(), stops.tolist(), strict=True):
            kept = slice(max(block.start, wanted.start), min(block.stop, wanted.stop))
            if kept.start >= kept.stop:
                continue
            samples = np.zeros((block.stop - block.start, grid.samples), np.complex64)
            # The last piece is a whole one, since the next block starts with some of its pulses.
            for stop in reversed(range(last, first, -room)):
                start = max(stop - room, first)
                self._fill(held, range(ready.stop if start in ready else start, stop), workers)
                ready, near = range(start, stop), places[start:stop] - block.start
                spread_across(samples, held, start, near, weights[start:stop], self._interpolator, workers)
            yield PhaseHistory(
                samples[kept.start - block.start : kept.stop - block.start],
                lowest_rad_m / per_hz[kept],
                grid.wavenumber_step_rad_m / per_hz[kept],
                position_m[kept],
                np.linalg.norm(position_m[kept] - self._reference_m, axis=1),
            )

    def _fill(self, held: np.ndarray, numbers: range, workers: Workers) -> None:
        """Put the pulses that have some numbers across the aperture into their rows of `held`."""
        takes = workers.count * max(ceil(len(numbers) / self._pulses_per_take / workers.count), 1)
        firsts = numbers[:: max(ceil(len(numbers) / takes), 1)]
        workers.run(lambda first: self._on_wavenumbers(held, first, min(first + firsts.step, numbers.stop)), firsts)

    def _on_wavenumbers(self, held: np.ndarray, first: int, stop: int) -> None:
        chosen, weights, settings = self._sampling.order[first:stop], self._sample_weights, self._settings[first:stop]
        is_in_order = (chosen[1:] - chosen[:-1] == 1).all()
        with self._reading:
            samples = self._pulses.samples(slice(chosen[0], chosen[-1] + 1) if is_in_order else chosen)
        if self._factor >= _LEAST_FACTOR:
            start_rad, step_rad, first_place, step = settings.T.copy()
            samples, step = decimated(samples, weights, start_rad, step_rad, self._factor), step * self._factor
            settings = np.column_stack([0 * step, 0 * step, first_place - decimation.OVERHANG * step, step])
            weights = np.ones(samples.shape[1], np.float32)
        spread(held, first, samples, weights, settings, self._interpolator)

    @cached_property
    def _settings(self) -> np.ndarray:
        """For `spread`, across the aperture: what refers each pulse to the reference, and where it lies on the grid."""
        grid, sampling = self._aperture.grid, self._sampling
        first_place = (sampling.first_rad_m - grid.wavenumbers_rad_m[0]) / grid.wavenumber_step_rad_m
        ramps_rad = _ramps_rad(self._pulses.outline, self._reference_m)
        return np.column_stack([*ramps_rad, first_place, sampling.step_rad_m / grid.wavenumber_step_rad_m])[
            sampling.order
        ]


def referred_to_centre(pulses: PhaseHistory, sample_weights: np.ndarray) -> np.ndarray:
    """Return a weighted copy of the samples, as if each pulse's reference range were its range to the origin."""
    samples = np.multiply(pulses.samples, sample_weights, dtype=np.complex64, order="C")
    start_rad, step_rad = _ramps_rad(pulses, np.zeros(3))
    if step_rad.any():
        apply_ramps(samples, samples.shape[1], start_rad, step_rad)
    return samples


def _ramps_rad(pulses: PhaseHistory, point_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the (n,) phases at the first sample, and their (n,) steps, that refer pulses to a (3,) point."""
    per_hz = RAD_PER_M_HZ * (np.linalg.norm(pulses.position_m - point_m, axis=1) - pulses.reference_range_m)
    return per_hz * pulses.start_frequency_hz, per_hz * pulses.frequency_step_hz
