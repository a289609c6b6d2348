"""Estimates a phase error at pulse rate, from chips about an image's brightest points. The image is only read."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import scipy.fft

from radar_sim.model.aperture import Aperture
from realtime.dsp.windows import Window
from realtime.focus import doppler, ends, pga
from realtime.focus.bright_points import BrightPoints
from realtime.focus.estimators import Estimator
from realtime.focus.lines import LONG_CHIP_ROWS, SHORT_CHIP_ROWS, RangeLines
from realtime.focus.phase_error import PhaseError
from realtime.focus.spread import Spread
from realtime.image.range_doppler_grid import RangeDopplerGrid

_FEWEST_CELLS = 8
_SMEAR_DB = -18.0
_NARROWEST_START_CELLS = 24.0
_MARGIN = 2.0  # pure noise reaches about 1.3
_AS_SHARP = 0.995
_LARGE_RAD = 1.0  # rms
_FAINT, _LOST = 0.45, 0.25  # of what a sample should add to a point
_FAINT_SHARE = 0.005  # of the samples, that may be faint at the ends without a second look
_FILLED_CHIP = 0.65
_LONG_LINES = 64
_PASSES, _SETTLED_RAD = 4, 0.3
_POWER_ITERATIONS = 12
_LEAST_FIRST_SHARPENING = 1.3


class Estimation:
    """What some points of a contiguous (cross_ranges, ranges) image show. It holds until the image is changed."""

    def __init__(
        self, image: np.ndarray, rd_grid: RangeDopplerGrid, aperture: Aperture, window: Window, points: BrightPoints
    ) -> None:
        self._image, self._rd_grid, self._aperture, self._window, self._points = (
            image,
            rd_grid,
            aperture,
            window,
            points,
        )

    @cached_property
    def lines(self) -> RangeLines:
        """The points' histories, from short chips."""
        return self._lines(self._points, SHORT_CHIP_ROWS)

    @cached_property
    def spread(self) -> Spread:
        """How far the points' energy is spread."""
        return Spread.of(self._image, self._points, self._aperture.cell_m[1] / self._rd_grid.cross_range_step_m)

    @cached_property
    def smear_cells(self) -> float:
        """How far from the points their average surroundings stand above the clutter."""
        return _smear_cells(self.lines)

    @property
    def has_lines(self) -> bool:
        """Whether the image has any echoes, and is wide enough to tell one part of the aperture from another."""
        return bool(self.lines.contrast) and len(self.lines.places) >= _FEWEST_CELLS

    def error(self, estimator: Estimator, least_cells: float = 0.0) -> PhaseError | None:
        """Return the error, or None if there is none worth removing. The window starts at `least_cells` or more."""
        if not self.has_lines:
            return None
        ways = [partial(self._narrow_error, least_cells=least_cells)]
        if self.spread.is_scattered:  # long chips cost ten times as much, so they come second if short ones may do
            ways.insert(int(self.smear_cells < _FILLED_CHIP * len(self.lines.places) / 2), partial(self._wide_error))
        return next(filter(None, (way(estimator) for way in ways)), None)

    def contributions(self, lines: RangeLines, phase_rad: np.ndarray) -> np.ndarray:
        """Return the `ends.contributions` of each sample of some lines, once a (2, samples) phase is removed."""
        focused = pga.corrected(lines.values, lines.shares, phase_rad)
        return ends.contributions(focused, lines.places, self._weights(lines))

    def _narrow_error(self, estimator: Estimator, least_cells: float) -> PhaseError | None:
        """The error that smears each point over less than a short chip, if there is one."""
        # An error is often steepest at the aperture's ends, which are too faint to show in the smear.
        lines, cells = self.lines, max(_NARROWEST_START_CELLS, 2 * self.smear_cells, least_cells)
        phase_rad = _settled_rad(lines, estimator, cells)
        if cells > 2 * _NARROWEST_START_CELLS:
            # What looks like smear may be a neighbour. Where the two cancel, the estimate slips whole turns.
            narrow_rad = _settled_rad(lines, estimator, _NARROWEST_START_CELLS)
            wide, narrow = (pga.sharpening(lines.values, lines.shares, rad) for rad in (phase_rad, narrow_rad))
            if narrow > _AS_SHARP * wide:
                phase_rad = narrow_rad
        if not self._is_significant(lines, phase_rad, cells):
            return None
        if phase_rad.std(axis=1).max() > _LARGE_RAD:
            shares = self.contributions(lines, phase_rad)
            if (span := ends.followed_span(shares, _FAINT)).stop - span.start < (1 - _FAINT_SHARE) * len(shares):
                phase_rad = ends.continued(phase_rad, ends.followed_span(shares, _LOST))
                return self._pursued(self._points, lines, phase_rad, estimator)[0]
        return PhaseError(lines.tangents, phase_rad)

    def _wide_error(self, estimator: Estimator) -> PhaseError | None:
        """The error that scatters each point into echoes far apart, if there is one."""
        lines = self._lines(points := self._points.first(_LONG_LINES), LONG_CHIP_ROWS)
        phase_rad = _common_phase_rad(lines)
        if pga.sharpening(lines.values, lines.shares, phase_rad) < _LEAST_FIRST_SHARPENING:
            return None
        error, points = self._pursued(points, lines, phase_rad, estimator)
        lines = self._lines(points, LONG_CHIP_ROWS)
        return error if self._is_significant(lines, error.at(lines.tangents), _NARROWEST_START_CELLS) else None

    def _pursued(
        self, points: BrightPoints, lines: RangeLines, phase_rad: np.ndarray, estimator: Estimator
    ) -> tuple[PhaseError, BrightPoints]:
        """Refine an estimate on chips that hold all its smear, about the points' true places and without its walk."""
        for _ in range(_PASSES):
            error = PhaseError(lines.tangents, pga.without_trend(phase_rad, lines.places))
            moves, _ = doppler.brightest(pga.corrected(lines.values, lines.shares, error.phase_rad - lines.known_rad))
            points = replace(points, rows=points.rows + np.rint(moves * lines.chip_rows).astype(np.int64))
            steepest_rad = np.abs(np.diff(error.phase_rad[0])).max()  # a whole turn would move an echo a chip's length
            chip_rows = np.clip(steepest_rad / np.pi * lines.chip_rows / _FILLED_CHIP, SHORT_CHIP_ROWS, LONG_CHIP_ROWS)
            lines = self._lines(points := points.first(_LONG_LINES), int(chip_rows), error)
            change_rad = _settled_rad(lines, estimator, max(_NARROWEST_START_CELLS, 2 * _smear_cells(lines)))
            span = ends.followed_span(self.contributions(lines, change_rad), _LOST)
            phase_rad = ends.continued(lines.known_rad + change_rad, span)
            if (phase_rad - lines.known_rad).std() < _SETTLED_RAD:
                break
        return PhaseError(lines.tangents, pga.without_trend(phase_rad, lines.places)), points

    def _lines(self, points: BrightPoints, chip_rows: int, known: PhaseError | None = None) -> RangeLines:
        return RangeLines(self._image, self._rd_grid, self._aperture, points, chip_rows, known)

    def _is_significant(self, lines: RangeLines, phase_rad: np.ndarray, cells: float) -> bool:
        weights = self._weights(lines)
        return pga.is_significant(lines.values, lines.places, lines.shares, phase_rad, weights, cells, _MARGIN)

    def _weights(self, lines: RangeLines) -> np.ndarray:
        return self._window.at(lines.tangents / self._aperture.tangent_span)


def _settled_rad(lines: RangeLines, estimator: Estimator, half_width_cells: float) -> np.ndarray:
    phase_rad = pga.estimate_phase_rad(lines.values, lines.places, lines.shares, half_width_cells, estimator)
    # A slip of a whole turn is no worse in focus, but it tilts the fitted line.
    return pga.without_trend(np.array([np.unwrap(phase_rad[0]), phase_rad[1]]), lines.places)


def _smear_cells(lines: RangeLines) -> float:
    profile = np.sum(np.abs(scipy.fft.fft(doppler.centred(lines.values, lines.places))) ** 2, axis=0)
    floor = np.median(profile)
    smeared = profile - floor > max(10 ** (_SMEAR_DB / 10) * (profile[0] - floor), floor)
    return float(np.abs(scipy.fft.fftfreq(len(profile), 1 / len(profile))[smeared]).max(initial=0))


def _common_phase_rad(lines: RangeLines) -> np.ndarray:
    """A first (2, samples) estimate that needs no point to be centred.

    Under vibration each line's brightest pixel is another of its point's paired echoes, so PGA cannot line them up.
    But `g[n, m] conj(g[n, m - 1]) = exp(j doppler[n]) exp(j gradient[m])` has rank one, whatever the Dopplers are.
    """
    steps = lines.values[:, 1:] * lines.values[:, :-1].conj()
    common = steps[0]
    for _ in range(_POWER_ITERATIONS):
        common = (steps @ common.conj()).conj() @ steps
        common /= np.linalg.norm(common) + 1e-30
    phase_rad = np.cumsum(np.r_[0, np.unwrap(np.angle(common))])
    return pga.without_trend(np.array([phase_rad, 0 * phase_rad]), lines.places)
