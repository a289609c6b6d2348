"""The estimators that the PGA loop can use.

Each takes (n, samples) lines whose brightest points have been isolated and centred, and (n, 2) `shares` of the two
components of motion that each line sees. It returns the (2, samples - 1) phase gradients of those components.
"""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from realtime.errors import InputError

Estimator = Callable[[np.ndarray, np.ndarray], np.ndarray]

_POWER_ITERATIONS = 4
_LEAST_PRINCIPAL_SHARE = 0.5
_CHANCE_MARGIN = 2.0
_RIDGE = 1e-5  # keeps the second component at zero when all the lines lie at one range


def maximum_likelihood(lines: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the gradient `angle(sum(g[m] conj(g[m - 1])))`, where the sum is over the lines `g`."""
    return _common(np.unwrap(np.angle(_steps(lines).sum(axis=0))))


def eigenvector(lines: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the gradient of the principal eigenvector of the lines' covariance, which weighs every pair of samples."""
    start = maximum_likelihood(lines, shares)
    lines = lines * np.exp(-1j * np.cumsum(np.r_[0, start[0]])).astype(np.complex64)
    vector = np.ones(lines.shape[1], np.complex64)
    for _ in range(_POWER_ITERATIONS):
        vector = (lines @ vector.conj()).conj() @ lines
        vector /= np.linalg.norm(vector)
    # While the points are too smeared to centre alike, no one vector describes them, and its phase means nothing.
    is_principal = np.linalg.norm(lines @ vector.conj()) ** 2 > _LEAST_PRINCIPAL_SHARE * np.linalg.norm(lines) ** 2
    return start + _common(np.angle(_steps(vector[None])[0]) * is_principal)


def phase_weighted(lines: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the mean of each line's own gradient, weighted by its magnitude (Bates's phase-weighted estimator)."""
    weights, gradients_rad = _own_gradients(lines)
    return _common(np.sum(weights * gradients_rad, axis=0) / weights.sum(axis=0))


def phase_weighted_by_range(lines: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return both components, fitted over the lines' incidence angles with the weights of `phase_weighted`.

    Across a narrow swath the second would only fit noise. So it is scaled down by the share of what it explains that
    chance would explain too.
    """
    weights, gradients_rad = _own_gradients(lines)
    normal = np.einsum("nm,ni,nj->mij", weights, shares, shares)
    normal[:, 1, 1] += _RIDGE * normal[:, 0, 0]
    both_rad = np.linalg.solve(normal, ((weights * gradients_rad).T @ shares)[..., None])[..., 0].T
    common_rad = phase_weighted(lines, shares)
    before, after = (np.sum(weights * (gradients_rad - shares @ fit_rad) ** 2) for fit_rad in (common_rad, both_rad))
    by_chance = after * np.sum(weights**2) / np.sum(weights.sum(axis=0) ** 2)
    return common_rad + (both_rad - common_rad) * max(1 - _CHANCE_MARGIN * by_chance / max(before - after, 1e-300), 0)


def without_range_dependence(estimator: Estimator) -> Estimator:
    """Return the estimator that finds only the first component, which is the error common to all ranges."""
    if estimator is phase_weighted_by_range:
        return phase_weighted
    return lambda lines, shares: _common(estimator(lines, shares)[0])


def from_user(function: Callable[..., Any]) -> Estimator:
    """Return a user's function as an estimator, which raises InputError if the function's result cannot be used.

    The function takes `lines`, and `shares` if it needs a second argument. It may return the common component alone.
    """
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError as error:
        raise InputError(f"autofocus cannot tell what {function!r} takes; wrap it in a function of `lines`") from error
    needed = sum(each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD for each in parameters)
    arguments = (
        2 if needed > 1 or any(each.kind is each.VAR_POSITIONAL or each.name == "shares" for each in parameters) else 1
    )

    def estimator(lines: np.ndarray, shares: np.ndarray) -> np.ndarray:
        gradient_rad, count = np.asarray(function(*(lines, shares.copy())[:arguments])), lines.shape[1] - 1
        if gradient_rad.shape not in ((count,), (2, count)) or gradient_rad.dtype.kind not in "iuf":
            raise InputError(
                f"the autofocus function returned {gradient_rad.dtype} of shape {gradient_rad.shape}; for lines of "
                f"shape {lines.shape} it must return the phase steps between samples, of shape ({count},)"
            )
        if not np.isfinite(gradient_rad).all():
            raise InputError("the autofocus function returned NaN or infinity; it must return finite phase steps")
        return gradient_rad if gradient_rad.ndim == 2 else _common(gradient_rad)

    return estimator


def _steps(lines: np.ndarray) -> np.ndarray:
    return lines[:, 1:] * lines[:, :-1].conj()


def _own_gradients(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    steps = _steps(lines)
    return np.abs(steps).astype(float) + 1e-30, np.angle(steps)


def _common(gradient_rad: np.ndarray) -> np.ndarray:
    return np.array([gradient_rad, np.zeros_like(gradient_rad)])
