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
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.interpolation import REACH, spread, tap_weights
from realtime.dsp.phases import apply_ramps
from realtime.dsp.windows import Window
from realtime.dsp.workers import blocks
from realtime.preprocess.sampling import Sampling

_PULSES_PER_BLOCK = 64
_PULSES_PER_PRODUCT = 8


class DigitalCompensation:
    """Weights one aperture's pulses, and resamples them onto its grid."""

    def __init__(self, aperture: Aperture, pulses: PhaseHistory, window: Window) -> None:
        self._aperture, self._pulses = aperture, pulses
        self._sampling = Sampling(pulses, aperture.patch, window)
        self._sample_weights = window.sampled(pulses.samples.shape[1]).astype(np.float32)

    def weighted(self) -> Iterator[PhaseHistory]:
        """Yield blocks of the pulses where they were recorded, with the window applied on both axes."""
        for some in blocks(len(self._pulses), _PULSES_PER_BLOCK):
            pulses = self._pulses[some]
            weights = np.outer(self._sampling.pulse_weights[some].astype(np.float32), self._sample_weights)
            yield replace(pulses, samples=pulses.samples * weights)

    def gridded(self, wanted: range) -> Iterator[PhaseHistory]:
        """Yield blocks of the `wanted` pulses of the grid, in order. Their values do not depend on which are wanted."""
        grid, sampling = self._aperture.grid, self._sampling
        places = sampling.tangents[sampling.order] / grid.tangent_step + (grid.pulses - 1) / 2
        track_m = geometry.at_tangents(sampling.track_m, grid.tangents(np.arange(grid.pulses)))
        per_hz = RAD_PER_M_HZ * geometry.foreshortening(track_m)
        held, held_stop = np.empty((0, grid.samples), np.complex64), 0
        wavenumbers = grid.wavenumbers_rad_m
        for block in blocks(grid.pulses, _PULSES_PER_BLOCK):
            kept = slice(max(block.start, wanted.start), min(block.stop, wanted.stop))
            if kept.start >= kept.stop:
                continue
            start, stop = np.searchsorted(places, [block.start - REACH, block.stop - 1 + REACH])
            kept_rows, earlier = max(held_stop - start, 0), held
            held, held_stop = np.empty((stop - start, grid.samples), np.complex64), stop
            held[:kept_rows] = earlier[len(earlier) - kept_rows :]
            self._on_wavenumbers(held[kept_rows:], sampling.order[start + kept_rows : stop])
            weights = tap_weights(np.arange(block.start, block.stop)[:, None] - places[start:stop])
            weights *= sampling.pulse_weights[sampling.order[start:stop]]
            samples = np.empty((len(weights), grid.samples), np.complex64)
            for rows in blocks(len(weights), _PULSES_PER_PRODUCT):  # the weights are a band, and mostly zeros
                ends = block.start + np.array([rows.start - REACH, rows.stop - 1 + REACH])
                near = slice(*np.searchsorted(places[start:stop], ends))
                np.matmul(weights[rows, near], held[near].view(np.float32), out=samples[rows].view(np.float32))
            yield PhaseHistory(
                samples[kept.start - block.start : kept.stop - block.start],
                wavenumbers[0] / per_hz[kept],
                grid.wavenumber_step_rad_m / per_hz[kept],
                track_m[kept] @ self._aperture.patch.axes,
                np.linalg.norm(track_m[kept], axis=1),
            )

    def _on_wavenumbers(self, out: np.ndarray, chosen: np.ndarray) -> None:
        """Fill `out` with the chosen pulses, referred to the patch's centre and spread onto the grid's wavenumbers."""
        is_in_order = len(chosen) and (np.diff(chosen) == 1).all()
        grid, pulses = self._aperture.grid, self._pulses[slice(chosen[0], chosen[-1] + 1) if is_in_order else chosen]
        samples = referred_to_centre(pulses, self._sample_weights)
        first_place = (self._sampling.first_rad_m[chosen] - grid.wavenumbers_rad_m[0]) / grid.wavenumber_step_rad_m
        spread(out, samples, first_place, self._sampling.step_rad_m[chosen] / grid.wavenumber_step_rad_m)


def referred_to_centre(pulses: PhaseHistory, sample_weights: np.ndarray) -> np.ndarray:
    """Return a weighted copy of the samples, as if each pulse's reference range were its range to the origin."""
    samples = np.multiply(pulses.samples, sample_weights, dtype=np.complex64, order="C")
    per_hz = RAD_PER_M_HZ * (np.linalg.norm(pulses.position_m, axis=1) - pulses.reference_range_m)
    if per_hz.any():
        apply_ramps(samples, samples.shape[1], per_hz * pulses.start_frequency_hz, per_hz * pulses.frequency_step_hz)
    return samples
