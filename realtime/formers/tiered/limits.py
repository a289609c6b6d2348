"""What polar format leaves uncorrected in a tile, and the error of a whole tiered plan."""

import numpy as np

from radar_sim.model.aperture import Aperture
from realtime.dsp.interpolators import gridding_kernel, interpolator_for
from realtime.formers.error_model import PatchErrorModel, resampling_error
from realtime.formers.patch_limits import FOCUS_LIMIT_RAD
from realtime.formers.tiered.plan import TieredPlan

_MOST_TILE_ERROR_RAD = 0.3  # peak to peak over the aperture, at a tile's edge
_RIPPLE_WEIGHT = 4.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)  # exact for the square of a quadratic


def focus_error(aperture: Aperture, model: PatchErrorModel, tile_m: np.ndarray, is_split: tuple[bool, ...]) -> float:
    """Return the rms difference from backprojection that such tiles leave, over the rms of an image of clutter.

    At `(a, r)` from a tile's centre, the path left is half of the curvatures' quadratic form. Along an axis that is
    split, the mean of that across the tile has been taken out.
    """
    (a, r), (mean_a, mean_r) = tile_m / 2, np.array(is_split) / 3
    by_a, by_r = a * a * (_NODES[:, None] ** 2 - mean_a) / 2, r * r * (_NODES**2 - mean_r) / 2
    terms = np.array(np.broadcast_arrays(by_a, a * r * np.outer(_NODES, _NODES), by_r)).reshape(3, -1)
    square_m2 = np.sum(terms * (model.curvature_moments @ terms), axis=0) @ np.outer(_WEIGHTS, _WEIGHTS).ravel() / 4
    return float(aperture.grid.centre_wavenumber_rad_m * np.sqrt(max(square_m2, 0)))


def predicted_error(plan: TieredPlan, model: PatchErrorModel) -> float:
    """Return the rms of all a plan's errors together, over the rms of an image of clutter."""
    processing, allowed = plan.processing, plan.processing.filter_error
    errors = [
        focus_error(plan.aperture, model, plan.tile_m, tuple(count > 1 for count in plan.tiles)),
        resampling_error(plan.aperture, processing),
        interpolator_for(allowed).error,
        gridding_kernel(allowed).error,
        *(allowed for tier in plan.tiers if tier.length > 1),
    ]
    return float(np.linalg.norm(errors)) if processing.focus_vectors else np.nan


def limit_ratios(plan: TieredPlan, model: PatchErrorModel) -> dict[str, float]:
    """Return how much a plan takes up of the phase error allowed at a tile's edge."""
    return {"wavefront curvature in a tile": _edge_error_rad(plan, model, _RIPPLE_WEIGHT) / _MOST_TILE_ERROR_RAD}


def limit_violations(plan: TieredPlan, model: PatchErrorModel) -> list[str]:
    """Return a warning if the error at a tile's edge passes a quarter cycle."""
    if _edge_error_rad(plan, model, ripple_weight=0) <= FOCUS_LIMIT_RAD:
        return []
    if plan.algorithm == "pfa":
        return ["the patch is beyond the polar format limit, so pfa will blur its edges; use a smaller patch, or tsa"]
    return ["the patch is beyond the limit of these tiers, so its edges will blur; use tiers on both axes"]


def _edge_error_rad(plan: TieredPlan, model: PatchErrorModel, ripple_weight: float) -> float:
    """A parabola only widens the response a little. Ripple on it raises the sidelobes, and so counts for more."""
    a, r = np.transpose(plan.tile_m / 2 * [[1, 0], [0, 1], [1, 1], [1, -1]])
    path_m = np.transpose([a * a / 2, a * r, r * r / 2]) @ model.curvatures_per_m.swapaxes(0, 1)
    error_m = np.maximum(np.ptp(path_m, axis=-1), ripple_weight * np.ptp(model.ripple(path_m), axis=-1))
    return float(plan.aperture.grid.centre_wavenumber_rad_m * error_m.max())
