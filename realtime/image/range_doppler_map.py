"""The map between the ground and the coordinates that Fourier transforms resolve.

Over an aperture, a point's phase path is `g = -range + cross_range * tangent + residual`. *Range* and *cross-range* are
the least-squares fit under the window, in metres; cross-range is what a point's Doppler shift measures. They equal
down-range and azimuth at the patch centre, and bend away from them further out. The *residual* is what focus vectors
remove. Any of it that is left in blurs a point, but neither moves it nor turns its phase.
"""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.patch import Patch
from realtime.dsp.polynomial import Polynomial2D
from realtime.dsp.windows import Window

_DEGREE = 7
_DEGREE_CLOSE_BY = 12  # for a patch that reaches out more than this share of the ground range:
_CLOSE_BY = 0.2
_DOWN_RANGE, _AZIMUTH, _RANGE, _CROSS_RANGE = range(4)
_UNIFORM = Window((1.0,))
_OVERHANG = 1.1  # coarse bins and interpolation margins reach a little beyond the patch


class RangeDopplerMap:
    """The fit for one patch and one (n, 3) look-frame track, sampled at equal steps of tangent from end to end."""

    def __init__(self, track_m: np.ndarray, patch: Patch, window: Window = _UNIFORM) -> None:
        self._track_m, self._patch = track_m, patch
        terms = np.stack([-np.ones(len(track_m)), geometry.tangent(track_m)], axis=1)
        weighted = terms * window.at(np.linspace(-0.5, 0.5, len(track_m)))[:, None]
        weighted[[0, -1]] /= 2
        self._fit = weighted @ np.linalg.inv(terms.T @ weighted)
        self._degree = _DEGREE_CLOSE_BY if max(patch.sides_m) / 2 > _CLOSE_BY * -track_m[:, 0].max() else _DEGREE

    @classmethod
    def of(cls, aperture: Aperture, window: Window, flown_m: np.ndarray | None = None) -> Self:
        """Return the map of an aperture's expected track, or of (n, 3) look-frame positions that were flown."""
        track_m = aperture.track_m
        if flown_m is not None and aperture.is_track_forecast:
            track_m = geometry.at_tangents(flown_m, geometry.tangent(track_m))
        return cls(track_m, aperture.patch, window)

    @cached_property
    def _lattice_m(self) -> np.ndarray:
        """The (4, n) down-range, azimuth, range and cross-range of the points that the series are fitted to."""
        points_m = self._patch.lattice_m(_OVERHANG * chebyshev.chebpts2(self._degree + 5)).reshape(-1, 3)
        return np.array([*points_m.T[:2], *self.coordinates_m(points_m)])

    def _series(self, x: int, y: int, value: int) -> Polynomial2D:
        return Polynomial2D.fit(self._lattice_m[x], self._lattice_m[y], self._lattice_m[value], self._degree)

    @cached_property
    def range_from_ground(self) -> Polynomial2D:
        """Range, as a function of down-range and azimuth."""
        return self._series(_DOWN_RANGE, _AZIMUTH, _RANGE)

    @cached_property
    def cross_range_from_ground(self) -> Polynomial2D:
        """Cross-range, as a function of down-range and azimuth."""
        return self._series(_DOWN_RANGE, _AZIMUTH, _CROSS_RANGE)

    @cached_property
    def range_from_cross_range_and_down_range(self) -> Polynomial2D:
        """Range, as a function of cross-range and down-range, for the first pass of rectification."""
        return self._series(_CROSS_RANGE, _DOWN_RANGE, _RANGE)

    @cached_property
    def _ground(self) -> list[Polynomial2D]:
        return [self._series(_CROSS_RANGE, _RANGE, axis) for axis in (_DOWN_RANGE, _AZIMUTH)]

    def coordinates_m(self, points_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the range and the cross-range of (..., 3) look-frame points."""
        fitted_m = geometry.phase_path_m(points_m[..., None, :], self._track_m) @ self._fit
        return fitted_m[..., 0], fitted_m[..., 1]

    def ground_m(self, cross_range_m: np.ndarray, range_m: np.ndarray) -> np.ndarray:
        """Return the (cross_ranges, ranges, 3) look-frame points at every pair of a cross-range and a range."""
        return self._patch.ground_m(*(axis.on_grid(cross_range_m, range_m) for axis in self._ground))


class Residuals:
    """The exact residual paths of some (..., 3) look-frame points."""

    def __init__(self, rd_map: RangeDopplerMap, points_m: np.ndarray) -> None:
        self._points_m = points_m[..., None, :]
        self._range_m, self._cross_range_m = (axis_m[..., None] for axis_m in rd_map.coordinates_m(points_m))

    @property
    def places_m(self) -> np.ndarray:
        """The points' (..., 2) cross-ranges and ranges."""
        return np.concatenate([self._cross_range_m, self._range_m], axis=-1)

    def seen_from(self, antenna_m: np.ndarray) -> np.ndarray:
        """Return the points' (..., n) residuals, in metres, from (n, 3) look-frame antenna positions."""
        path_m = geometry.phase_path_m(self._points_m, antenna_m)
        return path_m + self._range_m - self._cross_range_m * geometry.tangent(antenna_m)
