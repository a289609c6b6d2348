"""Finds the brightest point at each range of a range-Doppler image."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.numerics.jit import kernel
from realtime.dsp.workers import Workers, blocks
from realtime.image.range_doppler_grid import RangeDopplerGrid

_FEWEST_POINTS, _MOST_POINTS = 64, 160
_ENOUGH_POINTS = 6  # that are each as strong as all the clutter at their range
_AROUND_COLUMNS = 16
_BEYOND_PATCH_CELLS = 16  # further out, a bright point may be an alias


@dataclass(frozen=True)
class BrightPoints:
    """The places of n points at separate ranges, brightest first."""

    rows: np.ndarray  # (n,) int64
    columns: np.ndarray  # (n,) int64
    energies: np.ndarray  # (n,) of their columns
    backgrounds: np.ndarray  # (n,) the median energy of the columns around each

    @classmethod
    def of(cls, image: np.ndarray, rd_grid: RangeDopplerGrid, aperture: Aperture, workers: Workers) -> Self:
        """Search a contiguous (cross_ranges, ranges) image, in one pass over it."""
        rows, peak, energy = column_peaks(image, workers)
        _, reach_m = aperture.patch.reach_m(aperture.track_m)
        is_near = np.abs(rd_grid.cross_ranges_m[rows]) <= reach_m + _BEYOND_PATCH_CELLS * aperture.cell_m[1]
        columns = 1 + np.flatnonzero((peak[1:-1] >= peak[:-2]) & (peak[1:-1] > peak[2:]) & is_near[1:-1])
        columns = columns[np.argsort(-peak[columns])[:_MOST_POINTS]]
        around = (columns[:, None] + np.arange(-_AROUND_COLUMNS, _AROUND_COLUMNS + 1)).clip(0, len(energy) - 1)
        return cls(rows[columns], columns, energy[columns], np.median(energy[around], axis=1))

    def telling(self) -> Self:
        """Return the points without the faintest, where the others stand so far out that those would only add noise."""
        excess = np.maximum(self.energies / (self.backgrounds + 1e-300) - 1, 0)
        return self.first(_FEWEST_POINTS) if np.minimum(excess[:_FEWEST_POINTS], 1).sum() > _ENOUGH_POINTS else self

    def first(self, count: int) -> Self:
        """Return the brightest few."""
        return replace(self, **{name: values[:count] for name, values in vars(self).items()})


def column_peaks(image: np.ndarray, workers: Workers) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the row of each column's brightest pixel, that pixel's power, and the column's energy."""
    shares = blocks(len(image), -(-len(image) // workers.count))
    rows, peaks, sums = (np.zeros((len(shares), image.shape[1]), kind) for kind in (np.int32, np.float32, np.float32))
    # Any pixel but zero will do for a unit, which keeps the squares within single precision.
    unit = float(np.abs(image[len(image) // 2]).max()) or 1.0
    workers.run(
        lambda n: _raise_peaks(
            image.view(np.float32), shares[n].start, shares[n].stop, 1 / unit, rows[n], peaks[n], sums[n]
        ),
        range(len(shares)),
    )
    best = peaks.argmax(axis=0), np.arange(image.shape[1])
    return rows[best].astype(np.int64), peaks[best].astype(float) * unit**2, sums.sum(axis=0, dtype=float) * unit**2


@kernel("void(f4[:,::1], i8, i8, f4, i4[::1], f4[::1], f4[::1])")
def _raise_peaks(
    parts: np.ndarray, first: int, stop: int, scale: float, rows: np.ndarray, peaks: np.ndarray, sums: np.ndarray
) -> None:
    for n in range(first, stop):
        line, row = parts[n], np.int32(n)
        for i in range(len(peaks)):
            power = (line[2 * i] * scale) ** 2 + (line[2 * i + 1] * scale) ** 2
            rows[i] = row if power > peaks[i] else rows[i]
            peaks[i] = max(power, peaks[i])
            sums[i] += power
