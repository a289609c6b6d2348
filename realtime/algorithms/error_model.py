"""How the patch looks in range and Doppler, from exact geometry on the expected track. Planners start from this."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import MARGIN_CELLS
from realtime.algorithms.settings import Processing
from realtime.image.range_doppler_map import Residuals, Warp

_AUTOFOCUS_MARGIN_CELLS = (16, 64)  # least and most; it holds the smear of points at the patch's edge
_SIDE_POINTS = 7
_GUST_MARGIN = 1.4  # the air ahead may be rougher than the forecast, which is the air just flown
_EVERY = 8  # differences over a sixteenth of the aperture pass over jitter, as a subaperture does


@dataclass(frozen=True)
class Survey:
    """Arrays are over points spread across the patch and, last, over places along the track."""

    warp: Warp
    range_span_m: tuple[float, float]  # of the patch and its margins
    doppler_span_m: tuple[float, float]
    track_m: np.ndarray  # (n, 3)
    tangents: np.ndarray  # (n,)
    doppler_m: np.ndarray  # (points,)
    residual_m: np.ndarray  # (points, n)
    slopes: np.ndarray  # (2, points, n) of the residual, along Doppler and along range
    curvatures_per_m: np.ndarray  # (3, points, n): Doppler twice, one of each, range twice
    shear: float  # greatest change of range with Doppler, along a row of pixels
    to_ripple: np.ndarray  # (n, n) see `ripple`

    @classmethod
    def of(cls, aperture: Aperture, processing: Processing) -> Self:
        warp, track_m = Warp(aperture.track_m, aperture.sides_m), aperture.track_m[::_EVERY]
        points_m = geometry.across_patch(aperture.sides_m, np.linspace(-1, 1, _SIDE_POINTS))
        range_m, doppler_m = warp.coordinates_m(points_m)
        residual_m = Residuals(warp, points_m).seen_from(track_m)
        (range_x, range_y), (doppler_x, doppler_y) = (np.gradient(m, edge_order=2) for m in (range_m, doppler_m))

        def slopes_of(values: np.ndarray) -> np.ndarray:
            by_x, by_y = np.gradient(values, axis=(0, 1), edge_order=2)
            inverse = np.array([[-range_y, range_x], [doppler_y, -doppler_x]]) / (
                range_x * doppler_y - range_y * doppler_x
            )
            return inverse[:, 0, ..., None] * by_x + inverse[:, 1, ..., None] * by_y

        slopes = slopes_of(residual_m)
        curvatures = np.array([*slopes_of(slopes[0]), slopes_of(slopes[1])[1]])
        range_margin_m, doppler_margin_m = MARGIN_CELLS * np.array(aperture.cell_m)
        if processing.autofocus != "none":
            sampled_m = aperture.grid.unambiguous_azimuth_m / 2 - np.abs(doppler_m).max() - doppler_margin_m
            doppler_margin_m += np.clip(sampled_m, *np.multiply(_AUTOFOCUS_MARGIN_CELLS, aperture.cell_m[1]))
        parabolas = np.vander(geometry.tangent(track_m), 3)
        to_ripple = np.eye(len(track_m)) - parabolas @ np.linalg.pinv(parabolas)
        return cls(
            warp=warp,
            range_span_m=(float(range_m.min() - range_margin_m), float(range_m.max() + range_margin_m)),
            doppler_span_m=(float(doppler_m.min() - doppler_margin_m), float(doppler_m.max() + doppler_margin_m)),
            track_m=track_m,
            tangents=geometry.tangent(track_m),
            doppler_m=doppler_m.ravel(),
            residual_m=residual_m.reshape(-1, len(track_m)),
            slopes=slopes.reshape(2, -1, len(track_m)),
            curvatures_per_m=curvatures.reshape(3, -1, len(track_m)),
            shear=float(np.abs(range_y / doppler_y).max()),
            to_ripple=to_ripple * (_GUST_MARGIN if aperture.is_raw else 1),
        )

    def ripple(self, values: np.ndarray) -> np.ndarray:
        """What a parabola leaves of (..., n) values, with a margin if the track is yet to be flown."""
        return values @ self.to_ripple

    def steepest(self, values: np.ndarray) -> float:
        """The greatest rate of change with tangent, of (..., n) values."""
        return float(np.abs(np.diff(values) / np.diff(self.tangents)).max())

    def doppler_band_rad_m(self, aperture: Aperture) -> float:
        """What the range-Doppler image's Doppler sampling must hold, once its rows have been straightened."""
        grid = aperture.grid
        span = grid.tangent_span + float(np.ptp(self.slopes[0], axis=1).max())
        return (grid.centre_wavenumber_rad_m + grid.band_rad_m / 2) * span + self.shear * grid.band_rad_m
