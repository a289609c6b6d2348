"""Turns a complex image into grey levels of log power."""

import numpy as np

from realtime.dsp.workers import blocks

_PERCENTILES = (12.0, 50.0, 85.0, 99.7)
_WIDEST_RANGE_DB = 42.0
_NARROWEST_RANGE_DB = 20.0
_MOST_SPREADS = 4.0  # from the median to white, in steps from the median to the 85th percentile
_DEEPEST_DB = 14.0  # of black below the median; wide shadows would otherwise wash the ground out
_BURNT_DB = 30.0  # a peak further above white than this raises it, which darkens the noise around lone points
_MOST_RAISED_DB = 8.0
_SAMPLE_PIXELS = 100_000
_PIXELS_PER_BLOCK = 1 << 16
_TINY = np.finfo(np.float32).tiny
_EMPTY_DB = -750.0  # `power_db` of zero is below this


def power_db(image: np.ndarray) -> np.ndarray:
    """Return `20 log10` of an image's magnitude, which is finite even where that is zero."""
    return 20 * np.log10(np.maximum(np.abs(image), _TINY))


def thresholds_db(level_db: np.ndarray) -> tuple[float, float]:
    """Return the levels to show as black and as white, from the statistics of the pixels that are not empty.

    They follow the ground, so that it still shows beside a reflector of any strength.
    """
    return _thresholds_db(_sample(level_db), float(np.fmax.reduce(level_db, None)))


def grey_scale_db(
    image: np.ndarray, black_db: float | None = None, white_db: float | None = None
) -> tuple[float, float]:
    """Return an image's black and white: as given, or as `thresholds_db` puts them. One alone moves both."""
    if black_db is not None and white_db is not None:
        return black_db, white_db
    peak = np.fmax.reduce([np.fmax.reduce(np.abs(image[rows]), None) for rows in _row_blocks(image)])
    usual_black_db, usual_white_db = _thresholds_db(power_db(_sample(image)), float(power_db(peak)))
    if white_db is None:
        white_db = usual_white_db if black_db is None else black_db + usual_white_db - usual_black_db
    return white_db - (usual_white_db - usual_black_db), white_db


def grey_levels(image: np.ndarray, black_db: float | None = None, white_db: float | None = None) -> np.ndarray:
    """Return an image's log power as uint8, between the levels that `grey_scale_db` gives."""
    black_db, white_db = grey_scale_db(image, black_db, white_db)
    per_db = 255 / (white_db - black_db)
    grey = np.empty(image.shape, np.uint8)
    for rows in _row_blocks(image):  # each stays in the cache through all its steps
        level = np.abs(image[rows]).astype(np.float32, copy=False)
        np.log(np.fmax(level, _TINY, out=level), out=level)
        level *= np.float32(per_db * 20 / np.log(10))
        level += np.float32(0.5 - per_db * black_db)
        grey[rows] = np.clip(level, 0, 255, out=level)
    return grey


def multilooked(image: np.ndarray, looks: int) -> np.ndarray:
    """Return the root of an image's mean power in squares of `looks` pixels. Rows and columns left over are dropped."""
    rows, columns = np.array(image.shape) // looks
    result = np.empty((rows, columns), np.float32)
    for some in blocks(rows, max(_PIXELS_PER_BLOCK // (image.shape[1] * looks), 1)):
        power = np.abs(image[some.start * looks : some.stop * looks, : columns * looks]) ** 2
        down = sum(power[look::looks] for look in range(looks))
        result[some] = np.sqrt(sum(down[:, look::looks] for look in range(looks)) / looks**2)  # type: ignore[index]
    return result


def _row_blocks(image: np.ndarray) -> list[slice]:
    return list(blocks(len(image), max(_PIXELS_PER_BLOCK // image.shape[1], 1)))


def _sample(image: np.ndarray) -> np.ndarray:
    stride = max(round(np.sqrt(image.size / _SAMPLE_PIXELS)), 1)
    return image[::stride, ::stride]


def _thresholds_db(sample_db: np.ndarray, peak_db: float) -> tuple[float, float]:
    sample_db = sample_db[np.isfinite(sample_db) & (sample_db > _EMPTY_DB)]
    if not sample_db.size:
        white_db = peak_db if _EMPTY_DB < peak_db < np.inf else 0.0
        return white_db - _WIDEST_RANGE_DB, white_db
    dark_db, median_db, light_db, bright_db = np.percentile(sample_db, _PERCENTILES)
    white_db = float(np.clip(peak_db - _BURNT_DB, bright_db, bright_db + _MOST_RAISED_DB))
    # A strong reflector's sidelobes can be all of the brightest pixels.
    white_db = min(white_db, float(median_db + max(_MOST_SPREADS * (light_db - median_db), _NARROWEST_RANGE_DB)))
    dark_db = max(dark_db, median_db - _DEEPEST_DB)
    return float(np.clip(dark_db, white_db - _WIDEST_RANGE_DB, white_db - _NARROWEST_RANGE_DB)), white_db
