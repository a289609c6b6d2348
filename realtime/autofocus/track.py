"""Finds the antenna's position error in three dimensions, from the echoes of bright points all over an area.

If the antenna is really `d[m]` from where it is thought to be, and a point `e[j]` from where it was found, then the
point's echo, once its expected range has been taken out, has the phase

    phase[j, m] = k u[j, m] . (d[m] - e[j]) + constant[j]

where `u` is the direction from antenna to point. One point shows only the error along its own line of sight. Points
near and far, ahead and behind, give all three components by weighted least squares on the steps of phase. A weak prior
holds still what none of them can see, such as a shift of the whole scene.
"""

import numpy as np
import scipy.fft
from scipy import sparse
from scipy.sparse.linalg import spsolve

_ITERATIONS = 8
_POSITION_PRIOR_M, _POINT_PRIOR_M = 0.2, 2.0
_BEND_PRIOR_RAD = 2.0  # the second difference of the error's phase
_STEP_NOISE_RAD = 0.2
_MOST_DISPERSION = 0.4  # of a point's amplitude; speckle has 0.52
FEWEST_BINS = 12
_NARROWEST_BAND = 0.06  # cycles per bin
_SMEAR_UNDER_PEAK, _SMEAR_OVER_FLOOR = 0.003, 3.0


def position_error_m(
    echoes: np.ndarray, is_seen: np.ndarray, points_m: np.ndarray, track_m: np.ndarray, wavenumber_rad_m: float
) -> tuple[np.ndarray, float]:
    """Return the (m, 3) error of a track, and by what factor removing it raises the points' peak power.

    `echoes` is (points, m) complex, with the phase of the range from (m, 3) `track_m` to (points, 3) `points_m` taken
    out. `is_seen` says where each point is within the beam.
    """
    error_m, shift_m = np.zeros_like(track_m), np.zeros_like(points_m)
    first_range_m = np.linalg.norm(points_m[:, None] - track_m, axis=-1)
    is_seen = is_seen & (is_seen.sum(axis=1, keepdims=True) >= FEWEST_BINS)
    focused = echoes = echoes * is_seen
    for _ in range(_ITERATIONS):
        isolated = _isolated(focused)
        if not (weights := _weights(isolated, is_seen)).any():
            return np.zeros_like(track_m), 0.0
        sight_m = (points_m + shift_m)[:, None] - (track_m + error_m)
        slopes_rad_m = wavenumber_rad_m * sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True)
        error_m, shift_m = _solved(isolated, weights, slopes_rad_m, error_m, shift_m, wavenumber_rad_m)
        range_m = np.linalg.norm((points_m + shift_m)[:, None] - (track_m + error_m), axis=-1)
        focused = echoes * np.exp(1j * wavenumber_rad_m * (range_m - first_range_m))
    before, after = (_peak_power(each[weights.any(axis=1)]) for each in (echoes, focused))
    return error_m, after / before


def _peak_power(echoes: np.ndarray) -> float:
    """Return the points' total power, each at its best Doppler, so that merely moving one gains nothing."""
    return float(np.sum(np.abs(scipy.fft.fft(echoes, 8 * echoes.shape[1])).max(axis=1) ** 2))


def _isolated(echoes: np.ndarray) -> np.ndarray:
    """Return the echoes within the band that their common smear takes up, which leaves out their neighbours."""
    count = echoes.shape[1]
    spectra = scipy.fft.fft(echoes, scipy.fft.next_fast_len(count + count // 4 + 16))
    power, frequency = np.mean(np.abs(spectra) ** 2, axis=0), np.abs(scipy.fft.fftfreq(spectra.shape[1]))
    is_smear = power >= min(max(_SMEAR_UNDER_PEAK * power.max(), _SMEAR_OVER_FLOOR * np.median(power)), power.max())
    band = max(2 * np.quantile(frequency[is_smear], 0.95), _NARROWEST_BAND)
    return scipy.fft.ifft(spectra * np.exp(-((frequency / band) ** 4)))[:, :count]


def _weights(isolated: np.ndarray, is_seen: np.ndarray) -> np.ndarray:
    """Return the (points, m - 1) weight of each step of phase. A steady amplitude marks a lone point."""
    amplitude, count = np.abs(isolated) * is_seen, np.maximum(is_seen.sum(axis=1, keepdims=True), 1)
    amplitude /= amplitude.sum(axis=1, keepdims=True) / count + 1e-30
    dispersion = np.sqrt(np.sum((amplitude - 1) ** 2 * is_seen, axis=1, keepdims=True) / count)
    steady = np.minimum(amplitude[:, 1:] * amplitude[:, :-1], 1)
    return steady * (dispersion < _MOST_DISPERSION) / (dispersion**2 + _STEP_NOISE_RAD**2 / 4)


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
