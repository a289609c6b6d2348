"""Autofocus on the range-Doppler image, for errors too quick or too steep for the subapertures to follow."""

from collections.abc import Sequence

import numpy as np

from radar_sim.model.aperture import Aperture
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers
from realtime.focus import judgement, outcomes
from realtime.focus.bright_points import BrightPoints
from realtime.focus.estimation import Estimation
from realtime.focus.estimators import Estimator
from realtime.focus.phase_error import PhaseError
from realtime.focus.spectrum import correct_spectrum
from realtime.image.range_doppler_grid import RangeDopplerGrid

_ROUNDS = 4
_SHARP_CELLS = 3.5
_WINDOW_PER_SMEAR = 5  # rms
_RECHECKED_POINTS = 48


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

    A contiguous image is corrected in place. `removed` have already been taken out, and `known_smear_m` is the rms
    smear, where something else has seen one.
    """
    image, errors = np.ascontiguousarray(image), list(removed)
    least_cells = _WINDOW_PER_SMEAR * known_smear_m / aperture.cell_m[1]
    for rounds_left in range(_ROUNDS, -1, -1):
        points = BrightPoints.of(image, rd_grid, aperture, workers)
        if errors:
            seen = Estimation(image, rd_grid, aperture, window, points.first(_RECHECKED_POINTS))
            if (
                not rounds_left
                or not seen.has_lines
                or (seen.smear_cells < _SHARP_CELLS and not seen.spread.is_scattered)
            ):
                break
        seen = Estimation(image, rd_grid, aperture, window, points.telling())
        if (error := seen.error(estimator, least_cells)) is None:
            break
        correct_spectrum(image, rd_grid, aperture, error, workers)
        errors.append(error)
    outcome = judgement.outcome(seen, errors, aperture)
    if outcome == outcomes.REMOVED:
        judgement.warn_of_dim_sides(errors, rd_grid, aperture, window)
    return image, errors, outcome
