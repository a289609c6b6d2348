"""The papers' limits on a patch, in closed form, and the height of focus from exact geometry."""

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture

FOCUS_LIMIT_RAD = np.pi / 2  # of quadratic phase, at the aperture's ends


def patch_limits_m(cell_m: float, range_m: float, wavelength_m: float, depression_rad: float) -> dict[str, float]:
    """Return the diameter of the patch that each algorithm focuses, by Doerry's formulas.

    A count of tiers is on both axes.
    """
    by_tiers_m = [4 * cell_m * (range_m / wavelength_m) ** ((tiers + 1) / (tiers + 2)) for tiers in range(4)]
    pfosa_m = by_tiers_m[0] * np.sqrt(max(2 * cell_m * np.cos(depression_rad) / wavelength_m, 1))
    return {"pfa": by_tiers_m[0], "pfosa": float(pfosa_m)} | {
        f"tsa, {n} tier{'s' * (n > 1)}": by_tiers_m[n] for n in (1, 2, 3)
    }


def height_of_focus_m(aperture: Aperture) -> float:
    """Return how high a point at the patch centre may stand.

    On a straight track it only lays over, and there is no limit.
    """
    track_m, tangents = aperture.track_m, geometry.tangent(aperture.track_m)
    middle_m = aperture.middle_m
    raised_m = np.array([-middle_m[2] / middle_m[0], 0, 1])  # it lays over onto the centre
    path_m = (geometry.phase_path_m(1e-3 * raised_m, track_m) - geometry.phase_path_m(-1e-3 * raised_m, track_m)) / 2e-3
    left = path_m - np.polyval(np.polyfit(tangents, path_m, 1), tangents)
    return float(FOCUS_LIMIT_RAD / max(aperture.grid.centre_wavenumber_rad_m * np.ptp(left), 1e-12))
