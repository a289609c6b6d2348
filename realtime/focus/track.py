"""Finds the antenna's position error in three dimensions, from the echoes of bright points all over an area.

If the antenna is really `d[m]` from where it is thought to be, and a point `e[j]` from where it was found, then the
point's echo, once its expected range has been taken out, has the phase

    phase[j, m] = k u[j, m] . (d[m] - e[j]) + constant[j]

where `u` is the direction from antenna to point. One point shows only the error along its own line of sight. Points
near and far, ahead and behind, give all three components by weighted least squares on the steps of phase. A weak prior
holds still what none of them can see, such as a shift of the whole scene.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from realtime.focus import lone_points

_ITERATIONS = 8
_POSITION_PRIOR_M, _POINT_PRIOR_M = 0.2, 2.0
_BEND_PRIOR_RAD = 2.0  # the second difference of the error's phase
_STEP_NOISE_RAD = 0.2
_MOST_DISPERSION = 0.4  # of a point's amplitude; speckle has 0.52
FEWEST_BINS = 12
_LEAST_SPREAD_RAD = 0.03  # between two lines of sight, for them to show different parts of the error
_DB_PER_RAD2 = 10 / np.log(10)  # of a peak's power, lost to a small variance of phase


@dataclass(frozen=True)
class TrackEstimate:
    """The error of a track of m bins, and the evidence for it from the j lone points that were followed."""

    error_m: np.ndarray  # (m, 3)
    points_m: np.ndarray  # (j, 3), where they focus
    is_lit: np.ndarray  # (j, m), where each was followed
    blur_db: float  # that their peaks lose to the error, beyond what their clutter and noise account for
    gain_db: float  # the part of that loss that removing `error_m` wins back


def estimate_error(
    echoes: np.ndarray,
    is_seen: np.ndarray,
    points_m: np.ndarray,
    track_m: np.ndarray,
    wavenumber_rad_m: float,
    cell_m: float,
) -> TrackEstimate | None:
    """Return the error of a track, or None if no lone point shows it.

    `echoes` is (points, m) complex, with the phase of the range from (m, 3) `track_m` to (points, 3) `points_m` taken
    out. `is_seen` says where each point is within the beam. Its peak in the image is within `cell_m` of its place.
    """
    if not (is_long := is_seen.sum(axis=1) >= FEWEST_BINS).any():
        return None
    echoes, is_seen, points_m = (echoes * is_seen)[is_long], is_seen[is_long], points_m[is_long]
    error_m, shift_m = np.zeros_like(track_m), np.zeros_like(points_m)
    first_range_m = np.linalg.norm(points_m[:, None] - track_m, axis=-1)
    turn, is_lit, votes = np.ones_like(echoes), is_seen, np.sum(np.abs(echoes) ** 2, axis=1)
    for _ in range(_ITERATIONS):
        isolated = lone_points.isolated(echoes * turn, votes)
        is_lit = lone_points.lit_span(isolated, is_seen)
        dispersion = lone_points.dispersion(isolated, is_lit)
        # A steady amplitude marks a lone point.
        votes = (dispersion < _MOST_DISPERSION) / (dispersion**2 + _STEP_NOISE_RAD**2 / 4)
        if not votes.any():
            return None
        amplitude = lone_points.relative_amplitude(isolated, is_lit)
        weights = np.minimum(amplitude[:, 1:] * amplitude[:, :-1], 1) * votes[:, None]
        sight_m = (points_m + shift_m)[:, None] - (track_m + error_m)
        slopes_rad_m = wavenumber_rad_m * sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True)
        error_m, shift_m = _solved(isolated, weights, slopes_rad_m, error_m, shift_m, wavenumber_rad_m)
        range_m = np.linalg.norm((points_m + shift_m)[:, None] - (track_m + error_m), axis=-1)
        last_turn, turn = turn, np.exp(1j * wavenumber_rad_m * (range_m - first_range_m))

    is_lone = votes > 0
    given = isolated * is_lit / last_turn
    # A point that lay between pixels is sharper at its own place, and that is no merit of the new track.
    nearby_m = points_m + shift_m * cell_m / np.maximum(np.linalg.norm(shift_m, axis=1, keepdims=True), cell_m)
    moved = np.exp(1j * wavenumber_rad_m * (np.linalg.norm(nearby_m[:, None] - track_m, axis=-1) - first_range_m))
    as_found_db, moved_db, after_db = (
        lone_points.phase_loss_db((given * each)[is_lone]) - _DB_PER_RAD2 * dispersion[is_lone] ** 2
        for each in (1, moved, turn)
    )
    before_db = np.minimum(as_found_db, moved_db)
    blur_db, gain_db = (
        float(np.average(each, weights=votes[is_lone])) for each in (before_db, before_db - np.maximum(after_db, 0))
    )
    return TrackEstimate(error_m, (points_m + shift_m)[is_lone], is_lit[is_lone], blur_db, gain_db)


def unobserved_share(
    estimate: TrackEstimate, track_m: np.ndarray, heading: np.ndarray, ground_m: np.ndarray, is_seen: np.ndarray
) -> np.ndarray:
    """Return the (g,) share of the error's variance, along the lines of sight to (g, 3) places, that no point showed.

    `is_seen` is (g, m), and says which bins of (m, 3) `track_m`, with their unit `heading`, have each place in beam.
    """
    sights_m = (places_m[:, None] - track_m for places_m in (estimate.points_m, ground_m))
    followed, wanted = (sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True) for sight_m in sights_m)
    # The real beam is only as wide as the angles at which points echoed.
    lit_sines, sines = np.sum(followed * heading, axis=-1)[estimate.is_lit], np.sum(wanted * heading, axis=-1)
    is_lit = is_seen & (lit_sines.min() <= sines) & (sines <= lit_sines.max())
    shown = np.einsum("jm,jma,jmb->mab", estimate.is_lit, followed, followed) / _LEAST_SPREAD_RAD**2
    left = np.einsum("gma,mab,gmb->gm", wanted, np.linalg.inv(np.eye(3) + shown), wanted)
    return np.divide(np.sum(left * is_lit, axis=1), is_lit.sum(axis=1), np.ones(len(left)), where=is_lit.any(axis=1))


def _solved(
    isolated: np.ndarray,
    weights: np.ndarray,
    slopes_rad_m: np.ndarray,
    error_m: np.ndarray,
    shift_m: np.ndarray,
    wavenumber_rad_m: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the errors and the points' shifts, after one step of Gauss and Newton's method."""
    (point, step), bins = np.nonzero(weights), len(error_m)
    early, late = slopes_rad_m[point, step], slopes_rad_m[point, step + 1]
    values = np.hstack([-early, late, (early - late)[:, :2]])
    columns = np.hstack([3 * step[:, None] + np.arange(6), 3 * bins + 2 * point[:, None] + np.arange(2)])
    unknowns = np.r_[error_m.ravel(), shift_m[:, :2].ravel()]
    design = sparse.csr_array(
        (values.ravel(), columns.ravel(), 8 * np.arange(len(point) + 1)), (len(point), len(unknowns))
    )
    steps_rad, weight = np.angle(isolated[point, step + 1] * isolated[point, step].conj()), weights[point, step]

    bends = sparse.kron(
        sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(bins - 2, bins)), sparse.eye_array(3)
    )
    on_track = (wavenumber_rad_m / _BEND_PRIOR_RAD) ** 2 * bends.T @ bends + sparse.eye_array(
        3 * bins
    ) / _POSITION_PRIOR_M**2 / FEWEST_BINS
    prior = sparse.block_diag([on_track, sparse.eye_array(2 * len(shift_m)) / _POINT_PRIOR_M**2], "csr")
    misfit_rad = np.zeros(len(point))
    for _ in range(2):  # the second pass distrusts the steps that the first could not fit
        weighted = design.T @ sparse.diags_array(weight / (1 + (misfit_rad / _STEP_NOISE_RAD) ** 2))
        change = spsolve((weighted @ design + prior).tocsc(), weighted @ steps_rad - prior @ unknowns, "NATURAL")
        misfit_rad = steps_rad - design @ change
    unknowns += change
    return unknowns[: 3 * bins].reshape(-1, 3), np.pad(unknowns[3 * bins :].reshape(-1, 2), [(0, 0), (0, 1)])
