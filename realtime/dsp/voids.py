"""Fills the gaps in a raster of heights."""

import numpy as np

_SWEEPS = 12  # at each scale; the coarser ones have done most of the work


def filled(height_m: np.ndarray) -> np.ndarray:
    """Return (rows, columns) heights with a membrane stretched over each NaN. At least one must be known."""
    from scipy import ndimage

    is_void = np.isnan(height_m)
    if not is_void.any():
        return height_m
    rows, columns = height_m.shape
    even = np.pad(height_m, [(0, rows % 2), (0, columns % 2)], constant_values=np.nan)
    blocks = [even[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    known = sum(np.isfinite(block).astype(np.int8) for block in blocks)
    coarse_m = filled(sum(np.nan_to_num(block) for block in blocks) / np.where(known, known, np.nan))
    result_m = coarse_m.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]
    for _ in range(_SWEEPS):
        result_m = ndimage.uniform_filter(np.where(is_void, result_m, height_m), 3, mode="nearest")
    return np.where(is_void, result_m, height_m)
