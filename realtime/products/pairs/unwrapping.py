"""Unwraps a phase that has gaps."""

import numpy as np
from scipy import ndimage

_SMALLEST_ISLAND = 1e-3  # of the known pixels
_MOST_DOUBT_RAD = 2.0
_SHORE = 3.0  # pixels


def unwrapped_rad(phase_rad: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """Return a (rows, columns) phase without its jumps of a cycle, and with NaN where its cycle cannot be told.

    Each island of known pixels is unwrapped by Herraez's method. It joins the largest only across a gap so narrow that
    the usual slope of the phase could not hide a cycle in it.
    """
    from skimage.restoration import unwrap_phase

    result_rad = unwrap_phase(np.ma.masked_array(phase_rad.astype(float), ~is_known), rng=0).filled(np.nan)
    islands, _ = ndimage.label(is_known)
    sizes = np.bincount(islands[is_known])
    is_joined = islands == sizes.argmax()
    slope_rad = np.nanmean(np.hypot(*np.gradient(result_rad))) if sizes.max() > 16 else np.inf
    waiting = set(np.flatnonzero(sizes >= _SMALLEST_ISLAND * sizes.sum())) - {sizes.argmax()}
    while waiting:
        gap, nearest = ndimage.distance_transform_edt(~is_joined, return_indices=True)
        before = len(waiting)
        for number in sorted(waiting):
            island = islands == number
            shore = island & (gap <= (least := gap[island].min()) + _SHORE)
            step_rad = np.median(result_rad[tuple(nearest[:, shore])] - result_rad[shore])
            cycles_rad = 2 * np.pi * np.rint(step_rad / (2 * np.pi))
            if max(abs(step_rad - cycles_rad), least * slope_rad) < _MOST_DOUBT_RAD:
                result_rad[island] += cycles_rad
                is_joined |= island
                waiting.remove(number)
        if len(waiting) == before:
            break
    return np.where(is_joined, result_rad, np.nan)
