"""Phase-gradient autofocus: the loop that every estimator shares.

A *line* is the azimuth history of one range cell. `places` says where each sample was taken, in sample intervals.
"""

from collections.abc import Iterator

import numpy as np

from radar_sim.numerics.phasor import phasors
from realtime.focus import doppler
from realtime.focus.estimators import Estimator

_NARROWEST_CELLS = 5.0
_NORMALISED_DB = 12
_SHRINK = 0.65
_TRIES_PER_WIDTH = 3
_SETTLED_RAD = 0.05
_LEAST_SHARPENING = 1.003
_MOST_RIPPLE = 0.35
_LEAST_PHASE_PER_RIPPLE = 2.0


def iterations(
    lines: np.ndarray, places: np.ndarray, shares: np.ndarray, half_width_cells: float, estimator: Estimator
) -> Iterator[np.ndarray]:
    """Yield ever better (2, samples) estimates of the error in (n, samples) lines, less its straight-line fit.

    `shares` is (n, 2): how much of each component each line sees. The window around each line's brightest point starts
    at `half_width_cells`, and narrows as the estimate settles.
    """
    phase_rad, moments = np.zeros((2, lines.shape[1])), shares.T @ shares / len(shares)
    while True:
        for _ in range(_TRIES_PER_WIDTH):
            isolated = isolate_brightest(corrected(lines, shares, phase_rad), places, half_width_cells)
            change_rad = without_trend(np.cumsum(np.hstack([[[0], [0]], estimator(isolated, shares)]), axis=1), places)
            yield (phase_rad := phase_rad + change_rad)
            if np.vdot(moments @ change_rad, change_rad) < _SETTLED_RAD**2 * len(places):
                break
        if half_width_cells <= _NARROWEST_CELLS:
            return
        half_width_cells = max(half_width_cells * _SHRINK, _NARROWEST_CELLS)


def estimate_phase_rad(
    lines: np.ndarray, places: np.ndarray, shares: np.ndarray, half_width_cells: float, estimator: Estimator
) -> np.ndarray:
    """Return the last estimate that `iterations` gives."""
    *_, phase_rad = iterations(lines, places, shares, half_width_cells, estimator)
    return phase_rad


def corrected(lines: np.ndarray, shares: np.ndarray, phase_rad: np.ndarray) -> np.ndarray:
    """Return the lines with a (2, samples) error removed, each by its own shares of the two components."""
    return lines * phasors(-shares @ phase_rad if phase_rad[1].any() else -phase_rad[0])


def normalised(lines: np.ndarray) -> np.ndarray:
    """Return the lines scaled so that the strongest few count alike, and no one object has the whole say."""
    lines = lines / np.abs(lines).max()
    strength = np.linalg.norm(lines, axis=1, keepdims=True)
    return lines / np.maximum(strength, strength.max() * 10 ** (-_NORMALISED_DB / 20))


def is_significant(
    lines: np.ndarray,
    places: np.ndarray,
    shares: np.ndarray,
    phase_rad: np.ndarray,
    weights: np.ndarray,
    half_width_cells: float,
    margin: float,
) -> bool:
    """Return whether an estimate is an error of phase, and sharpens the lines `margin` times as much as clutter."""
    focused = corrected(lines, shares, phase_rad)
    signal, seen = (
        np.linalg.norm(isolate_brightest(focused, places, cells), axis=1) ** 2 for cells in (1.5, half_width_cells)
    )
    by_chance = float(signal @ np.maximum(seen - signal, 0) / signal.sum() ** 2)
    is_sharper = sharpening(lines, shares, phase_rad) > _LEAST_SHARPENING + margin * by_chance
    return is_sharper and is_phase_alone(lines, shares @ phase_rad, weights)


def sharpening(lines: np.ndarray, shares: np.ndarray, phase_rad: np.ndarray) -> float:
    """Return the factor by which removing a phase raises the power of the lines' brightest points."""
    after, before = (np.sum(doppler.brightest(some)[1] ** 2) for some in (corrected(lines, shares, phase_rad), lines))
    return float(after / before)


def is_phase_alone(lines: np.ndarray, phase_rad: np.ndarray, weights: np.ndarray) -> bool:
    """Return whether an estimate can be an error of phase, given the weights that the samples were taken with.

    Neighbours at a regular spacing look like a smeared point too, but they ripple amplitude as much as phase.
    """
    envelope, expected = (shape / shape.sum() for shape in (np.linalg.norm(lines, axis=0), weights))
    ripple = np.linalg.norm(envelope - expected) / np.linalg.norm(expected)
    return bool(ripple < min(_MOST_RIPPLE, phase_rad.std() / _LEAST_PHASE_PER_RIPPLE))


def isolate_brightest(lines: np.ndarray, places: np.ndarray, half_width_cells: float) -> np.ndarray:
    """Return the lines with their brightest points moved to zero Doppler, and all beyond the window removed."""
    return doppler.isolated(lines, places, doppler.brightest(lines)[0], half_width_cells)


def without_trend(phase_rad: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return (2, samples) phases less their straight-line fits.

    A straight line only moves the image, and the echoes cannot tell where it belongs.
    """
    weights = np.gradient(places)
    weights /= weights.sum()
    phase_rad, places = phase_rad - (phase_rad @ weights)[:, None], places - places @ weights
    return phase_rad - np.outer(phase_rad @ (weights * places), places / (weights @ places**2))
