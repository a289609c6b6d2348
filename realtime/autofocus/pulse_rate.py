"""Autofocus on the range-Doppler image, for errors too quick or too steep for the subapertures to follow."""

import warnings
from collections.abc import Sequence

import numpy as np
import scipy.fft

from radar_sim.model.aperture import Aperture
from realtime.autofocus import outcomes, pga
from realtime.autofocus.estimators import Estimator
from realtime.autofocus.lines import RangeLines
from realtime.autofocus.phase_error import PhaseError
from realtime.autofocus.spectrum import correct_spectrum
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers
from realtime.errors import ImagingWarning
from realtime.image.range_doppler_grid import RangeDopplerGrid

_ROUNDS = 4
_FEWEST_CELLS = 8
_LEAST_CONTRAST = 25.0  # the brightest speckle in a frame is about 15 times its surroundings
_SMEAR_DB = -18.0
_SHARP_CELLS = 3.5
_NARROWEST_START_CELLS = 24.0
_LARGE_RAD = 1.0  # rms
_WIDER = 2.5
_MARGIN = 2.0  # pure noise reaches about 1.3


def autofocus_image(
    image: np.ndarray,
    rd_grid: RangeDopplerGrid,
    aperture: Aperture,
    estimator: Estimator,
    window: Window,
    workers: Workers,
    removed: Sequence[PhaseError],
    known_smear_m: float,
) -> tuple[np.ndarray, list[PhaseError], str]:
    """Return the (cross_ranges, ranges) image in focus, all the errors removed from it, and the outcome.

    `known_smear_m` is the rms smear, where something else has already seen one.
    """
    errors, half_width_cells = list(removed), _NARROWEST_START_CELLS
    for _ in range(_ROUNDS):
        lines = RangeLines(image, rd_grid, aperture)
        if not lines.contrast or len(lines.places) < _FEWEST_CELLS:
            break
        smear_cells = _smear_cells(lines.values, lines.places)
        if removed and len(errors) == len(removed) and smear_cells < _SHARP_CELLS:
            break
        # An error is often steepest at the aperture's ends, which are too faint to show in the smear.
        half_width_cells = max(half_width_cells, 2 * smear_cells, 5 * known_smear_m / aperture.cell_m[1])
        if (error := estimate(lines, aperture, estimator, window, half_width_cells)) is None:
            break
        image = correct_spectrum(image, rd_grid, aperture, error, workers)
        errors.append(error)
        if smear_cells < _SHARP_CELLS and len(errors) == 1:
            break
        half_width_cells *= 1.3
    if not errors and lines.contrast < _LEAST_CONTRAST:
        warnings.warn("autofocus found nothing to lock on to in a frame, and left it alone", ImagingWarning, 2)
        return image, errors, outcomes.NOTHING_TO_LOCK_ON
    return image, errors, outcomes.REMOVED if errors else outcomes.ALREADY_SHARP


def estimate(
    lines: RangeLines, aperture: Aperture, estimator: Estimator, window: Window, half_width_cells: float
) -> PhaseError | None:
    """Return the phase error that the lines show, or None if there is none worth removing."""

    def starting_at(cells: float) -> np.ndarray:
        rad = pga.estimate_phase_rad(lines.values, lines.places, lines.shares, cells, estimator)
        # A slip of a whole turn is no worse in focus, but it tilts the fitted line.
        return pga.without_trend(np.array([np.unwrap(rad[0]), rad[1]]), lines.places)

    phase_rad = starting_at(half_width_cells)
    weights = window.at(lines.tangents / aperture.tangent_span)
    if not pga.is_significant(lines.values, lines.places, lines.shares, phase_rad, weights, half_width_cells, _MARGIN):
        return None
    if phase_rad.std(axis=1).max() > _LARGE_RAD:
        # If the window lost a steep end, the fitted line is wrong and the whole image would move.
        wider_rad = starting_at(_WIDER * half_width_cells)
        phase_rad = max(phase_rad, wider_rad, key=lambda rad: pga.sharpening(lines.values, lines.shares, rad))
    return PhaseError(lines.tangents, phase_rad)


def _smear_cells(lines: np.ndarray, places: np.ndarray) -> float:
    """How far from the brightest points their average surroundings stand above the clutter."""
    profile = np.sum(np.abs(scipy.fft.fft(pga.centre_brightest(lines, places))) ** 2, axis=0)
    floor = np.median(profile)
    smeared = profile - floor > max(10 ** (_SMEAR_DB / 10) * (profile[0] - floor), floor)
    return float(np.abs(scipy.fft.fftfreq(len(profile), 1 / len(profile))[smeared]).max(initial=0))
