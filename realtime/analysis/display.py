"""Turns a complex image into grey levels of log power."""

import numpy as np

from realtime.dsp.workers import blocks

_WHITE_PERCENTILE = 99.7
_BLACK_PERCENTILE = 12.0
_WIDEST_RANGE_DB = 42.0
_NARROWEST_RANGE_DB = 20.0
_MOST_BURNT_DB = 30.0  # keeps a few points on empty ground from being drawn as crosses over bright noise
_SAMPLE_PIXELS = 100_000
_PIXELS_PER_BLOCK = 1 << 17


def power_db(image: np.ndarray) -> np.ndarray:
    """Return `20 log10` of an image's magnitude, which is finite even where that is zero."""
    return 20 * np.log10(np.maximum(np.abs(image), np.finfo(np.float32).tiny))


def thresholds_db(level_db: np.ndarray) -> tuple[float, float]:
    """Return the levels to show as black and as white, from the image's own statistics."""
    stride = max(round(np.sqrt(level_db.size / _SAMPLE_PIXELS)), 1)
    dark_db, bright_db = np.percentile(level_db[::stride, ::stride], [_BLACK_PERCENTILE, _WHITE_PERCENTILE])
    white_db = float(max(bright_db, level_db.max() - _MOST_BURNT_DB))
    return float(np.clip(dark_db, white_db - _WIDEST_RANGE_DB, white_db - _NARROWEST_RANGE_DB)), white_db


def multilooked(image: np.ndarray, looks: int) -> np.ndarray:
    """Return the root of an image's mean power in squares of `looks` pixels. Rows and columns left over are dropped."""
    rows, columns = np.array(image.shape) // looks
    result = np.empty((rows, columns), np.float32)
    for some in blocks(rows, max(_PIXELS_PER_BLOCK // (image.shape[1] * looks), 1)):
        power = np.abs(image[some.start * looks : some.stop * looks, : columns * looks]) ** 2
        down = sum(power[look::looks] for look in range(looks))
        result[some] = np.sqrt(sum(down[:, look::looks] for look in range(looks)) / looks**2)  # type: ignore[index]
    return result


def grey_levels(image: np.ndarray) -> np.ndarray:
    """Return an image's log power as uint8, from black to white as `thresholds_db` puts them."""
    level_db = power_db(image)
    black_db, white_db = thresholds_db(level_db)
    return (np.clip((level_db - black_db) / (white_db - black_db), 0, 1) * 255 + 0.5).astype(np.uint8)
