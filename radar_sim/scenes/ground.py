"""The ground as a square raster of height and reflectivity."""

import numpy as np
import scipy.fft

from radar_sim.model import geometry
from radar_sim.scenes.facets import ALL_ROUND, Facets

_STEEPEST_SLOPE = 2.5  # anything steeper is a step in the raster, such as a roof's edge


class Ground:
    """Height and reflectivity in `cells` x `cells` squares about the site. Arrays are indexed [north, east]."""

    def __init__(self, extent_m: float, cells: int) -> None:
        self.extent_m = extent_m
        self.cell_m = extent_m / cells
        self.axis_m = (np.arange(cells) + 0.5) * self.cell_m - extent_m / 2
        self.height_m = np.zeros((cells, cells))
        self.reflectivity = np.zeros((cells, cells))  # square metres per square metre, seen face on

    @property
    def east_m(self) -> np.ndarray:
        """The (1, cells) east coordinates of the cells' centres."""
        return self.axis_m[None, :]

    @property
    def north_m(self) -> np.ndarray:
        """The (cells, 1) north coordinates of the cells' centres."""
        return self.axis_m[:, None]

    def texture(self, size_m: float, rng: np.random.Generator, falloff: float = 2.0) -> np.ndarray:
        """Return random relief of zero mean and unit spread, with features up to `size_m`.

        More `falloff` is smoother.
        """
        shape = self.height_m.shape
        cycles_m = np.hypot(
            scipy.fft.fftfreq(shape[0], self.cell_m)[:, None], scipy.fft.rfftfreq(shape[1], self.cell_m)
        )
        spectrum = scipy.fft.rfft2(rng.standard_normal(shape, np.float32))
        field = scipy.fft.irfft2(spectrum * (1 + (cycles_m * size_m) ** 2) ** (-falloff / 2), shape)
        return (field - field.mean()) / field.std()

    def facets(self, rng: np.random.Generator, all_round: bool = False) -> Facets:
        """Return one scatterer at a random place in each cell."""
        slope = np.array(np.gradient(self.height_m, self.cell_m)[::-1])
        slope[:, np.hypot(*slope) > _STEEPEST_SLOPE] = 0
        jitter_m = (rng.random(slope.shape) - 0.5) * self.cell_m
        height_m = self.height_m + np.sum(slope * jitter_m, axis=0)
        position_m = np.array([self.east_m + jitter_m[0], self.north_m + jitter_m[1], height_m]).reshape(3, -1)
        normal = np.array([-slope[0], -slope[1], np.ones_like(height_m)]).reshape(3, -1)
        normal /= np.linalg.norm(normal, axis=0)
        area_m2 = self.cell_m**2 / normal[2]
        return Facets.speckled(position_m, ALL_ROUND if all_round else normal, self.reflectivity.ravel() * area_m2, rng)

    def shades(self, position_m: np.ndarray, antenna_m: np.ndarray) -> np.ndarray:
        """Return which of (3, n) ENU positions the ground hides from a distant antenna at (3,) ENU."""
        axes = geometry.look_axes(geometry.bearings_rad(antenna_m[None])[0])[:2, :2].astype(np.float32)
        drop = antenna_m[2] / np.hypot(*antenna_m[:2])  # of a ray, per metre down-range
        reach = int(len(self.axis_m) * np.abs(axes[0]).sum() / 2) + 4
        line_m = np.arange(-reach, reach + 1, dtype=np.float32) * np.float32(self.cell_m)
        east, north = (self._cell(line_m[:, None] * down_range + line_m * azimuth) for down_range, azimuth in axes.T)
        # Each ray is named by the height at which it crosses the site; the highest one blocked so far is the horizon.
        horizon_m = np.maximum.accumulate(self.height_m[north, east] + line_m[:, None] * drop, axis=0)

        down_range_m, azimuth_m = axes @ position_m[:2]
        row, column = (np.clip(np.rint(m / self.cell_m) + reach, 2, 2 * reach) for m in (down_range_m, azimuth_m))
        # Looking two cells nearer keeps a surface from shading itself.
        return position_m[2] + down_range_m * drop < horizon_m[row.astype(np.intp) - 2, column.astype(np.intp)]

    def _cell(self, coordinate_m: np.ndarray) -> np.ndarray:
        return np.clip((coordinate_m + self.extent_m / 2) / self.cell_m, 0, len(self.axis_m) - 1).astype(np.intp)


def from_db(power_db: np.ndarray | float) -> np.ndarray:
    """Return the power ratios that some decibels stand for."""
    return np.asarray(10 ** (power_db / 10))
