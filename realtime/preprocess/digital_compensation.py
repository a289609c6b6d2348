"""Digital motion compensation: moves recorded pulses onto the grid that a compensating radar would have sampled.

Sample `i` of pulse `n` lies at ground wavenumber `k = 4 pi f(i, n) cos(depression) cos(ground angle) / c` and at the
tangent of its ground angle. It is weighted there and then spread onto the grid, along each pulse and across pulses.
Every Fourier sum within the patch is kept, so uneven spacing needs no special care and the image is that of
backprojection. Throughout, positions are from the patch's centre.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.kspace import PATCH_FILL
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.decimation import KEPT_SHARE, OVERHANG, decimated
from realtime.dsp.interpolation import REACH, spread, tap_weights
from realtime.dsp.phases import apply_ramps
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks
from realtime.preprocess.sampling import Sampling
from realtime.preprocess.streaming import PulseStream

_PULSES_PER_BLOCK = 64
_PULSES_PER_PRODUCT = 8
_SAMPLES_PER_TAKE = 1 << 19
_MOST_HELD_SAMPLES, _MOST_HELD_PULSES = 1 << 23, 1 << 14  # on the grid's wavenumbers, waiting to be summed
_LEAST_FACTOR, _FEWEST_DECIMATED_SAMPLES = 2, 1024  # below either, decimating first saves too little


class DigitalCompensation:
    """Weights one aperture's pulses, and resamples them onto its grid. It takes only a few of them at a time."""

    def __init__(self, aperture: Aperture, pulses: PulseStream, window: Window) -> None:
        self._aperture, self._pulses, samples = aperture, pulses, pulses.outline.samples.shape[1]
        self._reference_m = aperture.reference_m @ aperture.patch.axes
        self._sampling = Sampling(pulses.outline, aperture.patch, window)
        self._sample_weights = window.sampled(samples).astype(np.float32)
        self._pulses_per_take = max(_SAMPLES_PER_TAKE // samples, 1)
        patch_share = PATCH_FILL * self._sampling.step_rad_m.max() / aperture.grid.wavenumber_step_rad_m
        self._factor = int(KEPT_SHARE / patch_share) if samples >= _FEWEST_DECIMATED_SAMPLES else 1

    def weighted(self) -> Iterator[PhaseHistory]:
        """Yield blocks of the pulses where they were recorded, with the window applied on both axes."""
        for some in blocks(len(self._pulses.outline), _PULSES_PER_BLOCK):
            pulses = self._pulses.take(some)
            weights = np.outer(self._sampling.pulse_weights[some].astype(np.float32), self._sample_weights)
            yield replace(pulses, samples=pulses.samples * weights)

    def gridded(self, wanted: range, workers: Workers | None = None) -> Iterator[PhaseHistory]:
        """Yield blocks of the `wanted` pulses of the grid, in order. Their values do not depend on which are wanted."""
        grid, sampling = self._aperture.grid, self._sampling
        places = sampling.tangents[sampling.order] / grid.tangent_step + (grid.pulses - 1) / 2
        track_m = geometry.at_tangents(sampling.track_m, grid.tangents(np.arange(grid.pulses)))
        per_hz = RAD_PER_M_HZ * geometry.foreshortening(track_m)
        held, held_stop = np.empty((0, grid.samples), np.complex64), 0
        most_held = min(max(_MOST_HELD_SAMPLES // grid.samples, 1), _MOST_HELD_PULSES)
        wavenumbers, workers = grid.wavenumbers_rad_m, workers or Workers()
        for block in blocks(grid.pulses, _PULSES_PER_BLOCK):
            kept = slice(max(block.start, wanted.start), min(block.stop, wanted.stop))
            if kept.start >= kept.stop:
                continue
            first, last = np.searchsorted(places, [block.start - REACH, block.stop - 1 + REACH])
            samples = np.zeros((block.stop - block.start, grid.samples), np.complex64)
            # The last piece is a whole one, since the next block starts with some of its pulses.
            for stop in reversed(range(last, first, -most_held)):
                start = max(stop - most_held, first)
                is_held = held_stop - len(held) <= start < held_stop <= stop
                kept_rows, earlier = held_stop - start if is_held else 0, held
                held, held_stop = np.empty((stop - start, grid.samples), np.complex64), stop
                held[:kept_rows] = earlier[len(earlier) - kept_rows :]
                del earlier
                self._fill(held[kept_rows:], sampling.order[start + kept_rows : stop], workers)
                pulse_weights = sampling.pulse_weights[sampling.order[start:stop]]
                _add_across(samples, block.start, held, places[start:stop], pulse_weights)
            yield PhaseHistory(
                samples[kept.start - block.start : kept.stop - block.start],
                wavenumbers[0] / per_hz[kept],
                grid.wavenumber_step_rad_m / per_hz[kept],
                track_m[kept] @ self._aperture.patch.axes,
                np.linalg.norm(track_m[kept] - self._aperture.reference_m, axis=1),
            )

    def _fill(self, out: np.ndarray, chosen: np.ndarray, workers: Workers) -> None:
        pieces = blocks(len(chosen), self._pulses_per_take)
        workers.run(lambda some: self._on_wavenumbers(out[some], chosen[some]), pieces)

    def _on_wavenumbers(self, out: np.ndarray, chosen: np.ndarray) -> None:
        """Fill `out` with the chosen pulses, referred to the patch's centre and spread onto the grid's wavenumbers."""
        is_in_order, grid = (np.diff(chosen) == 1).all(), self._aperture.grid
        pulses = self._pulses.take(slice(chosen[0], chosen[-1] + 1) if is_in_order else chosen).moved(
            -self._reference_m
        )
        first_place = (self._sampling.first_rad_m[chosen] - grid.wavenumbers_rad_m[0]) / grid.wavenumber_step_rad_m
        step = self._sampling.step_rad_m[chosen] / grid.wavenumber_step_rad_m
        if self._factor < _LEAST_FACTOR:
            spread(out, referred_to_centre(pulses, self._sample_weights), first_place, step)
            return
        samples = decimated(pulses.samples, self._sample_weights, *_ramps_to_centre_rad(pulses), self._factor)
        # The filter's tails lie beyond the band, where `spread` would drop them if it had no more room.
        wider, step = np.empty((len(out), grid.samples + 2 * OVERHANG), np.complex64), step * self._factor
        spread(wider, samples, first_place + OVERHANG * (1 - step), step, int((2 * REACH + 1) / step.min()) + 1)
        out[:] = wider[:, OVERHANG:-OVERHANG]


def referred_to_centre(pulses: PhaseHistory, sample_weights: np.ndarray) -> np.ndarray:
    """Return a weighted copy of the samples, as if each pulse's reference range were its range to the origin."""
    samples = np.multiply(pulses.samples, sample_weights, dtype=np.complex64, order="C")
    start_rad, step_rad = _ramps_to_centre_rad(pulses)
    if step_rad.any():
        apply_ramps(samples, samples.shape[1], start_rad, step_rad)
    return samples


def _ramps_to_centre_rad(pulses: PhaseHistory) -> tuple[np.ndarray, np.ndarray]:
    """Return the (n,) phases at the first sample, and their (n,) steps, that refer pulses to the origin."""
    per_hz = RAD_PER_M_HZ * (np.linalg.norm(pulses.position_m, axis=1) - pulses.reference_range_m)
    return per_hz * pulses.start_frequency_hz, per_hz * pulses.frequency_step_hz


def _add_across(out: np.ndarray, first: int, lines: np.ndarray, places: np.ndarray, line_weights: np.ndarray) -> None:
    """Spread weighted lines, at (n,) rising places, onto the grid's pulses from `first` on, which `out` holds."""
    for rows in blocks(len(out), _PULSES_PER_PRODUCT):  # the weights are a band, and mostly zeros
        numbers = first + np.arange(rows.start, rows.stop)
        near = slice(*np.searchsorted(places, [numbers[0] - REACH, numbers[-1] + REACH]))
        weights = tap_weights(numbers[:, None] - places[near])
        weights *= line_weights[near]
        out[rows] += (weights @ lines[near].view(np.float32)).view(np.complex64)
