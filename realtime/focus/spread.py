"""Measures how far the brightest points' energy is spread across the image, without estimating any error.

A phase error moves energy along its column. It blurs every point alike, so the point that is least spread sets a limit
to the blur.
"""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
import scipy.fft

from realtime.dsp.fft import fast_length
from realtime.focus.bright_points import BrightPoints

_WITNESSES, _FAINTEST_DB = 16, -15
_LEAST_EXCESS = 0.5  # of a column's energy over its neighbours', for the excess to be more than speckle
_SPECKLE_SIGMAS = 7  # the same for a short column, whose energy varies as one over the root of its cells
_LOBE_CELLS, _NEAR_CELLS = 1.5, 24
_GATHERED = 0.65  # of a column's energy
_SPECKLE_MEDIAN = np.log(2)  # of its mean power
_STREAK_MEDIAN, _MOST_NEAR_IN_STREAK = 0.3, 0.8
_MOST_ROW_SHOULDER, _MOST_SHOULDER = 0.03, 0.3
_STEADY_SHARE = 0.2  # of the aperture, about its middle, in which no echo has walked out of its column
_LEAST_ROW_RIPPLE = 0.15  # two equal points give 0.48, and a long row of them 0.22


@dataclass(frozen=True)
class Spread:
    """The best that is seen in the columns that stand out from their neighbours. With none, nothing shows a blur."""

    in_lobe: float = 1.0  # the share of a column's energy, less clutter, that is in its brightest point's main lobe
    near: float = 1.0  # the share that is within a few dozen cells of that point
    shoulder: float = 0.0  # the power just beyond the main lobe, over the peak's
    median: float = 0.0  # a column's median power over its mean, less clutter: low for points, and high for a streak
    ripple: float = 0.0  # the rms of a column's amplitude from pulse to pulse, over its mean, less clutter's part

    @classmethod
    def of(cls, image: np.ndarray, points: BrightPoints, rows_per_cell: float) -> Self:
        """Measure the points of a (cross_ranges, ranges) image."""
        is_bright = points.energies > 10 ** (_FAINTEST_DB / 10) * points.energies.max(initial=0)
        least_excess = max(_LEAST_EXCESS, _SPECKLE_SIGMAS * (rows_per_cell / len(image)) ** 0.5)
        chosen = np.flatnonzero(is_bright & (points.energies > (1 + least_excess) * points.backgrounds))[:_WITNESSES]
        if not len(chosen):
            return cls()
        columns = np.ascontiguousarray(image.take(points.columns[chosen], axis=1).T)
        power = np.abs(columns).astype(float) ** 2
        medians = np.median(power, axis=1)
        clutter = np.minimum(points.backgrounds[chosen] / len(image), medians / _SPECKLE_MEDIAN)
        excess = power - clutter[:, None]
        is_middle = np.abs(scipy.fft.fftfreq(length := fast_length(len(image)))) * rows_per_cell <= _STEADY_SHARE / 2
        amplitude = np.abs(scipy.fft.fft(columns, length)[:, is_middle]).astype(float)
        variance = amplitude.var(axis=1) / (amplitude.mean(axis=1) ** 2 + 1e-300) - clutter / power.mean(axis=1) / 2
        rows_away = np.abs(np.arange(len(image)) - points.rows[chosen, None])
        lobe, near = (ceil(cells * rows_per_cell) for cells in (_LOBE_CELLS, _NEAR_CELLS))
        shares = [np.sum(excess, axis=1, where=rows_away <= rows) / excess.sum(axis=1) for rows in (lobe, near)]
        return cls(
            float(shares[0].max()),
            float(shares[1].max()),
            float(np.min(np.max(power, axis=1, where=rows_away == lobe + 1, initial=0) / power.max(axis=1))),
            float(np.median((medians - _SPECKLE_MEDIAN * clutter) / excess.mean(axis=1))),
            float(np.sqrt(max(variance.min(), 0))),
        )

    @property
    def is_gathered(self) -> bool:
        """Whether some point has most of its column's energy in its main lobe, as a blurred one does not."""
        return self.in_lobe > _GATHERED

    @property
    def is_rows_of_points(self) -> bool:
        """Whether every column holds several sharp points. One point's paired echoes would not ripple its amplitude."""
        return self.ripple > _LEAST_ROW_RIPPLE and self.median < _STREAK_MEDIAN and self.shoulder < _MOST_ROW_SHOULDER

    @property
    def is_scattered(self) -> bool:
        """Whether every point has much of its energy far away, as under vibration."""
        return self.near < _GATHERED and not self.is_rows_of_points

    @property
    def is_streaked(self) -> bool:
        """Whether the points' energy fills their columns, as that of a row of sharp points does not."""
        return self.near < _MOST_NEAR_IN_STREAK and self.median > _STREAK_MEDIAN and not self.is_gathered

    @property
    def is_blurred(self) -> bool:
        """Whether every point is a streak, or has a main lobe that is too wide."""
        return self.is_streaked or (self.shoulder > _MOST_SHOULDER and not self.is_gathered)
