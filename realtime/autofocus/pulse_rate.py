"""Autofocus on the range-Doppler image, for errors too quick or too steep for the subapertures to follow."""

import numpy as np
import scipy.fft

from radar_sim.aperture import Aperture
from realtime.autofocus import pga
from realtime.autofocus.phase_error import PhaseError
from realtime.imaging.windows import Window

_LINES = 200
_LONGEST_CHIP = 320  # Doppler samples; it follows about 120 cycles of error in an aperture
_SMEAR_DB = -18.0
_SHARP_CELLS = 3.5
_NARROWEST_START_CELLS = 24
_LEAST_SHARPENING = 1.05


def estimate_from_image(
    image: np.ndarray, doppler_step_m: float, aperture: Aperture, window: Window, known_smear_m: float
) -> PhaseError | None:
    """From a (dopplers, range_bins) image. None if it shows no error worth removing.

    `known_smear_m` is the rms smear, where something else has already seen one.
    """
    chips = _brightest_chips(image)
    if not chips.any():
        return None
    tangents = scipy.fft.fftfreq(chips.shape[1], doppler_step_m) * 2 * np.pi / aperture.grid.centre_wavenumber_rad_m
    flown = np.flatnonzero(np.abs(tangents) < aperture.tangent_span / 2)
    flown = flown[np.argsort(tangents[flown])]
    lines = scipy.fft.ifft(scipy.fft.ifftshift(pga.levelled(chips), axes=1))[:, flown]
    places = np.arange(len(flown), dtype=float)

    smear_cells = _smear_cells(lines, places)
    if smear_cells < _SHARP_CELLS and not known_smear_m:
        return None
    # An error is often steepest at the aperture's ends, which are too faint to show in the smear.
    half_width_cells = max(2 * smear_cells, 5 * known_smear_m / aperture.cell_m[1], _NARROWEST_START_CELLS)
    phase_rad = pga.estimate_phase_rad(lines, places, half_width_cells)
    if pga.sharpening(lines, phase_rad) < _LEAST_SHARPENING:
        return None
    weights = window.at(tangents[flown] / aperture.tangent_span)
    return PhaseError(tangents[flown], phase_rad) if pga.is_phase_alone(lines, phase_rad, weights) else None


def _brightest_chips(image: np.ndarray) -> np.ndarray:
    """(n, samples) stretches of Doppler about the brightest points, no two from neighbouring range bins."""
    magnitude = np.abs(image)
    peak = magnitude.max(axis=0)
    columns = 1 + np.flatnonzero((peak[1:-1] >= peak[:-2]) & (peak[1:-1] > peak[2:]))
    columns = columns[np.argsort(peak[columns])[-_LINES:]]
    length = min(_LONGEST_CHIP, len(image))
    rows = magnitude[:, columns].argmax(axis=0)[:, None] + np.arange(length) - length // 2
    return image[rows.clip(0, len(image) - 1), columns[:, None]] * ((rows >= 0) & (rows < len(image)))


def _smear_cells(lines: np.ndarray, places: np.ndarray) -> float:
    """How far from the brightest points their average surroundings stand above the clutter."""
    profile = np.sum(np.abs(scipy.fft.fft(pga.centre_brightest(lines, places))) ** 2, axis=0)
    floor = np.median(profile)
    smeared = profile - floor > max(10 ** (_SMEAR_DB / 10) * (profile[0] - floor), floor)
    return float(np.abs(scipy.fft.fftfreq(len(profile), 1 / len(profile))[smeared]).max(initial=0))
