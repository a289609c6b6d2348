"""Finds sweeps from a square wave that is high during each one.

A sound card's coupling makes the wave droop towards zero, so its edges are found by their steepness and not by a level.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

_REACH = 4  # samples averaged on each side of an edge
_BLOCK, _CELL = 1 << 18, 32  # samples read at once; samples of which only the largest step is remembered
_MOST_CLICKS = 8  # steps of a switch, which may be far higher than the edges
_EDGE_HEIGHT = 0.6  # of the usual edge's. Muting the wave makes a step of half
_SHORTEST_HIGH = 3 * _REACH
_MOST_STEEP = 0.3  # of the samples; a sine has 0.59 of them steeper than _EDGE_HEIGHT
_LEAST_REGULAR = 0.6  # of the high halves
_JITTER = 0.02  # of a high half
_SHORTEST_MUTE = 2.5  # periods

Channel = Callable[[int, int], np.ndarray]  # gives the float32 samples from a start to a stop


@dataclass(frozen=True)
class Sweeps:
    """The whole sweeps that a sync marks. All places and lengths are in samples."""

    starts: np.ndarray  # (sweeps,) the first high sample of each
    bursts: np.ndarray  # (sweeps,) how many times the sync has been muted since the first
    high: int  # the length that fits nearly all the high halves
    longest_high: int
    period: int
    ripple: float  # what a smooth droop leaves of the mean high half, over an edge's height


def find_sweeps(channel: Channel, samples: int) -> Sweeps | None:
    """Return the sweeps of a channel of so many samples, or None if it is not a square wave."""
    if samples < 4 * _SHORTEST_HIGH or not (height := _edge_height(channel, samples)) > 0:
        return None
    if (edges := _edges(channel, samples, height)) is None:
        return None
    places, is_rising, steep = edges
    # The end of the file stands for the last falling edge, which may be too near it to be seen.
    is_paired = is_rising & ~np.append(is_rising[1:], False)
    starts, highs = places[is_paired], np.diff(places, append=samples)[is_paired]
    if len(starts) < 2:
        return None
    usual = int(np.percentile(highs, 50, method="higher"))
    jitter = max(2, round(_JITTER * usual))
    is_whole = np.abs(highs - usual) <= jitter
    is_whole[-1] &= starts[-1] + highs[-1] < samples or highs[-1] >= usual
    if usual < _SHORTEST_HIGH or is_whole.sum() < max(2, _LEAST_REGULAR * is_rising.sum() - 1):
        return None
    starts, highs = starts[is_whole], highs[is_whole]
    gaps = np.diff(starts)
    period = int(np.percentile(gaps, 25, method="lower"))
    if steep / len(places) > _MOST_STEEP * min(usual, period / 2):
        return None
    is_muted = (gaps > _SHORTEST_MUTE * period) & (np.diff(np.searchsorted(places, starts)) <= 1 + gaps / period)
    high = int(np.percentile(highs, 10, method="lower"))
    ripple = _ripple(channel, starts, int(highs.min())) / height
    return Sweeps(starts, np.cumsum(np.append(0, is_muted)), high, usual + jitter, period, ripple)


def _steps(channel: Channel, samples: int) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each block's start, and how far the mean rises into each sample, with _CELL more of them at each end."""
    margin = _CELL + _REACH
    for start in range(0, samples, _BLOCK):
        first, last = start - margin, min(start + _BLOCK, samples) + margin
        values = channel(max(first, 0), min(last, samples)).astype(np.float64)
        values = np.pad(values, (max(-first, 0), max(last - samples, 0)), mode="edge")
        means = np.convolve(values, np.full(_REACH, 1 / _REACH), "valid")
        yield start, (means[_REACH:] - means[:-_REACH])[:-1]


def _edge_height(channel: Channel, samples: int) -> float:
    peaks = []
    for _, steps in _steps(channel, samples):
        steps = np.abs(steps[_CELL:-_CELL])
        cells = np.maximum.reduceat(steps, np.arange(0, len(steps), _CELL))
        peaks.append(cells[cells == maximum_filter1d(cells, 3)].astype(np.float32))
    heights = np.sort(np.concatenate(peaks))[::-1]
    tall = heights[min(_MOST_CLICKS, samples // 2000, len(heights) - 1)]
    return float(np.median(heights[heights >= tall / 2]))


def _edges(channel: Channel, samples: int, height: float) -> tuple[np.ndarray, np.ndarray, int] | None:
    """Return the edges' places, which of them rise, and how many samples are steep. Give up on too many edges."""
    places, is_rising, steep = [], [], 0
    for start, steps in _steps(channel, samples):
        sizes = np.abs(steps)
        is_steep = sizes > _EDGE_HEIGHT * height
        found = np.flatnonzero(is_steep & (sizes == maximum_filter1d(sizes, 4 * _REACH + 1)))
        found = found[np.diff(found, prepend=-_CELL) > _REACH]  # of equal neighbours, the first
        found = found[(found >= _CELL) & (found < len(steps) - _CELL)]
        places.append(start + found - _CELL)
        is_rising.append(steps[found] > 0)
        steep += int(is_steep[_CELL:-_CELL].sum())
        if steep > _MOST_STEEP * samples:
            return None
    return np.concatenate(places), np.concatenate(is_rising), steep


def _ripple(channel: Channel, starts: np.ndarray, high: int) -> float:
    some = starts[:: max(1, len(starts) // 32)]
    mean = np.mean([channel(start + 2, start + high - 2) for start in some], axis=0, dtype=np.float64)
    along = np.linspace(-1, 1, high - 4)
    return float(np.std(mean - np.polyval(np.polyfit(along, mean, 3), along)))
