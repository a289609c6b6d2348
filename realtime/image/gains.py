"""The voltage gains that the antenna and the path put on each part of the patch, at mid-aperture."""

import numpy as np
from numpy.polynomial import chebyshev

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from realtime.dsp.polynomial import Polynomial2D
from realtime.dsp.workers import Workers, blocks

_DEGREE = 6
_ROWS_PER_BLOCK = 32
_LEAST_GAIN = 0.02  # an image's margins may lie far outside the beam


def undo_gain(image: np.ndarray, aperture: Aperture, workers: Workers) -> None:
    """Divide an image that lies on `aperture.pixel_axes_m` by `steered_gain`, in place."""
    if aperture.antenna is None:
        return
    # A Gaussian beam's logarithm is nearly a parabola.
    points_m = aperture.lattice_m(chebyshev.chebpts2(_DEGREE + 3)).reshape(-1, 3)
    (down_m, across_m, _), (rows_m, columns_m) = aperture.reference_m, aperture.pixel_axes_m
    losses = -np.log(np.maximum(_unlimited_gain(aperture, points_m), 1e-300))
    series = Polynomial2D.fit(points_m[:, 0] - down_m, points_m[:, 1] - across_m, losses, _DEGREE)
    by_row, by_column = (each.astype(np.float32) for each in series.factors(rows_m - down_m, columns_m - across_m))
    parts, by_part = image.view(np.float32), by_column.repeat(2, axis=1)

    def undo(rows: slice) -> None:
        parts[rows] *= np.exp(np.minimum(by_row[rows] @ by_part, np.float32(-np.log(_LEAST_GAIN))))

    workers.run(undo, blocks(len(image), _ROWS_PER_BLOCK))


def steered_gain(aperture: Aperture, points_m: np.ndarray) -> np.ndarray:
    """Return the pattern and the range loss at (..., 3) look-frame points, with a floor so that it can be undone."""
    return np.maximum(_unlimited_gain(aperture, points_m), _LEAST_GAIN)


def _unlimited_gain(aperture: Aperture, points_m: np.ndarray) -> np.ndarray:
    """Both are relative to those at the point that the beam is held on."""
    assert aperture.antenna is not None
    aim_m = aperture.patch.axes @ np.subtract(aperture.antenna.aim_m, aperture.patch.centre_m)
    antenna_m, sight_m = aperture.middle_m - aim_m, points_m - aperture.middle_m
    range_m = np.linalg.norm(sight_m, axis=-1)
    pattern = aperture.antenna.gain(*(sight_m @ axis / range_m for axis in geometry.beam_axes(antenna_m[None])[0]))
    return np.asarray(pattern * (np.linalg.norm(antenna_m) / range_m) ** 2)
