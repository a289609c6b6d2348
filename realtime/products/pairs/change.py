"""Coherent change: where the phase between two passes is lost, although the ground is bright enough to keep it."""

import numpy as np
from scipy import ndimage

from realtime.products.pairs.interferogram import Coherence, blurred, coherence, power_of
from realtime.products.pairs.registration import Registered

LOOKS = 12.0

_DARKEST_SHARE = 0.03
_QUIET_QUANTILE = 0.3
_LEAST_OVER_NOISE = 6.0  # the estimate of noise is a low quantile, so this is about 6 dB over the true noise
_EDGE_SHARE = 0.2
_PLAINLY_STILL = 0.75  # noise alone is as coherent as this in one window of ten thousand


def change_coherence(pair: Registered, looks: float) -> np.ndarray:
    """Return the (rows, columns) coherence. It is NaN where noise alone could have made it low."""
    local = coherence(pair.first, pair.second, pair.smooth, pair.width, looks)
    return np.where(is_unseen(pair, local, _PLAINLY_STILL), np.nan, local.magnitude)


def is_unseen(pair: Registered, local: Coherence, enough: float) -> np.ndarray:
    """Return which pixels are beyond an image, or are near the noise and not as coherent as `enough`."""
    is_blank = (pair.first == 0) | (pair.second == 0)
    if is_blank.all():
        return is_blank
    least = _LEAST_OVER_NOISE * _noise_power(local, ~is_blank)
    is_dark = (local.power < least) & (local.magnitude < enough)
    # At a shadow's edge the window reaches bright ground, and speaks for that.
    own = blurred(power_of(pair.first) + power_of(pair.second), 0.7 * pair.width) / 2
    is_dark |= own < np.minimum(least, _EDGE_SHARE * local.power)
    size = 2 * pair.width.astype(int) + 3
    return is_blank | ndimage.minimum_filter(ndimage.maximum_filter(is_dark, size), size)


def _noise_power(local: Coherence, is_seen: np.ndarray) -> float:
    """The power that two images do not share is noise, and any change. It is least on still ground, or in shadow."""
    power = local.power[is_seen]
    unshared = power * (1 - local.magnitude[is_seen])
    darkest = unshared[power <= np.quantile(power, _DARKEST_SHARE)]
    return float(min(np.quantile(unshared, _QUIET_QUANTILE), np.quantile(darkest, 1 - _QUIET_QUANTILE)))
