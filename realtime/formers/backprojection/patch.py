"""Exact backprojection of a spotlight patch, on the same grids and with the same autofocus as the fast algorithms."""

from dataclasses import dataclass

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor, phasors
from realtime.dsp.simd import item
from realtime.dsp.workers import Workers, blocks
from realtime.formers.backprojection.direct import BEAT, CARRIER, EXACT_OVERSAMPLING, REFERENCE, Profiles
from realtime.formers.finishing import autofocus_and_rectify
from realtime.formers.interface import Plan
from realtime.image.carrier import with_carrier_described
from realtime.image.frame import Frame, make_frame
from realtime.image.gains import undo_gain
from realtime.image.range_doppler_grid import RangeDopplerGrid
from realtime.image.range_doppler_map import RangeDopplerMap

_PULSES_PER_PASS = 32
_POINTS_PER_CALL, _POINTS_PER_PASS = 1 << 15, 256


@dataclass(frozen=True)
class BackprojectionPlan(Plan):
    """Autofocus needs a range-Doppler image, so with it the pulses are projected onto `rd_grid` and not the ground."""

    rd_grid: RangeDopplerGrid


class Projector:
    """Sums weighted pulses into every pixel, along exact ranges. They need not lie on the aperture's grid."""

    def __init__(self, plan: BackprojectionPlan, workers: Workers) -> None:
        self._plan, self._aperture, self._workers = plan, plan.aperture, workers
        self._rd_map = rd_map = RangeDopplerMap.of(plan.aperture, plan.processing.weighting)
        self._is_on_rd_grid = plan.processing.autofocus != "none"
        if self._is_on_rd_grid:
            points_m, range_m = (
                rd_map.ground_m(plan.rd_grid.cross_ranges_m, plan.rd_grid.ranges_m),
                plan.rd_grid.ranges_m,
            )
        else:
            rows_m, columns_m = plan.aperture.pixel_axes_m
            points_m = plan.aperture.patch.ground_m(rows_m[:, None], columns_m)
            range_m = rd_map.range_from_ground.on_grid(rows_m, columns_m)
        self._points_m = np.ascontiguousarray(np.moveaxis(points_m, -1, 0))
        self._factors = phasors(-plan.aperture.grid.centre_wavenumber_rad_m * range_m)
        self._image = np.zeros(points_m.shape[:2], np.complex64)
        self._reached = -0.5  # of the aperture

    @property
    def fill(self) -> float:
        """The share of the aperture's angle that has been summed."""
        return self._reached + 0.5

    def write(self, pulses: PhaseHistory) -> None:
        """Add weighted pulses to every pixel."""
        for some in blocks(len(pulses), _PULSES_PER_PASS):
            self._add(pulses[some])
        tangent = geometry.tangent(pulses.position_m[-1] @ self._aperture.patch.axes.T)
        self._reached = float(
            np.clip(tangent / self._aperture.tangent_span * np.sign(self._aperture.grid.tangent_step), -0.5, 0.5)
        )

    def preview(self) -> Frame | None:
        """Return the sum so far, scaled so that a point has its final level; or None if it is too early."""
        places = np.linspace(-0.5, 0.5, 201)
        weights = self._plan.processing.weighting.at(places)
        share = weights[places <= self._reached].sum() / weights.sum()
        return self._frame(1 / share, is_preview=True) if self.fill > 0.03 else None

    def finish(self) -> Frame:
        """Return the frame, with the carrier and the antenna's gains taken out."""
        return self._frame(1.0, is_preview=False)

    def _frame(self, scale: float, is_preview: bool) -> Frame:
        image = np.multiply(self._image * float(scale), self._factors, dtype=np.complex64)
        if self._is_on_rd_grid:
            return autofocus_and_rectify(
                image, self._plan, self._plan.rd_grid, self._rd_map, self._workers, is_preview=is_preview
            )
        undo_gain(image, self._aperture, self._workers)
        frame = make_frame(image, self._aperture, self._plan.processing.window, self._plan.algorithm, np.empty((2, 0)))
        return with_carrier_described(frame, self._aperture.grid.centre_wavenumber_rad_m, self._rd_map)

    def _add(self, pulses: PhaseHistory) -> None:
        run = Profiles.of([pulses], self._aperture.patch.axes, EXACT_OVERSAMPLING, self._workers)
        sums, points_m = self._image.reshape(-1), self._points_m.reshape(3, -1)

        def project(some: slice) -> None:
            _project(sums[some], *points_m[:, some], run.profiles, run.settings)

        self._workers.run(project, blocks(len(sums), _POINTS_PER_CALL))


@kernel("void(c8[::1], f8[::1], f8[::1], f8[::1], c8[:,::1], f8[:,::1])")
def _project(
    sums: np.ndarray, x_m: np.ndarray, y_m: np.ndarray, z_m: np.ndarray, profiles: np.ndarray, settings: np.ndarray
) -> None:
    """Do as `add_pulses` does with no beam and no motion within a pulse, on a few points at a time."""
    cells, most = profiles.shape[1] - 1, _POINTS_PER_PASS
    cell, shares, pairs = np.empty(most, np.int32), np.empty((2, most), np.float32), np.empty((most, 2), np.float64)
    cycles, share, parts, whole_samples = shares[0], shares[1], pairs.view(np.float32), profiles.view(np.float64)
    for first in range(0, len(sums), most):
        total, x, y, z = sums[first : first + most], x_m[first:], y_m[first:], z_m[first:]
        for n in range(len(profiles)):
            from_x_m, from_y_m, from_z_m, profile = settings[n, 0], settings[n, 1], settings[n, 2], whole_samples[n]
            reference_m, carrier_m, beat_m = settings[n, REFERENCE], settings[n, CARRIER], settings[n, BEAT]
            for c in range(len(total)):
                further_m = (
                    np.sqrt((x[c] - from_x_m) ** 2 + (y[c] - from_y_m) ** 2 + (z[c] - from_z_m) ** 2) - reference_m
                )
                turns, beats = further_m * carrier_m, further_m * beat_m
                place = (beats - np.floor(beats)) * cells
                whole = min(np.int32(place), np.int32(cells - 1))
                cycles[c], cell[c], share[c] = turns - np.rint(turns), whole, place - whole
            # Only these reads are scattered, so the loops before and after them vectorise.
            for c in range(len(total)):
                pairs[c, 0], pairs[c, 1] = item(profile, cell[c]), item(profile, cell[c] + 1)
            for c in range(len(total)):
                real, imaginary = item(parts, 4 * c), item(parts, 4 * c + 1)
                real += (item(parts, 4 * c + 2) - real) * share[c]
                imaginary += (item(parts, 4 * c + 3) - imaginary) * share[c]
                total[c] += np.complex64(complex(real, imaginary)) * phasor(cycles[c])
