"""Digital motion compensation: moves recorded pulses onto the grid that a compensating radar would have sampled.

Samples are weighted where they lie and then spread onto the grid, along each pulse and across pulses. Every Fourier
sum within the patch is kept, so uneven spacing needs no special care and the image is that of backprojection.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, Aperture
from radar_sim.model.front_end import FrontEnd
from radar_sim.model.kspace import PATCH_FILL, KSpaceGrid
from radar_sim.model.phase_history import RAD_PER_M_HZ, PhaseHistory
from realtime.dsp.interpolation import REACH, kernel, spread
from realtime.dsp.phases import apply_ramps
from realtime.dsp.windows import Window, window_named
from realtime.dsp.workers import blocks
from realtime.errors import ImagingWarning, InputError

_PULSES_PER_BLOCK = 64
_PULSES_PER_PRODUCT = 8
_WIDEST_GAP = 3.0  # a pulse stands in for at most this many usual intervals


class RecordedAperture:
    """One frame's worth of a recording, and the aperture that it makes.

    `extent_m` is a side, both sides, or None for what the data supports.
    `front_end` is the radar whose gains are still on the samples.
    """

    def __init__(
        self,
        index: int,
        history: PhaseHistory,
        extent_m: float | tuple[float, float] | None,
        window: Window,
        front_end: FrontEnd | None = None,
    ) -> None:
        bearings_rad = geometry.bearings_rad(history.position_m)
        bearing_rad = float(bearings_rad.min() + bearings_rad.max()) / 2
        self.history = history
        self._track_m = history.position_m @ geometry.look_axes(bearing_rad).T
        self._tangents = geometry.tangent(self._track_m)
        direction = np.sign(self._tangents[-1] - self._tangents[0])
        self._order = np.argsort(direction * self._tangents, kind="stable")
        interval = np.abs(np.gradient(self._tangents[self._order]))
        span = float(np.ptp(self._tangents) + interval.mean())

        self._pulse_weights = np.empty(len(history))
        self._pulse_weights[self._order] = np.minimum(interval, _WIDEST_GAP * max(np.median(interval), interval.mean()))
        self._pulse_weights *= window.at(self._tangents / span)
        self._pulse_weights /= self._pulse_weights.sum()
        self._sample_weights = window.sampled(history.samples.shape[1]).astype(np.float32)

        per_hz = RAD_PER_M_HZ * geometry.foreshortening(self._track_m)
        self._first_rad_m = per_hz * history.start_frequency_hz
        self._step_rad_m = per_hz * history.frequency_step_hz
        self.aperture = replace(self._design(index, bearing_rad, direction * span, extent_m), front_end=front_end)

    def weighted(self) -> Iterator[PhaseHistory]:
        """The pulses as they were recorded, but weighted."""
        for some in blocks(len(self.history), _PULSES_PER_BLOCK):
            pulses = self.history[some]
            weights = np.outer(self._pulse_weights[some].astype(np.float32), self._sample_weights)
            yield replace(pulses, samples=pulses.samples * weights)

    def gridded(self, wanted: range, keeps_channels: bool = False) -> Iterator[PhaseHistory]:
        """The `wanted` pulses of the aperture's grid, in order. Their values do not depend on which are wanted."""
        grid = self.aperture.grid
        places = self._tangents[self._order] / grid.tangent_step + (grid.pulses - 1) / 2
        track_m = geometry.at_tangents(self._track_m, grid.tangents(np.arange(grid.pulses)))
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
            self._on_wavenumbers(held[kept_rows:], self._order[start + kept_rows : stop])
            weights = kernel(np.arange(block.start, block.stop)[:, None] - places[start:stop])
            weights *= self._pulse_weights[self._order[start:stop]]
            samples = np.empty((len(weights), grid.samples), np.complex64)
            for rows in blocks(len(weights), _PULSES_PER_PRODUCT):  # the weights are a band, and mostly zeros
                ends = block.start + np.array([rows.start - REACH, rows.stop - 1 + REACH])
                near = slice(*np.searchsorted(places[start:stop], ends))
                np.matmul(weights[rows, near], held[near].view(np.float32), out=samples[rows].view(np.float32))
            yield PhaseHistory(
                samples[kept.start - block.start : kept.stop - block.start],
                wavenumbers[0] / per_hz[kept],
                grid.wavenumber_step_rad_m / per_hz[kept],
                track_m[kept] @ self.aperture.axes,
                np.linalg.norm(track_m[kept], axis=1),
            )

    def _on_wavenumbers(self, out: np.ndarray, chosen: np.ndarray) -> None:
        """Recorded pulses, referred to the scene centre and spread onto the grid's wavenumbers."""
        is_in_order = len(chosen) and (np.diff(chosen) == 1).all()
        grid, pulses = self.aperture.grid, self.history[slice(chosen[0], chosen[-1] + 1) if is_in_order else chosen]
        samples = referred_to_centre(pulses, self._sample_weights)
        first_place = (self._first_rad_m[chosen] - grid.wavenumbers_rad_m[0]) / grid.wavenumber_step_rad_m
        spread(out, samples, first_place, self._step_rad_m[chosen] / grid.wavenumber_step_rad_m)

    def _design(
        self, index: int, bearing_rad: float, span: float, extent_m: float | tuple[float, float] | None
    ) -> Aperture:
        samples = len(self._sample_weights)
        last_rad_m = self._first_rad_m + (samples - 1) * self._step_rad_m
        lowest_rad_m, highest_rad_m = float(self._first_rad_m.min()), float(last_rad_m.max())
        step_rad_m = float(np.median(self._step_rad_m))
        centre_rad_m = float(self._pulse_weights @ (self._first_rad_m + last_rad_m)) / 2
        unambiguous_m = 2 * np.pi / max(step_rad_m, centre_rad_m * abs(span) / len(self.history))
        if not isinstance(extent_m, tuple):
            extent_m = (side_m := _checked_extent_m(extent_m, unambiguous_m, float(-self._track_m[:, 0].max())), side_m)

        track_m = geometry.at_tangents(self._track_m, span * np.linspace(-0.5, 0.5, TRACK_POINTS))
        band_rad_m = 2 * max(centre_rad_m - lowest_rad_m, highest_rad_m - centre_rad_m)
        grid = KSpaceGrid.covering(track_m, extent_m, centre_rad_m, band_rad_m, span)
        grid = replace(grid, samples=grid.samples + 2 * REACH, pulses=grid.pulses + 2 * REACH)
        cell_m = (2 * np.pi / (samples * step_rad_m), 2 * np.pi / (centre_rad_m * abs(span)))
        return Aperture(index, extent_m, bearing_rad, grid, cell_m, track_m, front_end=None, is_raw=False)


def referred_to_centre(pulses: PhaseHistory, sample_weights: np.ndarray) -> np.ndarray:
    """A weighted copy of the samples, as if each pulse's reference range were its range to the scene centre."""
    samples = np.multiply(pulses.samples, sample_weights, dtype=np.complex64, order="C")
    per_hz = RAD_PER_M_HZ * (np.linalg.norm(pulses.position_m, axis=1) - pulses.reference_range_m)
    if per_hz.any():
        apply_ramps(samples, samples.shape[1], per_hz * pulses.start_frequency_hz, per_hz * pulses.frequency_step_hz)
    return samples


def supported_extent_m(history: PhaseHistory) -> float:
    """The patch that one aperture's sampling holds."""
    return RecordedAperture(0, history, None, window_named("uniform")).aperture.sides_m[0]


def _checked_extent_m(extent_m: float | None, unambiguous_m: float, ground_range_m: float) -> float:
    if extent_m is None:
        return min(PATCH_FILL * unambiguous_m, ground_range_m / 2)
    if not 0 < extent_m < np.inf:
        raise InputError(f"the extent must be a positive number of metres, not {extent_m}")
    if extent_m > ground_range_m:
        raise InputError(
            f"an extent of {extent_m:g} m is more than the antenna's ground range of {ground_range_m:.0f} m; "
            "give a smaller extent"
        )
    if extent_m > unambiguous_m:
        message = (
            f"the input's sampling is unambiguous over {unambiguous_m:.0f} m, so a {extent_m:g} m patch repeats itself"
        )
        warnings.warn(message, ImagingWarning, stacklevel=2)
    return float(extent_m)
