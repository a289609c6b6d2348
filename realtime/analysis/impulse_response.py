"""Measures a point's impulse response."""

from dataclasses import dataclass, replace
from itertools import chain
from math import ceil

import numpy as np
import scipy.fft

from realtime.errors import InputError
from realtime.image.frame import Frame
from realtime.image.view import view_at

_MOST_PIXELS_PER_CELL = 32  # a far finer image is thinned to about this, or its chip would not fit in memory
_CHIP_CELLS = 16  # half side, in resolution cells
_PEAK_CHIP_CELLS = 6
_CUT_CELLS, _SEARCH_CELLS = 10, 5
_POINTS_PER_PIXEL = 32  # of a cut; or in each half of a cell, where pixels are finer than that


@dataclass(frozen=True)
class AxisCut:
    """The response along range or azimuth, through the peak. A figure is NaN if the cut is too short to hold it."""

    offset_m: np.ndarray
    level_db: np.ndarray  # below the peak
    width_m: float  # between the half-power points
    peak_sidelobe_db: float
    integrated_sidelobe_db: float


@dataclass(frozen=True)
class PointQuality:
    """A point's place, level, 3 dB widths and sidelobes. A figure is NaN if the response is too wide to hold it."""

    east_m: float
    north_m: float
    level_db: float  # 20 log10 of the peak
    range_width_m: float
    range_peak_sidelobe_db: float
    range_integrated_sidelobe_db: float
    azimuth_width_m: float
    azimuth_peak_sidelobe_db: float
    azimuth_integrated_sidelobe_db: float


@dataclass(frozen=True)
class ImpulseResponse:
    """A point's peak, and the cuts through it."""

    position_m: np.ndarray  # (3,) ENU
    level_db: float  # 20 log10 of the peak, so dB over a square metre in a simulated frame
    down_range: AxisCut
    azimuth: AxisCut

    @property
    def quality(self) -> PointQuality:
        """Its figures alone, under the names that users are given."""
        cuts = (
            (cut.width_m, cut.peak_sidelobe_db, cut.integrated_sidelobe_db) for cut in (self.down_range, self.azimuth)
        )
        return PointQuality(*map(float, chain(self.position_m[:2], [self.level_db], *cuts)))


def measure(frame: Frame, east_m: float, north_m: float, search_m: float | None = None) -> ImpulseResponse:
    """Return the response of the brightest point within `search_m` of a place, along its own range and azimuth.

    By default it reaches five times the finer resolution, and prefers a nearer point to a slightly brighter one.
    """
    frame = thinned(frame, _MOST_PIXELS_PER_CELL)
    if search_m is None:
        search_m = max(_SEARCH_CELLS * frame.resolution_m.min(), frame.resolution_m.max() / 2)
        east_m, north_m, _ = frame.position_m(*_brightest(frame, east_m, north_m, search_m, fades=True))
        search_m = frame.resolution_m.min() / 2
    brightest = _brightest(frame, east_m, north_m, search_m)
    view = view_at(frame, frame.ground_m(*brightest), keeps_patch_axes=True)
    chip = _Interpolant(frame.chip(brightest, np.ceil(_CHIP_CELLS * np.abs(view.steps).max(axis=0)).astype(int)))
    (peak, level_db), cuts = chip.peak(41), []
    for step, width_m in zip(view.steps, view.widths_m, strict=True):
        spacing = max(1 / 2, 1 / np.linalg.norm(step)) / _POINTS_PER_PIXEL  # in cells
        cells = np.arange(-(points := ceil(_CUT_CELLS / spacing)), points + 1) * spacing
        cuts.append(_cut(cells * width_m, chip.magnitude_along(peak + np.outer(cells, step))))
    return ImpulseResponse(frame.position_m(*(brightest + peak)), level_db, *cuts)


def find_peak(frame: Frame, place_m: np.ndarray, search_m: float) -> tuple[np.ndarray, float]:
    """Return only the (3,) ENU position and the level in decibels that `measure` would, at far less cost."""
    frame = thinned(frame, 2)
    brightest = _brightest(frame, place_m[0], place_m[1], search_m)
    reach = np.ceil(_PEAK_CHIP_CELLS * frame.resolution_m / frame.pixel_m).astype(int)
    peak, level_db = _Interpolant(frame.chip(brightest, reach)).peak(17)
    return frame.position_m(*(brightest + peak)), level_db


def thinned(frame: Frame, pixels_per_cell: int) -> Frame:
    """Return the frame with every nth pixel, so that a cell keeps from that many pixels to twice as many."""
    down, across = np.maximum(np.nan_to_num(frame.resolution_m / frame.pixel_m) // pixels_per_cell, 1).astype(int)
    return replace(
        frame,
        image=frame.image[::down, ::across],
        row_step_m=down * frame.row_step_m,
        col_step_m=across * frame.col_step_m,
    )


def _brightest(frame: Frame, east_m: float, north_m: float, search_m: float, fades: bool = False) -> np.ndarray:
    asked = np.rint(frame.pixel_inside(np.array([east_m, north_m]))).astype(int)
    reach = np.ceil(search_m / frame.pixel_m).astype(int)
    first, stop = np.maximum(asked - reach, 0), asked + reach + 1
    near = np.abs(frame.image[first[0] : stop[0], first[1] : stop[1]])
    if not near.any():
        raise InputError(f"the frame is blank around ({east_m:g}, {north_m:g}); give the place of a bright point")
    if fades:
        near = near * np.exp(-np.sum(((np.indices(near.shape).T + first - asked) / reach) ** 2, axis=-1)).T
    return first + np.unravel_index(near.argmax(), near.shape)


class _Interpolant:
    """The band-limited function through a chip with odd sides. Places are pixels from its middle."""

    def __init__(self, chip: np.ndarray) -> None:
        self._spectrum = scipy.fft.fft2(scipy.fft.ifftshift(chip), norm="forward")

    def magnitude(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return np.abs(np.linalg.multi_dot([self._waves(rows, 0), self._spectrum, self._waves(columns, 1).T]))

    def magnitude_along(self, places: np.ndarray) -> np.ndarray:
        """Return the magnitude at each of (n, 2) places."""
        return np.abs(np.sum(self._waves(places[:, 0], 0) @ self._spectrum * self._waves(places[:, 1], 1), axis=1))

    def _waves(self, places: np.ndarray, axis: int) -> np.ndarray:
        return np.exp(2j * np.pi * np.outer(places, scipy.fft.fftfreq(self._spectrum.shape[axis])))

    def peak(self, trials: int) -> tuple[np.ndarray, float]:
        """Return the place and the level in decibels of the peak within a pixel of the middle."""
        peak = np.zeros(2)
        for radius in (1.0, 2 / (trials - 1)):
            trial = np.linspace(-radius, radius, trials)
            around = self.magnitude(peak[0] + trial, peak[1] + trial)
            peak += trial[list(np.unravel_index(around.argmax(), around.shape))]
        return peak, float(20 * np.log10(around.max()))


def _cut(offset_m: np.ndarray, magnitude: np.ndarray) -> AxisCut:
    middle = len(magnitude) // 2
    power = np.maximum((magnitude / magnitude[middle]) ** 2, 1e-20)
    width_m, sidelobes = 0.0, []
    for side in (power[middle:], power[middle::-1]):
        half = int(np.argmax(side < 0.5))
        crossing = [half, half - 1]
        width_m += float(np.interp(0.5, side[crossing], offset_m[middle:][crossing])) if half else np.nan
        rising = np.flatnonzero(np.diff(side[half:]) > 0)
        sidelobes.append(side[half + rising[0] :] if half and len(rising) else side[:0])
    outside = np.concatenate(sidelobes)
    peak, integrated = (outside.max(), outside.sum() / (power.sum() - outside.sum())) if len(outside) else (np.nan,) * 2
    return AxisCut(
        offset_m, 10 * np.log10(power), width_m, float(10 * np.log10(peak)), float(10 * np.log10(integrated))
    )
