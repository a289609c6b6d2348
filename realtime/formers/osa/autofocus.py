"""Autofocus on the strongest length-S vectors of CTM2 (Burns and Cordaro, 6.2).

After the focus vectors, the navigator's error is what keeps a point's vector from being a pure tone:

    vector[m] = amplitude * exp(j (k0 (a - a[l]) t[m] + error[m]))

`error` is common to all vectors. Phase-gradient autofocus estimates it, and fine azimuth applies `exp(-j error[m])`.
"""

import numpy as np

from realtime.focus import pga
from realtime.focus.estimators import Estimator, without_range_dependence
from realtime.focus.phase_error import PhaseError, shares_at
from realtime.formers.osa.coarse_azimuth import coarse_weights
from realtime.formers.osa.plan import OsaPlan

_VECTORS = 400
_FEWEST_SUBAPERTURES = 6
_MARGIN = 12.0  # overlapping lanes share their clutter, so pure noise reaches about 7


def estimate_from_subapertures(plan: OsaPlan, lanes: np.ndarray, estimator: Estimator) -> PhaseError | None:
    """Return the phase error in focused (lanes, S, range_bins) vectors, or None if none is worth removing."""
    tangents, weights, usable = _centroids(plan)
    if len(usable) < _FEWEST_SUBAPERTURES:
        return None
    lane, range_bin = _strongest(lanes)
    vectors = lanes[lane[:, None], usable, range_bin[:, None]]
    if not vectors.any():
        return None
    step = plan.subaperture_step * abs(plan.aperture.grid.tangent_step)
    vectors = pga.normalised(vectors)
    shares = shares_at(plan.aperture, plan.rd_grid.ranges_m[range_bin])
    # One transform serves every range of a lane, so what differs by range is left to the image.
    estimator = without_range_dependence(estimator)
    phase_rad = pga.estimate_phase_rad(vectors, tangents / step, shares, len(usable) / 2, estimator)
    is_significant = pga.is_significant(vectors, tangents / step, shares, phase_rad, weights, len(usable) / 2, _MARGIN)
    return PhaseError(tangents, phase_rad) if is_significant else None


def _centroids(plan: OsaPlan) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising tangents at which subapertures' phases hold, and those subapertures' weights and numbers.

    Weighting draws them in from the centres, most of all where a subaperture hangs over an end.
    """
    aperture = plan.aperture
    span = aperture.tangent_span
    usable = np.flatnonzero(np.abs(plan.tangents) < span / 2)
    usable = usable[np.argsort(plan.tangents[usable])]
    tangents = plan.tangents[usable, None] + plan.pulse_offsets * aperture.grid.tangent_step
    weights = plan.processing.weighting.at(tangents / span) * (np.abs(tangents) < span / 2)
    weights *= coarse_weights(plan)
    return np.average(tangents, axis=1, weights=weights), weights.sum(axis=1), usable


def _strongest(lanes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lanes and range bins of the most powerful vectors, one for each peak along range."""
    parts = lanes.view(np.float32)
    squares = np.einsum("lmr,lmr->lr", parts, parts)
    power = squares[:, ::2] + squares[:, 1::2]
    lane, range_bin = np.nonzero((power[:, 1:-1] >= power[:, :-2]) & (power[:, 1:-1] > power[:, 2:]))
    best = np.argsort(power[lane, range_bin + 1])[-_VECTORS:]
    return lane[best], range_bin[best] + 1
