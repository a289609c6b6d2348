"""Follows an error out to the aperture's ends, where it is often steepest and the echoes are always faintest.

An end that is lost costs little focus. But it tilts the estimate's straight-line fit, and that moves the whole image.
"""

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import uniform_filter1d

from realtime.focus import doppler

_SMOOTHED_SHARE = 0.015  # of the aperture
_FITTED_SHARE, _DEGREE = 0.35, 3
_FEWEST_FITTED = 12


def contributions(focused: np.ndarray, places: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return what each sample adds to the brightest points of (n, samples) lines, over what its weight would.

    It is about 1 where the error has been followed, and near 0 where the echoes were out of reach.
    """
    centred = doppler.centred(focused, places)
    peaks = centred.sum(axis=1)
    # The brightest speckle in a line adds to it too, so a line counts by how much of it is its point.
    votes = (np.abs(peaks) / (np.linalg.norm(centred, axis=1) + 1e-30)) ** 4
    total = ((votes * peaks.conj()) @ centred).real.astype(float)
    width = 2 * round(_SMOOTHED_SHARE * len(places) / 2) + 1
    shares = uniform_filter1d(total, width) / np.maximum(uniform_filter1d(weights, width), 1e-3 * weights.max())
    return shares / np.quantile(shares, 0.7, weights=weights**2, method="inverted_cdf")


def followed_span(shares: np.ndarray, least: float) -> slice:
    """Return the samples between the ends whose `contributions` are under `least`."""
    count, gain = len(shares), np.clip(shares - least, -least, least)
    first, cut = (int(np.argmin(np.cumsum(np.r_[0, side[: count // 2]]))) for side in (gain, gain[::-1]))
    return slice(first, count - cut)


def continued(phase_rad: np.ndarray, span: slice) -> np.ndarray:
    """Return (2, samples) phases that go on smoothly beyond a span, along a cubic fitted next to each end."""
    places, phase_rad = np.arange(phase_rad.shape[1]), phase_rad.copy()
    if (fitted := int(_FITTED_SHARE * (span.stop - span.start))) < _FEWEST_FITTED:
        return phase_rad
    for near, beyond in (
        (places[span][:fitted], places[: span.start]),
        (places[span][::-1][:fitted], places[span.stop :]),
    ):
        curve = Polynomial.fit(near, phase_rad[0, near], _DEGREE)
        phase_rad[0, beyond], phase_rad[1, beyond] = curve(beyond), phase_rad[1, near[0]]
    return phase_rad
