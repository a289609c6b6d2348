"""What the patch and the track demand of a plan: the limits of Burns and Cordaro, taken from exact geometry."""

from dataclasses import dataclass
from math import factorial, hypot
from typing import Self

import numpy as np

from radar_sim.model.aperture import Aperture
from realtime.dsp.differentiation import SLOPE_ERROR
from realtime.dsp.windows import Window
from realtime.formers.error_model import FORECAST_MARGIN, PatchErrorModel
from realtime.image.range_doppler_map import Residuals

LEAST_OVERLAP = 2.58  # limit 10
MOST_WALK_ORDER = 2
_PLACES = 33
_RIPPLE_WEIGHT = 4.0  # a point that wanders to and fro across its bin is modulated, which raises its sidelobes


@dataclass(frozen=True)
class OsaLimits:
    """The bounds that one patch and one track put on the widths of coarse bins and lanes."""

    narrowest_fft_bin_m: float  # limit 11
    widest_lane_m: float  # limit 12
    drift_m: float  # furthest that a point's cross-range wanders during the aperture
    defocus_rad_m: float  # residual phase, peak to peak, per metre from a lane's centre
    migration_m: float  # range migration, peak to peak, that differs along a lane and so stays uncorrected
    cross_range_band_rad_m: float
    # What these come to, as rms errors over the rms of an image of clutter:
    defocus_error_per_m: float  # per metre of a lane's width
    migration_errors: tuple[float, float]  # left alone, and corrected to first order
    walk_errors: tuple[float, ...]  # of each term of the series for a lane's walk, if the lane is a metre wide

    @classmethod
    def of(cls, aperture: Aperture, error_model: PatchErrorModel, window: Window) -> Self:
        """Return the limits for an aperture."""
        grid, rd_map = aperture.grid, error_model.rd_map
        corrected_m = Residuals(rd_map, rd_map.ground_m(error_model.cross_range_m, np.zeros(1))[:, 0]).seen_from(
            error_model.track_m
        )
        along, across = (window.power_shares(count) for count in (len(error_model.tangents), _PLACES))
        moments = [across @ np.linspace(-0.5, 0.5, _PLACES) ** (2 * n) for n in range(MOST_WALK_ORDER + 2)]
        band_rad_m, migration_m = 2 * np.pi / aperture.cell_m[0], error_model.residual_m - corrected_m
        margin = FORECAST_MARGIN if aperture.is_track_forecast else 1

        def rms(values: np.ndarray) -> float:
            return float(np.sqrt(np.mean(values**2 @ along)))

        first, second = (rms((margin * band_rad_m * migration_m) ** n) * moments[n] ** 0.5 / n for n in (1, 2))
        edge_rad_m = band_rad_m * aperture.tangent_span / 2
        return cls(
            narrowest_fft_bin_m=float(
                np.abs(error_model.cross_range_m).max() * grid.band_rad_m / grid.centre_wavenumber_rad_m
            ),
            widest_lane_m=float(2 * aperture.cell_m[0] / np.ptp(error_model.tangents)),
            drift_m=max(
                error_model.steepest(error_model.residual_m),
                _RIPPLE_WEIGHT * error_model.steepest(error_model.ripple(error_model.residual_m)),
            ),
            defocus_rad_m=float(grid.centre_wavenumber_rad_m * np.ptp(error_model.slopes[0], axis=1).max()),
            migration_m=float(np.ptp(migration_m, axis=1).max()),
            cross_range_band_rad_m=error_model.cross_range_band_rad_m(aperture),
            defocus_error_per_m=margin * grid.centre_wavenumber_rad_m * rms(error_model.slopes[0]) / 12**0.5,
            migration_errors=(first, float(np.hypot(second, SLOPE_ERROR * first))),
            walk_errors=tuple(
                edge_rad_m**n * moments[n] / (2 * n + 1) ** 0.5 / factorial(n) for n in range(len(moments))
            ),
        )

    def lane_error(self, width_m: float, walk_order: int) -> float:
        """Return the rms error that depends on a lane's width: the walk and the defocus that are left across it."""
        walk = self.walk_errors[walk_order + 1] * width_m ** (walk_order + 1)
        return hypot(
            walk, (walk_order > 0) * SLOPE_ERROR * self.walk_errors[1] * width_m, self.defocus_error_per_m * width_m
        )

    def stray_m(self, algorithm: str) -> float:
        """Return how far the coarse transform may see a point from its cross-range, over aperture and band."""
        return self.drift_m + (self.narrowest_fft_bin_m / 2 if algorithm == "osa" else 0.0)
