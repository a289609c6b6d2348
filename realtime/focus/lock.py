"""Autofocus for video: locks the phase of each new pulse to bright points that stand still.

Autofocus of one frame cannot tell where the picture belongs, so frames focused apart would jitter. Here each pulse is
corrected once, for every frame that has it. An *anchor* is a bright pixel, and its *line* is each pulse's
backprojection there. Over the pulses already corrected, a still point's line is one tone. A new pulse's error is the
phase by which it departs from all the tones continued:

    error[n] = angle(sum over anchors k of line[k, n] * conj(tone[k, n]) / clutter_power[k])

That takes out the navigator's drift as well as its blur, so the picture stays where the first frame put it.
"""

import numpy as np
import scipy.fft

from radar_sim.numerics.phasor import phasors
from realtime.focus import pga
from realtime.focus.estimators import Estimator, without_range_dependence

_TILES = 12  # to a side; each may give one anchor
_MOST_ANCHORS = 64
_DOPPLER_CELLS = np.linspace(-2, 2, 33)  # within which an anchor's tone is sought
_LEAST_TONE = 30.0  # times the power that speckle alone gives, on average, in one cell
_LEAST_MATCH = 0.4  # of the tones' power, that new pulses must show
_MOST_CLEAR = 100.0  # a tone's power over its clutter's. Beyond that, no anchor has more say
_SIGNIFICANT = 3.5  # standard deviations
_SEARCH_CELLS = 32.0
_LEAST_SHARPENING = 1.01


def anchor_pixels(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the columns of the brightest pixels in the brightest tiles of an image."""
    down, across = np.maximum(np.array(image.shape) // _TILES, 1)
    rows, columns = image.shape[0] // down, image.shape[1] // across
    tiles = np.abs(image[: rows * down, : columns * across]).reshape(rows, down, columns, across).swapaxes(1, 2)
    tiles = tiles.reshape(rows * columns, -1)
    chosen = np.argsort(-tiles.max(axis=1))[:_MOST_ANCHORS]
    (row, column), (below, beside) = np.divmod(chosen, columns), np.divmod(tiles[chosen].argmax(axis=1), across)
    return row * down + below, column * across + beside


def first_error_rad(lines: np.ndarray, estimator: Estimator) -> np.ndarray:
    """Return the (n,) phase error of a whole aperture's (anchors, n) lines, or zeros if removing it would not help."""
    count = lines.shape[1]
    if not np.abs(lines).max() > 0:
        return np.zeros(count)
    lines, shares = pga.normalised(lines), np.tile([1.0, 0.0], (len(lines), 1))
    places, reach_cells = np.arange(count) - (count - 1) / 2, min(_SEARCH_CELLS, count / 4)
    error_rad = pga.estimate_phase_rad(lines, places, shares, reach_cells, without_range_dependence(estimator))
    return error_rad[0] * (pga.sharpening(lines, shares, error_rad) > _LEAST_SHARPENING)


class Tones:
    """The tones that fit (anchors, n) lines, whose pulses lie at (n,) rising places."""

    def __init__(self, lines: np.ndarray, places: np.ndarray) -> None:
        self._middle, self._span = (places[0] + places[-1]) / 2, max(float(np.ptp(places)), 1e-12)
        turns_rad = 2 * np.pi * (places - self._middle) / self._span
        heights = np.abs(lines @ phasors(-np.outer(turns_rad, _DOPPLER_CELLS)))
        peak = np.clip(heights.argmax(axis=1), 1, len(_DOPPLER_CELLS) - 2)
        before, at, after = np.take_along_axis(heights, peak[:, None] + [-1, 0, 1], axis=1).T
        fraction = np.clip((after - before) / np.maximum(2 * (2 * at - before - after), 1e-30), -1, 1)
        self._cells = _DOPPLER_CELLS[peak] + fraction * (_DOPPLER_CELLS[1] - _DOPPLER_CELLS[0])
        amplitudes = np.mean(lines * phasors(-np.outer(self._cells, turns_rad)), axis=1).astype(complex)
        power = np.abs(amplitudes) ** 2
        clutter = np.maximum(np.mean(np.abs(lines) ** 2, axis=1) - power, power / _MOST_CLEAR) + 1e-300
        is_point = power * len(places) > _LEAST_TONE * clutter
        self._factors = is_point * amplitudes.conj() / clutter
        self.strength = float(np.sum(is_point * power / clutter))  # the signal-to-clutter ratio of one pulse's estimate

    def error_rad(self, lines: np.ndarray, places: np.ndarray) -> np.ndarray | None:
        """Return the (m,) phase error of the next pulses' (anchors, m) lines, or None if the tones are not in them."""
        if self.strength * len(places) < _SIGNIFICANT**2:
            return None
        turns_rad = 2 * np.pi * (places - self._middle) / self._span
        matches = self._factors @ (lines * phasors(-np.outer(self._cells, turns_rad))) / self.strength
        # Clutter would make a weak estimate slip by whole cycles, so a mean over a few pulses guides it.
        width = int(np.clip(np.ceil(8 / self.strength), 1, len(places)))
        guide = np.convolve(matches, np.ones(width), "same")
        error_rad = np.unwrap(np.angle(guide)) + np.angle(matches * guide.conj())
        error_rad = _denoised(error_rad, 1 / np.sqrt(2 * self.strength))
        return error_rad if np.mean(matches * np.exp(-1j * error_rad)).real > _LEAST_MATCH else None


def _denoised(phase_rad: np.ndarray, noise_rad: float) -> np.ndarray:
    """Return a phase's straight line, and whatever cosines in the rest stand out from white noise of a given rms."""
    if len(phase_rad) < 4:
        return np.full(len(phase_rad), phase_rad.mean())
    steps = np.arange(len(phase_rad))
    line_rad = np.polyval(np.polyfit(steps, phase_rad, 1), steps)
    rest = scipy.fft.dct(phase_rad - line_rad, norm="ortho")
    return line_rad + scipy.fft.idct(rest * (np.abs(rest) > _SIGNIFICANT * noise_rad), norm="ortho")
