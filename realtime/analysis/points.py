"""Tells a point's peak from speckle and from sidelobes, and finds the real points near a place."""

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter

from realtime.analysis.impulse_response import ImpulseResponse, find_peak, measure, thinned
from realtime.findings import Finding
from realtime.image.frame import Frame

_AROUND_CELLS = 12  # half side of a peak's surroundings
_LEAST_CONTRAST_DB = 15.0  # over their median. One speckle in a thousand reaches 10 dB
_LEAST_SHARE_OF_CUT = 0.25  # of the energy along each axis, which a peak's main lobe holds
_SEARCHED_CELLS = 300
_MOST_TRIED = 200
_MUCH_BRIGHTER_DB = 10.0


def measure_point(frame: Frame, east_m: float, north_m: float, search_m: float | None) -> ImpulseResponse:
    """Do as `measure` does, for a place that a user gave. Warn if the peak there is not a point's."""
    response = measure(frame, east_m, north_m, search_m)
    if doubt := _doubt_about(frame, response):
        Finding.MEASUREMENT.warn(doubt)
    return response


def _doubt_about(frame: Frame, response: ImpulseResponse) -> str:
    """Return why a response is not a point's, with the places of real points nearby; or "" if it is one's."""
    frame = thinned(frame, 2)
    per_cell, place_m = frame.resolution_m / frame.pixel_m, response.position_m
    middle = np.clip(np.rint(frame.pixel_at(place_m)).astype(int), 0, np.array(frame.image.shape) - 1)
    if not (fault := _fault(frame.image, middle, per_cell)):
        return ""
    doubt = f"there is no point at ({place_m[0]:.2f}, {place_m[1]:.2f}): {fault}"
    if not len(points := _points_near(frame.image, middle, per_cell)):
        reach_m = _SEARCHED_CELLS * frame.resolution_m.min()
        return f"{doubt}. No sharp point lies within {reach_m:.3g} m of it; give a reflector's place, or try autofocus"
    peaks = [find_peak(frame, frame.position_m(*pixel), 0.0) for pixel in points]
    brightest = max(peaks, key=lambda peak: peak[1])

    def named(position_m: np.ndarray, level_db: float) -> str:
        away_m = np.linalg.norm((position_m - place_m)[:2])
        return f"at {position_m[0]:.2f},{position_m[1]:.2f} ({away_m:.1f} m away, {level_db:.1f} dB)"

    more = f", and a brighter one {named(*brightest)}" if brightest[1] > peaks[0][1] + _MUCH_BRIGHTER_DB else ""
    return (
        f"{doubt}. The nearest real point is {named(*peaks[0])}{more}. "
        "An error in navigation moves the whole image; give that place, or search further"
    )


def _fault(image: np.ndarray, pixel: np.ndarray, per_cell: np.ndarray) -> str:
    """Return why the peak at a pixel is not a point's, or "" if it is."""
    power, (row, column) = _power_around(image, pixel, _AROUND_CELLS * per_cell)
    contrast_db = 10 * np.log10((power[row, column] + 1e-60) / (np.median(power) + 1e-60))
    if contrast_db < _LEAST_CONTRAST_DB:
        return f"the peak there is only {contrast_db:.0f} dB above its surroundings, as speckle is"
    down, across = np.ceil(per_cell).astype(int)
    for cut, middle, lobe in ((power[:, column], row, down), (power[row], column, across)):
        if cut[max(middle - lobe, 0) : middle + lobe + 1].sum() < _LEAST_SHARE_OF_CUT * cut.sum():
            return "the peak there is one of many, as in a sidelobe, a smear or an edge"
    return ""


def _points_near(image: np.ndarray, pixel: np.ndarray, per_cell: np.ndarray) -> np.ndarray:
    """Return the (n, 2) pixels of up to eight real points, the nearest first."""
    power, middle = _power_around(image, pixel, _SEARCHED_CELLS * per_cell)
    sides = np.ceil(2 * _AROUND_CELLS * per_cell).astype(int)
    is_crest = (power == maximum_filter(power, sides // 2)) & (power > 10 * uniform_filter(power, sides))
    offsets = np.argwhere(is_crest & (power > 0)) - middle
    offsets = offsets[np.argsort(np.linalg.norm(offsets / per_cell, axis=1))[:_MOST_TRIED]]
    return np.array([crest for crest in pixel + offsets if not _fault(image, crest, per_cell)][:8])


def _power_around(image: np.ndarray, pixel: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the power within `reach` of a pixel, as far as the image goes, and that pixel's place in it."""
    first, stop = np.maximum(pixel - reach.astype(int), 0), pixel + reach.astype(int) + 1
    return np.abs(image[first[0] : stop[0], first[1] : stop[1]]).astype(float) ** 2, pixel - first
