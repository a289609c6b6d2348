"""The slope of a band-limited line, by which small shifts are made without interpolating."""

import numpy as np

from radar_sim.model.kspace import PATCH_FILL
from realtime.dsp.simd import SIMD_WIDTH, inner, load, store, zeros

SLOPE_REACH = 6  # samples on each side
_RAD = np.linspace(0, np.pi * PATCH_FILL, 64)
_SINES = 2 * np.sin(np.outer(_RAD, np.arange(1, SLOPE_REACH + 1)))
_WEIGHTS = np.linalg.lstsq(_SINES, _RAD)[0].astype(np.float32)
SLOPE_ERROR = float(np.linalg.norm(_SINES @ _WEIGHTS - _RAD) / np.linalg.norm(_RAD))  # rms, over the true slope's


@inner
def slopes_into(out: np.ndarray, line: np.ndarray, padded: np.ndarray) -> None:
    """Put a line's change per sample into `out`, which is a vector longer. `padded` is two vectors longer again.

    `padded` must start as zeros, and can then be used for line after line.
    """
    middle = padded[SIMD_WIDTH:]
    for i in range(len(line)):
        middle[i] = line[i]
    for i in range(0, len(line), SIMD_WIDTH):
        slopes = zeros()
        for lag in range(1, SLOPE_REACH + 1):
            slopes = slopes + (load(middle, i + lag) - load(middle, i - lag)) * _WEIGHTS[lag - 1]
        store(out, i, slopes)
