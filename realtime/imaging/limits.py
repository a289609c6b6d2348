"""What the patch and the track demand of a plan: the limits of Burns and Cordaro, taken from exact geometry."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from radar_sim import geometry
from radar_sim.aperture import Aperture
from realtime.imaging.warp import Residuals, Warp

LEAST_OVERLAP = 2.58  # limit 10


@dataclass(frozen=True)
class Limits:
    range_span_m: tuple[float, float]  # of the patch
    doppler_span_m: tuple[float, float]
    shear: float  # greatest change of range with Doppler, along a row of pixels
    narrowest_fft_bin_m: float  # limit 11
    widest_lane_m: float  # limit 12
    drift_m: float  # furthest that a point's Doppler wanders during the aperture
    defocus_rad_m: float  # residual phase, peak to peak, per metre from a lane's centre
    migration_m: float  # range migration, peak to peak, that differs along a lane and so stays uncorrected

    @classmethod
    def of(cls, aperture: Aperture) -> Self:
        grid, track_m = aperture.grid, aperture.track_m
        warp = Warp(track_m, aperture.extent_m)
        side_m = np.linspace(-0.5, 0.5, 9) * aperture.extent_m
        points_m = geometry.ground_points(side_m[:, None], side_m)
        range_m, doppler_m = warp.coordinates_m(points_m)
        residual_m = Residuals(warp, points_m).seen_from(track_m)
        corrected_m = Residuals(warp, warp.ground_m(doppler_m.ravel(), np.zeros(1))).seen_from(track_m)
        across_m = np.diff(doppler_m, axis=1)
        tangent = geometry.tangent(track_m)
        # Differences over a sixteenth of the aperture pass over jitter, as a subaperture does.
        drift_m = np.diff(residual_m[..., ::8]) / np.diff(tangent[::8])
        return cls(
            range_span_m=(float(range_m.min()), float(range_m.max())),
            doppler_span_m=(float(doppler_m.min()), float(doppler_m.max())),
            shear=float(np.abs(np.diff(range_m, axis=1) / across_m).max()),
            narrowest_fft_bin_m=float(np.abs(doppler_m).max() * grid.band_rad_m / grid.centre_wavenumber_rad_m),
            widest_lane_m=float(2 * aperture.cell_m[0] / np.ptp(tangent)),
            drift_m=float(np.abs(drift_m).max()),
            defocus_rad_m=float(
                grid.centre_wavenumber_rad_m * (np.ptp(np.diff(residual_m, axis=1), axis=2) / np.abs(across_m)).max()
            ),
            migration_m=float(np.ptp(residual_m - corrected_m.reshape(residual_m.shape), axis=2).max()),
        )

    def stray_m(self, algorithm: str) -> float:
        """How far a point may lie from its Doppler, at the aperture's ends and the band's edges, in the coarse bins."""
        return self.drift_m + (self.narrowest_fft_bin_m / 2 if algorithm == "osa" else 0.0)
