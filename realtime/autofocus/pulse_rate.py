"""Autofocus on the range-Doppler image, for errors too quick or too steep for the subapertures to follow."""

import warnings
from collections.abc import Sequence

import numpy as np
import scipy.fft

from radar_sim.aperture import Aperture
from realtime.autofocus import pga
from realtime.autofocus.estimators import ESTIMATORS
from realtime.autofocus.phase_error import PhaseError, shares_at
from realtime.autofocus.spectrum import correct_spectrum
from realtime.errors import ImagingWarning
from realtime.imaging.raster import Raster
from realtime.imaging.settings import Processing
from realtime.imaging.windows import window_named
from realtime.imaging.workers import Workers

_ROUNDS = 3
_LINES = 200
_FEWEST_CELLS = 8
_LEAST_CONTRAST = 25.0  # the brightest speckle in a frame is about 15 times its surroundings
_LONGEST_CHIP = 320  # Doppler samples; it follows about 120 cycles of error in an aperture
_SMEAR_DB = -18.0
_SHARP_CELLS = 3.5
_NARROWEST_START_CELLS = 24
_LEAST_SHARPENING = 1.05


def refocused(
    image: np.ndarray,
    raster: Raster,
    aperture: Aperture,
    processing: Processing,
    workers: Workers,
    removed: Sequence[PhaseError],
    known_smear_m: float,
) -> tuple[np.ndarray, list[PhaseError]]:
    """The (dopplers, ranges) image, and all the errors removed from it, `removed` among them.

    `known_smear_m` is the rms smear, where something else has already seen one.
    """
    errors = list(removed)
    for _ in range(_ROUNDS):
        lines = Lines(image, raster, aperture)
        if (error := lines.estimate(processing, known_smear_m)) is None:
            break
        image, known_smear_m = correct_spectrum(image, raster, aperture, error, workers), 0.0
        errors.append(error)
    if not errors and lines.contrast < _LEAST_CONTRAST:
        warnings.warn("autofocus found nothing to lock on to in a frame, and left it alone", ImagingWarning, 2)
    return image, errors


class Lines:
    """The azimuth histories of the ground about an image's brightest points, no two from neighbouring ranges."""

    def __init__(self, image: np.ndarray, raster: Raster, aperture: Aperture) -> None:
        self._aperture = aperture
        chips, columns = _brightest_chips(image)
        power = np.abs(chips.astype(complex)) ** 2
        self.contrast = float(np.max(power.max(axis=1) / (power.mean(axis=1) + 1e-300), initial=0))
        tangents = scipy.fft.fftfreq(chips.shape[1], raster.doppler_step_m) * 2 * np.pi
        tangents /= aperture.grid.centre_wavenumber_rad_m
        flown = np.flatnonzero(np.abs(tangents) < aperture.tangent_span / 2)
        flown = flown[np.argsort(tangents[flown])]
        self.tangents, self.places = tangents[flown], np.arange(len(flown), dtype=float)
        self.shares = shares_at(aperture, raster.ranges_m[columns])
        self.lines = (
            scipy.fft.ifft(scipy.fft.ifftshift(pga.levelled(chips), axes=1))[:, flown] if self.contrast else chips
        )

    def estimate(self, processing: Processing, known_smear_m: float) -> PhaseError | None:
        """None if they show no error worth removing."""
        if not self.contrast or len(self.places) < _FEWEST_CELLS:
            return None
        aperture, lines = self._aperture, self.lines
        smear_cells = _smear_cells(lines, self.places)
        if smear_cells < _SHARP_CELLS and not known_smear_m:
            return None
        # An error is often steepest at the aperture's ends, which are too faint to show in the smear.
        half_width_cells = max(2 * smear_cells, 5 * known_smear_m / aperture.cell_m[1], _NARROWEST_START_CELLS)
        phase_rad = pga.estimate_phase_rad(
            lines, self.places, self.shares, half_width_cells, ESTIMATORS[processing.autofocus]
        )
        weights = window_named(processing.window).at(self.tangents / aperture.tangent_span)
        if pga.sharpening(lines, self.shares, phase_rad) < _LEAST_SHARPENING:
            return None
        return (
            PhaseError(self.tangents, phase_rad)
            if pga.is_phase_alone(lines, self.shares @ phase_rad, weights)
            else None
        )


def _brightest_chips(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(n, samples) stretches of Doppler, and their columns."""
    magnitude = np.abs(image)
    peak = magnitude.max(axis=0)
    columns = 1 + np.flatnonzero((peak[1:-1] >= peak[:-2]) & (peak[1:-1] > peak[2:]))
    columns = columns[np.argsort(peak[columns])[-_LINES:]]
    length = min(_LONGEST_CHIP, len(image))
    rows = magnitude[:, columns].argmax(axis=0)[:, None] + np.arange(length) - length // 2
    return image[rows.clip(0, len(image) - 1), columns[:, None]] * ((rows >= 0) & (rows < len(image))), columns


def _smear_cells(lines: np.ndarray, places: np.ndarray) -> float:
    """How far from the brightest points their average surroundings stand above the clutter."""
    profile = np.sum(np.abs(scipy.fft.fft(pga.centre_brightest(lines, places))) ** 2, axis=0)
    floor = np.median(profile)
    smeared = profile - floor > max(10 ** (_SMEAR_DB / 10) * (profile[0] - floor), floor)
    return float(np.abs(scipy.fft.fftfreq(len(profile), 1 / len(profile))[smeared]).max(initial=0))
