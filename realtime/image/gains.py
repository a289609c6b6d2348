"""The voltage gains that the antenna and the path put on each part of the patch, at mid-aperture."""

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture

_LEAST_GAIN = 0.02  # an image's margins may lie far outside the beam


def gain(aperture: Aperture, points_m: np.ndarray) -> np.ndarray:
    """Return the product of both gains, as float32, at (..., 3) look-frame points."""
    return np.maximum(azimuth_gain(aperture, points_m) * range_gain(aperture, points_m), _LEAST_GAIN).astype(np.float32)


def azimuth_gain(aperture: Aperture, points_m: np.ndarray) -> np.ndarray:
    """Return the antenna's azimuth pattern, at (..., 3) look-frame points."""
    if aperture.antenna is None:
        return np.ones(points_m.shape[:-1])
    sight_m = points_m - aperture.middle_m
    return aperture.antenna.gain(sight_m[..., 1] / np.linalg.norm(sight_m, axis=-1), 0.0)


def range_gain(aperture: Aperture, points_m: np.ndarray) -> np.ndarray:
    """Return the elevation pattern, and the range loss beyond the centre's, at (..., 3) look-frame points."""
    if aperture.antenna is None:
        return np.ones(points_m.shape[:-1])
    centre_range_m = np.linalg.norm(aperture.middle_m)
    above_boresight = np.cross(-aperture.middle_m / centre_range_m, [0.0, 1.0, 0.0])
    sight_m = points_m - aperture.middle_m
    range_m = np.linalg.norm(sight_m, axis=-1)
    pattern = aperture.antenna.gain(0.0, sight_m @ above_boresight / range_m)
    return pattern * (centre_range_m / range_m) ** 2


def steered_gain(aperture: Aperture, points_m: np.ndarray) -> np.ndarray | float:
    """Return the pattern and the range loss at (..., 3) look-frame points, of a beam that is held on the ENU origin."""
    if aperture.antenna is None:
        return 1.0
    antenna_m, sight_m = aperture.middle_m + aperture.patch.axes @ aperture.patch.centre_m, points_m - aperture.middle_m
    range_m = np.linalg.norm(sight_m, axis=-1)
    pattern = aperture.antenna.gain(*(sight_m @ axis / range_m for axis in geometry.beam_axes(antenna_m[None])[0]))
    return np.maximum(pattern * (np.linalg.norm(antenna_m) / range_m) ** 2, _LEAST_GAIN)
