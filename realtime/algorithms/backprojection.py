"""Exact backprojection: the reference that the fast algorithms are judged by.

It is the matched filter of the equation in `PhaseHistory`. For the pixel at `s`, with the antenna at `p[n]`:

    image(s) = sum over n, i of weighted[n, i] exp(j 4 pi f[n, i] (|p[n] - s| - reference_range[n]) / c)

The sum over `i` is read from each pulse's oversampled range profile.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor, phasors
from realtime.algorithms.error_model import PatchErrorModel
from realtime.algorithms.finishing import autofocus_and_rectify
from realtime.algorithms.interface import Algorithm, FineStep, Plan, Rows, megabytes
from realtime.algorithms.settings import Processing
from realtime.algorithms.tiered.planner import polar_format_plan
from realtime.dsp.workers import Workers, blocks
from realtime.image.carrier import with_carrier_described
from realtime.image.frame import Frame
from realtime.image.gains import gain
from realtime.image.ground_grid import make_frame, pixel_axes_m, pixel_count
from realtime.image.range_doppler_grid import RangeDopplerGrid
from realtime.image.range_doppler_map import RangeDopplerMap

_OVERSAMPLING = 16  # linear interpolation of the range profiles then errs by -60 dB
_PULSES_PER_PASS = 32
_ROWS_PER_BLOCK = 16
_NS_PER_PIXEL_AND_PULSE = 2.5
_BYTES_PER_PIXEL = 40


@dataclass(frozen=True)
class BackprojectionPlan(Plan):
    """Autofocus needs a range-Doppler image, so with it the pulses are projected onto `rd_grid` and not the ground."""

    rd_grid: RangeDopplerGrid


class Backprojection(Algorithm[BackprojectionPlan]):
    """Backprojection as the planner and the stages see it. All its work is in the fine step."""

    message_types = (BackprojectionPlan,)

    def plans(
        self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel
    ) -> list[BackprojectionPlan]:
        """Return the one plan, which has no limit."""
        rd_grid = polar_format_plan(aperture, processing, error_model).rd_grid
        return [BackprojectionPlan(aperture, processing, self.name, rd_grid)]

    def fine_step(self, plan: BackprojectionPlan, workers: Workers) -> FineStep:
        """Return the step that sums each pulse into the image as it comes."""
        return Projector(plan, workers)

    def cost_ns(self, plan: BackprojectionPlan) -> float:
        """Return a time in proportion to pixels times pulses."""
        return _NS_PER_PIXEL_AND_PULSE * pixel_count(plan.aperture) * plan.aperture.grid.pulses

    def describe_memory(self, plan: BackprojectionPlan) -> Rows:
        """Return the size of the image with its coordinates, which is all that is held."""
        return {"image": megabytes(_BYTES_PER_PIXEL * pixel_count(plan.aperture))}


class Projector:
    """Sums weighted pulses into every pixel, along exact ranges. They need not lie on the aperture's grid."""

    def __init__(self, plan: BackprojectionPlan, workers: Workers) -> None:
        self._plan, self._aperture, self._workers = plan, plan.aperture, workers
        self._rd_map = rd_map = RangeDopplerMap(plan.aperture.track_m, plan.aperture.patch)
        self._is_on_rd_grid = plan.processing.autofocus != "none"
        if self._is_on_rd_grid:
            points_m, range_m = (
                rd_map.ground_m(plan.rd_grid.cross_ranges_m, plan.rd_grid.ranges_m),
                plan.rd_grid.ranges_m,
            )
        else:
            rows_m, columns_m = pixel_axes_m(plan.aperture)
            points_m = plan.aperture.patch.ground_m(rows_m[:, None], columns_m)
            range_m = rd_map.range_from_ground.on_grid(rows_m, columns_m)
        self._down_range_m, self._azimuth_m = points_m[..., 0].copy(), points_m[..., 1].copy()
        self._factors = phasors(-plan.aperture.grid.centre_wavenumber_rad_m * range_m) / gain(plan.aperture, points_m)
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
        frame = make_frame(image, self._aperture, self._plan.processing.window, self._plan.algorithm, np.empty((2, 0)))
        return with_carrier_described(frame, self._aperture.grid.centre_wavenumber_rad_m, self._rd_map)

    def _add(self, pulses: PhaseHistory) -> None:
        samples = pulses.samples.shape[1]
        cells = scipy.fft.next_fast_len(_OVERSAMPLING * samples, real=True)
        offsets = np.arange(samples) - samples // 2
        spectra = np.zeros((len(pulses), cells), np.complex64)
        spectra[:, offsets] = pulses.samples / np.sinc(offsets / cells) ** 2  # undoes linear interpolation's droop
        profiles = np.pad(scipy.fft.ifft(spectra, norm="forward", overwrite_x=True), [(0, 0), (0, 1)], mode="wrap")
        settings = (
            pulses.position_m @ self._aperture.patch.axes.T,
            np.array(pulses.reference_range_m),
            2 * (pulses.start_frequency_hz + samples // 2 * pulses.frequency_step_hz) / SPEED_OF_LIGHT_M_S,
            2 * pulses.frequency_step_hz / SPEED_OF_LIGHT_M_S,
        )
        self._workers.run(
            lambda rows: _project(
                self._image[rows], self._down_range_m[rows], self._azimuth_m[rows], profiles, *settings
            ),
            blocks(len(self._image), _ROWS_PER_BLOCK),
        )


@kernel("void(c8[:,::1], f8[:,::1], f8[:,::1], c8[:,::1], f8[:,::1], f8[::1], f8[::1], f8[::1])")
def _project(
    image: np.ndarray,
    down_range_m: np.ndarray,
    azimuth_m: np.ndarray,
    profiles: np.ndarray,
    antenna_m: np.ndarray,
    reference_range_m: np.ndarray,
    carrier_cycles_m: np.ndarray,
    beat_cycles_m: np.ndarray,
) -> None:
    cells, columns = profiles.shape[1] - 1, image.shape[1]
    cell = np.empty(columns, np.uint32)
    share = np.empty(columns, np.float32)
    carrier = np.empty(columns, np.complex64)
    for n in range(len(profiles)):
        profile, from_x_m, from_y_m, height_m2 = profiles[n], antenna_m[n, 0], antenna_m[n, 1], antenna_m[n, 2] ** 2
        reference_m, carrier_m, beat_m = reference_range_m[n], carrier_cycles_m[n], beat_cycles_m[n]
        for r in range(len(image)):
            x_m, y_m = down_range_m[r], azimuth_m[r]
            # The arithmetic vectorises only while it is kept apart from the scattered reads.
            for c in range(columns):
                differential_m = np.sqrt((x_m[c] - from_x_m) ** 2 + (y_m[c] - from_y_m) ** 2 + height_m2) - reference_m
                carrier[c] = phasor(differential_m * carrier_m)
                turns = differential_m * beat_m
                place = (turns - np.floor(turns)) * cells
                whole = min(np.uint32(np.int32(place)), np.uint32(cells - 1))
                cell[c], share[c] = whole, place - whole
            row = image[r]
            for c in range(columns):
                below = profile[cell[c]]
                rise = profile[cell[c] + np.uint32(1)] - below
                row[c] += (below + np.complex64(complex(rise.real * share[c], rise.imag * share[c]))) * carrier[c]
