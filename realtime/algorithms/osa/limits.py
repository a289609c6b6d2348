"""What the patch and the track demand of a plan: the limits of Burns and Cordaro, taken from exact geometry."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from radar_sim.model.aperture import Aperture
from realtime.algorithms.error_model import PatchErrorModel
from realtime.image.range_doppler_map import Residuals

LEAST_OVERLAP = 2.58  # limit 10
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

    @classmethod
    def of(cls, aperture: Aperture, error_model: PatchErrorModel) -> Self:
        """Return the limits for an aperture."""
        grid, rd_map = aperture.grid, error_model.rd_map
        corrected_m = Residuals(rd_map, rd_map.ground_m(error_model.cross_range_m, np.zeros(1))[:, 0]).seen_from(
            error_model.track_m
        )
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
            migration_m=float(np.ptp(error_model.residual_m - corrected_m, axis=1).max()),
            cross_range_band_rad_m=error_model.cross_range_band_rad_m(aperture),
        )

    def stray_m(self, algorithm: str) -> float:
        """Return how far the coarse transform may see a point from its cross-range, over aperture and band."""
        return self.drift_m + (self.narrowest_fft_bin_m / 2 if algorithm == "osa" else 0.0)
