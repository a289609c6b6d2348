"""The ground and the pixels of an area."""

from dataclasses import dataclass, replace
from math import ceil, inf
from typing import Self

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.area import AreaGrid, PixelBox, Placement, Swath
from radar_sim.model.centre_line import CentreLine
from radar_sim.model.patch import Patch, as_vector
from radar_sim.model.surface import Surface

_PROBES = 65


@dataclass(frozen=True)
class Layout:
    """The ground to image. Its first pixel is on the patch's corner."""

    patch: Patch
    pixel_m: tuple[float, float] | None = None  # None is square pixels, as small as the finest resolution needs
    ranges_m: tuple[float, float] = (0.0, inf)  # from the track. Nearer ground sets no pixel size; further is left out
    spotlight: Aperture | None = None  # whose pixels these are
    surface: Surface | None = None  # that the pixels lie on. The patch is then level with the middle of its heights
    is_own_scene: bool = False  # whether the input itself says that its pulses sample this ground
    section: Placement | None = None  # if its pixels are those of one section of a strip

    @classmethod
    def north_up(cls, area_m: tuple[float, ...], pixel_m: float | None) -> Self:
        """Return the layout of the rectangle (west, south, east, north). Its rows run south."""
        west_m, south_m, east_m, north_m = map(float, area_m)
        patch = Patch(
            ((west_m + east_m) / 2, (south_m + north_m) / 2, 0.0), np.pi, (north_m - south_m, east_m - west_m)
        )
        return cls(patch, None if pixel_m is None else (pixel_m, pixel_m))

    @classmethod
    def of_spotlight(cls, aperture: Aperture) -> Self:
        """Return the layout that has the pixels of a spotlight aperture's frame."""
        rows_m, columns_m = aperture.pixel_axes_m
        down_m, across_m = float(np.ptp(rows_m)), float(np.ptp(columns_m))
        pixel_m = down_m / (len(rows_m) - 1), across_m / (len(columns_m) - 1)
        return cls(replace(aperture.patch, sides_m=(down_m, across_m)), pixel_m, spotlight=aperture)

    @classmethod
    def of_section(cls, section: Placement) -> Self:
        """Return the layout of those pixels of a strip's grid that a section reaches."""
        grid, box = section.grid, section.grid.box_about(section.reach)
        steps = np.maximum(np.array(box.shape) - 1, 1)
        down_m, across_m = map(float, steps * grid.pixel_m)
        centre_m, bearing_rad = grid.corner_m(box) + steps / 2 @ grid.steps_m, np.arctan2(*grid.row_step_m[:2])
        patch = Patch(as_vector(centre_m), float(bearing_rad), (down_m, across_m))
        return cls(patch, (grid.pixel_m, grid.pixel_m), is_own_scene=True, section=section)

    @property
    def shape(self) -> tuple[int, int]:
        """The fewest rows and columns that reach across the patch."""
        assert self.pixel_m is not None
        rows, columns = (
            ceil(side / step - 1e-6) + 1 for side, step in zip(self.patch.sides_m, self.pixel_m, strict=True)
        )
        return max(rows, 2), max(columns, 2)

    @property
    def grid(self) -> AreaGrid:
        """Its pixels, as a grid that sections can be laid on."""
        assert self.pixel_m is not None
        (rows, columns), axes = self.shape, self.patch.axes[:2]
        origin_m = self.patch.centre_m - np.array(self.patch.sides_m) / 2 @ axes
        row_step_m, column_step_m = map(as_vector, np.array(self.pixel_m)[:, None] * axes)
        return AreaGrid(as_vector(origin_m), row_step_m, column_step_m, PixelBox(0, rows, 0, columns))

    def placement(self, axis: int = 1) -> Placement:
        """Return its place on its strip, or else that of one section that is all of it, along an axis of the image."""
        if self.section:
            return self.section
        grid = self.grid
        steps_m = grid.steps_m[[axis, 1 - axis]]
        pixel_m = np.linalg.norm(steps_m[0])
        length_m, width_m = grid.box.shape[axis] * pixel_m, grid.box.shape[1 - axis] * np.linalg.norm(steps_m[1])
        middle_m = grid.origin_m + (grid.box.shape[1 - axis] - 1) / 2 * steps_m[1]
        line = CentreLine(as_vector(middle_m), float(np.arctan2(*steps_m[0, :2])))
        whole = Swath(line, float(-pixel_m / 2), float(length_m - pixel_m / 2), float(width_m))
        return Placement(grid, whole, whole)

    def on(self, surface: Surface) -> Self:
        """Return the layout on a surface. Every pixel then keeps its own carrier."""
        heights_m = surface.at(self.patch.points_m(_PROBES))
        centre_m = (*self.patch.centre_m[:2], float(heights_m.min() + heights_m.max()) / 2)
        return replace(self, patch=replace(self.patch, centre_m=centre_m), spotlight=None, surface=surface)

    def in_whole_pixels(self) -> Self:
        """Return the layout with its far edges moved out to the last row and column."""
        sides_m = (np.array(self.shape) - 1) * np.array(self.pixel_m)
        centre_m = self.patch.centre_m + (sides_m - self.patch.sides_m) / 2 @ self.patch.axes[:2]
        return replace(
            self, patch=Patch(as_vector(centre_m), self.patch.bearing_rad, (float(sides_m[0]), float(sides_m[1])))
        )


def rounded_down(length_m: float) -> float:
    """Return a length cut to two significant digits."""
    digit_m = 10 ** np.floor(np.log10(length_m) - 1)
    return float(f"{length_m // digit_m * digit_m:.2g}")
