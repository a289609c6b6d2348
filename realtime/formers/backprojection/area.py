"""Backprojection of an area: the step that gathers runs of pulses, adds each to every tile, and makes the frame."""

from dataclasses import replace
from math import ceil, prod

import numpy as np
from scipy.interpolate import make_interp_spline

from radar_sim.model.aperture import AreaAperture
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.phasor import phasors
from realtime.dsp.workers import Workers, blocks
from realtime.formers.backprojection import factorised
from realtime.formers.backprojection.direct import EXACT_OVERSAMPLING, BeamWindow, Profiles
from realtime.formers.backprojection.factorised import Tile, add_run
from realtime.formers.interface import Plan
from realtime.image.carrier import with_carrier_described
from realtime.image.frame import Frame, area_frame, make_frame
from realtime.image.gains import steered_gain
from realtime.image.heights import area_heights_m
from realtime.image.pixels import BYTES_PER_PIXEL
from realtime.image.range_doppler_map import RangeDopplerMap

_MOST_RUN_PULSES, _FEWEST_RUN_PULSES = 1024, 32
_RUN_BYTES = 1 << 27
_TILE_SIDES = (128, 1024)  # least and most
_FEWEST_TILES = 6
_ROWS_PER_BLOCK = 32
_BYTES_PER_HEIGHT = 10  # twice over, and the two masks


def pixel_bytes(aperture: AreaAperture) -> float:
    """Return the memory that an area's pixels take while they are formed."""
    return (BYTES_PER_PIXEL + _BYTES_PER_HEIGHT * bool(aperture.surface)) * prod(aperture.shape)


class AreaProjector:
    """Holds the image, and one run of pulses at a time."""

    def __init__(self, plan: Plan, workers: Workers, is_exact: bool) -> None:
        assert isinstance(plan.aperture, AreaAperture)
        self._plan, self._aperture, self._workers, self._is_exact = plan, plan.aperture, workers, is_exact
        image = np.zeros(plan.aperture.box.shape, np.complex64)
        self._whole = Tile(image, *plan.aperture.pixel_axes_m, area_heights_m(plan.aperture))
        self._window = BeamWindow.of(plan.aperture.beam, plan.processing.weighting)
        self._oversampling = EXACT_OVERSAMPLING if is_exact else factorised.OVERSAMPLING
        fitting = _RUN_BYTES // (8 * self._oversampling * plan.aperture.grid.samples)
        self._run_pulses = int(np.clip(fitting, _FEWEST_RUN_PULSES, _MOST_RUN_PULSES))
        self._waiting: list[PhaseHistory] = []
        self._written = self._added = 0

    @property
    def fill(self) -> float:
        """The share of the pulses that have come."""
        return self._written / self._aperture.grid.pulses

    def write(self, pulses: PhaseHistory) -> None:
        """Take pulses that are weighted in slow time, and add them to the image once they make up a run."""
        self._waiting.append(pulses)
        self._written += len(pulses)
        if self._written - self._added >= self._run_pulses:
            self._add_waiting()

    def preview(self) -> Frame | None:
        """Return the sum so far, in which ground grows brighter as it is passed; or None before the first run.

        A section has no preview, since it is only part of its frame.
        """
        is_whole = self._whole.image.shape == self._aperture.shape
        return self._frame(self._whole.image.copy()) if self._added and is_whole else None

    def finish(self) -> Frame:
        """Return the frame, at its level and with its carrier taken out."""
        self._add_waiting()
        return self._frame(self._whole.image)

    def _add_waiting(self) -> None:
        if self._written == self._added:
            return
        axes, window = self._aperture.patch.axes, self._plan.processing.weighting
        run = Profiles.of(self._waiting, axes, self._oversampling, self._workers, window)
        self._waiting, self._added = [], self._written
        # The tiles do not depend on the threads, so neither does the image.
        side = np.clip(np.sqrt(self._whole.image.size / _FEWEST_TILES), *_TILE_SIDES)
        rows, columns = (blocks(count, ceil(count / ceil(count / side))) for count in self._whole.image.shape)
        tiles = [self._whole[down, across] for down in rows for across in columns]
        self._workers.run(lambda tile: add_run(tile, run, self._window, self._is_exact), tiles)

    def _frame(self, image: np.ndarray) -> Frame:
        aperture, spotlight, whole = self._aperture, self._aperture.spotlight, self._whole
        window, algorithm = self._plan.processing.window, self._plan.algorithm
        frame = area_frame(image, aperture, window, algorithm, np.empty((2, 0)))
        if spotlight:
            frame = make_frame(image, spotlight, window, algorithm, np.empty((2, 0)))
            rd_map, centre_rad_m = (
                RangeDopplerMap.of(spotlight, self._plan.processing.weighting),
                spotlight.grid.centre_wavenumber_rad_m,
            )
            frame = with_carrier_described(frame, centre_rad_m, rd_map)
            by_row, by_column = rd_map.range_from_ground.factors(whole.rows_m, whole.columns_m)
            phase_rad = by_row, centre_rad_m * by_column
        else:
            frame = replace(frame, carrier_rad=np.empty(image.shape, np.float32), height_m=whole.heights_m)
            phase_rad = _spline_factors(aperture.carrier_rad, aperture, 3)
        gain, reach_m = (_spline_factors(lattice, aperture, 1) for lattice in (aperture.gain, aperture.reach_m))
        by_height = [
            _spline_factors(lattice, aperture, 3) for lattice in aperture.carrier_by_height if aperture.surface
        ]

        def finish(rows: slice) -> None:
            carrier_rad, gains, left_m = (by_row[rows] @ by_column for by_row, by_column in (phase_rad, gain, reach_m))
            for power, (by_row, by_column) in enumerate(by_height, 1):
                carrier_rad += by_row[rows] @ by_column * whole.heights_m[rows].astype(float) ** power
            if aperture.antenna:
                up_m = whole.heights_m[rows] if aperture.surface else 0.0
                points_m = np.stack(np.broadcast_arrays(whole.rows_m[rows, None], whole.columns_m, up_m), axis=-1)
                gains *= steered_gain(aperture, points_m)
            carrier_rad -= 2 * np.pi * np.rint(carrier_rad / (2 * np.pi))
            image[rows] *= phasors(-carrier_rad) * ((left_m >= 0) / gains).astype(np.float32)
            if not spotlight:
                frame.carrier_rad[rows] = carrier_rad

        self._workers.run(finish, blocks(len(image), _ROWS_PER_BLOCK))
        return frame


def _spline_factors(lattice: np.ndarray, aperture: AreaAperture, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Return two thin matrices whose product is a spline through a lattice that spans an area, at the pixels formed."""
    down, across = (np.linspace(0, 1, count) for count in lattice.shape)
    rows, columns = (np.linspace(0, 1, n)[some] for n, some in zip(aperture.shape, aperture.box.index, strict=True))
    return (
        make_interp_spline(down, np.eye(len(down)), degree)(rows),
        make_interp_spline(across, lattice, degree, axis=1)(columns),
    )
