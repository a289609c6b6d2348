"""How the patch looks in range and cross-range, from exact geometry on the expected track. Planners start from this."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import MARGIN_CELLS, PATCH_FILL
from realtime.dsp.interpolators import interpolator_for
from realtime.formers.settings import Processing
from realtime.image.range_doppler_map import RangeDopplerMap, Residuals

_AUTOFOCUS_MARGIN_CELLS = (16, 64)  # least and most; it holds the smear of points at the patch's edge
_SIDE_POINTS = 7
RIPPLE_PER_ERROR = 1.5  # a filter's greatest ripple, which is at a bin's edges, over the rms error that it is allowed
FORECAST_MARGIN = 1.4  # the air ahead may be rougher than the forecast, which is the air just flown
_EVERY = 8  # differences over a sixteenth of the aperture pass over jitter, as a subaperture does


@dataclass(frozen=True)
class PatchErrorModel:
    """The residual path and its derivatives, at points across the patch and at n places along the track."""

    rd_map: RangeDopplerMap
    reference_m: np.ndarray  # (2,) cross-range and range of the point that the samples are referred to
    range_span_m: tuple[float, float]  # of the patch and its margins
    cross_range_span_m: tuple[float, float]
    track_m: np.ndarray  # (n, 3)
    tangents: np.ndarray  # (n,)
    cross_range_m: np.ndarray  # (points,)
    residual_m: np.ndarray  # (points, n), less that point's
    slopes: np.ndarray  # (2, points, n) of the residual, along cross-range and along range
    curvatures_per_m: np.ndarray  # (3, points, n): cross-range twice, one of each, range twice
    curvature_moments: np.ndarray  # (3, 3) the mean products of those, over the patch and under the window's power
    shear: float  # greatest change of range with cross-range, along a row of pixels
    to_ripple: np.ndarray  # (n, n) see `ripple`

    @classmethod
    def of(cls, aperture: Aperture, processing: Processing) -> Self:
        """Return the model for an aperture. With autofocus, its cross-range span has room for a smear."""
        rd_map, track_m = RangeDopplerMap.of(aperture, processing.weighting), aperture.track_m[::_EVERY]
        points_m = aperture.lattice_m(np.linspace(-1, 1, _SIDE_POINTS))
        range_m, cross_range_m = rd_map.coordinates_m(points_m)
        reference = Residuals(rd_map, aperture.reference_m)
        residual_m = Residuals(rd_map, points_m).seen_from(track_m) - reference.seen_from(track_m)
        (range_x, range_y), (cross_range_x, cross_range_y) = (
            np.gradient(m, edge_order=2) for m in (range_m, cross_range_m)
        )

        def slopes_of(values: np.ndarray) -> np.ndarray:
            by_x, by_y = np.gradient(values, axis=(0, 1), edge_order=2)
            inverse = np.array([[-range_y, range_x], [cross_range_y, -cross_range_x]]) / (
                range_x * cross_range_y - range_y * cross_range_x
            )
            return inverse[:, 0, ..., None] * by_x + inverse[:, 1, ..., None] * by_y

        slopes = slopes_of(residual_m)
        curvatures = np.array([*slopes_of(slopes[0]), slopes_of(slopes[1])[1]])
        # Rectification reads zero for a pixel whose taps run off the image.
        reach_cells = (interpolator_for(processing.filter_error).taps / 2 + 2) * PATCH_FILL
        range_margin_m, cross_range_margin_m = max(MARGIN_CELLS, reach_cells) * np.array(aperture.cell_m)
        if processing.autofocus != "none":
            sampled_m = aperture.grid.unambiguous_azimuth_m / 2 - np.abs(cross_range_m).max() - cross_range_margin_m
            cross_range_margin_m += np.clip(sampled_m, *np.multiply(_AUTOFOCUS_MARGIN_CELLS, aperture.cell_m[1]))
        parabolas = np.vander(geometry.tangent(track_m), 3)
        to_ripple = np.eye(len(track_m)) - parabolas @ np.linalg.pinv(parabolas)
        by_point, margin = curvatures.reshape(3, -1, len(track_m)), FORECAST_MARGIN if aperture.is_track_forecast else 1
        power = processing.weighting.power_shares(len(track_m)) / by_point.shape[1]
        return cls(
            rd_map=rd_map,
            reference_m=reference.places_m,
            range_span_m=(float(range_m.min() - range_margin_m), float(range_m.max() + range_margin_m)),
            cross_range_span_m=(
                float(cross_range_m.min() - cross_range_margin_m),
                float(cross_range_m.max() + cross_range_margin_m),
            ),
            track_m=track_m,
            tangents=geometry.tangent(track_m),
            cross_range_m=cross_range_m.ravel(),
            residual_m=residual_m.reshape(-1, len(track_m)),
            slopes=slopes.reshape(2, -1, len(track_m)),
            curvatures_per_m=by_point,
            curvature_moments=np.einsum("ipn,jpn,n->ij", by_point, by_point, power) * margin**2,
            shear=float(np.abs(range_y / cross_range_y).max()),
            to_ripple=to_ripple * margin,
        )

    def ripple(self, values: np.ndarray) -> np.ndarray:
        """Return what a parabola leaves of (..., n) values, with a margin if the track is yet to be flown."""
        return values @ self.to_ripple

    def steepest(self, values: np.ndarray) -> float:
        """Return the greatest rate of change with tangent, of (..., n) values."""
        return float(np.abs(np.diff(values) / np.diff(self.tangents)).max())

    def cross_range_band_rad_m(self, aperture: Aperture) -> float:
        """Return the band that the range-Doppler image's cross-range sampling must hold, once it is sheared."""
        grid = aperture.grid
        span = grid.tangent_span + float(np.ptp(self.slopes[0], axis=1).max())
        return (grid.centre_wavenumber_rad_m + grid.band_rad_m / 2) * span + self.shear * grid.band_rad_m


def resampling_error(aperture: Aperture, processing: Processing) -> float:
    """Return the rms error of both passes of rectification, and of any digital motion compensation."""
    return float(interpolator_for(processing.filter_error).error * np.sqrt(2 if aperture.is_track_forecast else 4))
