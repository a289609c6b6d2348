"""Exact backprojection: the reference that the fast algorithms are judged by."""

import warnings

import numpy as np
import scipy.fft
from numba import njit

from radar_sim import geometry
from radar_sim.aperture import Aperture
from radar_sim.phasor import KERNEL, phasor
from radar_sim.pulses import SPEED_OF_LIGHT_M_S, PhaseHistory
from realtime.errors import ImagingWarning
from realtime.imaging.frame import Frame, make_frame, pixel_axes_m
from realtime.imaging.gains import azimuth_gain, range_gain
from realtime.imaging.phases import phasors
from realtime.imaging.settings import Processing
from realtime.imaging.warp import Warp
from realtime.imaging.workers import Workers, blocks

_OVERSAMPLING = 16  # linear interpolation of the range profiles then errs by -60 dB
_PULSES_PER_PASS = 32
_ROWS_PER_BLOCK = 16


class Backprojection:
    """Sums weighted pulses into every pixel, along exact ranges. They need not lie on the aperture's grid."""

    def __init__(self, aperture: Aperture, processing: Processing, workers: Workers) -> None:
        if processing.autofocus != "none":
            warnings.warn("the bp algorithm has no autofocus, so none is applied", ImagingWarning, stacklevel=2)
        self._aperture = aperture
        self._processing = processing
        self._workers = workers
        self._rows_m, self._columns_m = pixel_axes_m(aperture)
        self._image = np.zeros((len(self._rows_m), len(self._columns_m)), np.complex64)

    def add(self, pulses: PhaseHistory) -> None:
        for some in blocks(len(pulses), _PULSES_PER_PASS):
            self._add(pulses[some])

    def finish(self) -> Frame:
        aperture = self._aperture
        warp = Warp(aperture.track_m, aperture.extent_m)
        for rows in blocks(len(self._rows_m), _ROWS_PER_BLOCK):
            points_m = geometry.ground_points(self._rows_m[rows, None], self._columns_m)
            range_m = warp.range_from_ground.on_grid(self._rows_m[rows], self._columns_m)
            self._image[rows] *= phasors(-aperture.grid.centre_wavenumber_rad_m * range_m)
            self._image[rows] /= azimuth_gain(aperture, points_m) * range_gain(aperture, points_m)
        return make_frame(self._image, aperture, self._processing, "bp", np.empty(0))

    def _add(self, pulses: PhaseHistory) -> None:
        samples = pulses.samples.shape[1]
        cells = scipy.fft.next_fast_len(_OVERSAMPLING * samples, real=True)
        offsets = np.arange(samples) - samples // 2
        spectra = np.zeros((len(pulses), cells), np.complex64)
        spectra[:, offsets] = pulses.samples / np.sinc(offsets / cells) ** 2  # undoes linear interpolation's droop
        profiles = np.pad(scipy.fft.ifft(spectra, norm="forward", overwrite_x=True), [(0, 0), (0, 1)], mode="wrap")
        settings = (
            pulses.position_m @ self._aperture.axes.T,
            np.array(pulses.reference_range_m),
            2 * (pulses.start_frequency_hz + samples // 2 * pulses.frequency_step_hz) / SPEED_OF_LIGHT_M_S,
            2 * pulses.frequency_step_hz / SPEED_OF_LIGHT_M_S,
        )
        self._workers.run(
            lambda rows: _project(self._image[rows], self._rows_m[rows], self._columns_m, profiles, *settings),
            blocks(len(self._rows_m), _ROWS_PER_BLOCK),
        )


@njit("void(c8[:,::1], f8[::1], f8[::1], c8[:,::1], f8[:,::1], f8[::1], f8[::1], f8[::1])", **KERNEL)
def _project(
    image: np.ndarray,
    rows_m: np.ndarray,
    columns_m: np.ndarray,
    profiles: np.ndarray,
    antenna_m: np.ndarray,
    reference_range_m: np.ndarray,
    carrier_cycles_m: np.ndarray,
    beat_cycles_m: np.ndarray,
) -> None:
    cells = profiles.shape[1] - 1
    cell = np.empty(len(columns_m), np.uint32)
    share = np.empty(len(columns_m), np.float32)
    carrier = np.empty(len(columns_m), np.complex64)
    for n in range(len(profiles)):
        profile, azimuth_m = profiles[n], antenna_m[n, 1]
        reference_m, carrier_m, beat_m = reference_range_m[n], carrier_cycles_m[n], beat_cycles_m[n]
        for r in range(len(rows_m)):
            abeam_m2 = (rows_m[r] - antenna_m[n, 0]) ** 2 + antenna_m[n, 2] ** 2
            # The arithmetic vectorises only while it is kept apart from the scattered reads.
            for c in range(len(columns_m)):
                differential_m = np.sqrt(abeam_m2 + (columns_m[c] - azimuth_m) ** 2) - reference_m
                carrier[c] = phasor(differential_m * carrier_m)
                turns = differential_m * beat_m
                place = (turns - np.floor(turns)) * cells
                whole = min(np.int32(place), np.int32(cells - 1))
                cell[c], share[c] = whole, place - whole
            row = image[r]
            for c in range(len(columns_m)):
                below = profile[cell[c]]
                rise = profile[cell[c] + np.uint32(1)] - below
                row[c] += (below + np.complex64(complex(rise.real * share[c], rise.imag * share[c]))) * carrier[c]
