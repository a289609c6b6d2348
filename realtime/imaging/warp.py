"""The map between the ground and the coordinates that Fourier transforms resolve.

Over an aperture, a point's phase path is `g = -range + doppler * tangent + residual`. *Range* and *Doppler* are the
least-squares fit, in metres. They equal down-range and azimuth at the patch centre, and bend away from them further
out. The *residual* is what the focus vectors remove.
"""

import numpy as np
from numpy.polynomial import chebyshev

from radar_sim import geometry

_DEGREE = 7
_NODES = 13
_OVERHANG = 1.1  # coarse bins and interpolation margins reach a little beyond the patch


class Surface:
    """A polynomial in two coordinates, fitted to scattered values."""

    def __init__(self, first_m: np.ndarray, second_m: np.ndarray, values_m: np.ndarray) -> None:
        self._scale_m = max(np.abs(first_m).max(), np.abs(second_m).max())
        kept = np.add.outer(np.arange(_DEGREE + 1), np.arange(_DEGREE + 1)) <= _DEGREE
        terms = (self._terms(first_m)[:, :, None] * self._terms(second_m)[:, None, :])[:, kept]
        self._coefficients = np.zeros(kept.shape)
        self._coefficients[kept] = np.linalg.lstsq(terms, values_m)[0]

    def on_grid(self, first_m: np.ndarray, second_m: np.ndarray) -> np.ndarray:
        """(len(first_m), len(second_m)) values."""
        return self._terms(first_m) @ self._coefficients @ self._terms(second_m).T

    def _terms(self, coordinate_m: np.ndarray) -> np.ndarray:
        return chebyshev.chebvander(coordinate_m / self._scale_m, _DEGREE)


class Warp:
    """The fit for one patch and one (n, 3) look-frame track, sampled at equal steps of tangent."""

    def __init__(self, track_m: np.ndarray, extent_m: float) -> None:
        self._track_m = track_m
        self._fit = np.linalg.pinv(np.stack([-np.ones(len(track_m)), geometry.tangent(track_m)]))
        side_m = chebyshev.chebpts2(_NODES) * _OVERHANG * extent_m / 2
        points_m = geometry.ground_points(side_m[:, None], side_m).reshape(-1, 3)
        down_range_m, azimuth_m = points_m[:, 0], points_m[:, 1]
        range_m, doppler_m = self.coordinates_m(points_m)
        self.range_from_ground = Surface(down_range_m, azimuth_m, range_m)
        self.doppler_from_ground = Surface(down_range_m, azimuth_m, doppler_m)
        self.range_from_doppler_and_down_range = Surface(doppler_m, down_range_m, range_m)
        self._down_range = Surface(doppler_m, range_m, down_range_m)
        self._azimuth = Surface(doppler_m, range_m, azimuth_m)

    def coordinates_m(self, points_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Range and Doppler of (..., 3) look-frame points."""
        fitted_m = geometry.phase_path_m(points_m[..., None, :], self._track_m) @ self._fit
        return fitted_m[..., 0], fitted_m[..., 1]

    def ground_m(self, doppler_m: np.ndarray, range_m: np.ndarray) -> np.ndarray:
        """(len(doppler_m), len(range_m), 3) look-frame points."""
        return geometry.ground_points(
            self._down_range.on_grid(doppler_m, range_m), self._azimuth.on_grid(doppler_m, range_m)
        )


class Residuals:
    """The exact residual paths of some (..., 3) look-frame points."""

    def __init__(self, warp: Warp, points_m: np.ndarray) -> None:
        self._points_m = points_m[..., None, :]
        self._range_m, self._doppler_m = (axis_m[..., None] for axis_m in warp.coordinates_m(points_m))

    def seen_from(self, antenna_m: np.ndarray) -> np.ndarray:
        """(..., n) metres, for (n, 3) look-frame antenna positions."""
        path_m = geometry.phase_path_m(self._points_m, antenna_m)
        return path_m + self._range_m - self._doppler_m * geometry.tangent(antenna_m)
