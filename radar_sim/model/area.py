"""An area is one grid of pixels that is formed in sections. A strip is an area that grows as it is flown."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from radar_sim.model.centre_line import CentreLine
from radar_sim.model.patch import Vector

ENDLESS = 1 << 40  # columns
_OUTLINE_POINTS = 129
_ROUNDING = 1e-6  # of a pixel, so that one on a border falls to the same side however it is reached


@dataclass(frozen=True)
class PixelBox:
    """The pixels from row `top` and column `left`, up to but not including `bottom` and `right`."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        """How many rows and columns it has."""
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def is_empty(self) -> bool:
        """Whether it holds no pixel."""
        return not all(self.shape)

    @property
    def index(self) -> tuple[slice, slice]:
        """The index of these pixels in an array of the whole grid."""
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def __and__(self, other: "PixelBox") -> "PixelBox":
        top, left = max(self.top, other.top), max(self.left, other.left)
        return PixelBox(top, max(min(self.bottom, other.bottom), top), left, max(min(self.right, other.right), left))

    def within(self, outer: "PixelBox") -> tuple[slice, slice]:
        """Return the index of these pixels in an array of those of `outer`."""
        return (
            slice(self.top - outer.top, self.bottom - outer.top),
            slice(self.left - outer.left, self.right - outer.left),
        )


@dataclass(frozen=True)
class Swath:
    """The ground within `width_m / 2` of a line, from `start_m` along it to just before `stop_m`."""

    line: CentreLine
    start_m: float
    stop_m: float
    width_m: float

    def lengthened(self, by_m: float) -> Self:
        """Return the swath with so much more at each end."""
        return replace(self, start_m=self.start_m - by_m, stop_m=self.stop_m + by_m)

    @property
    def outline_m(self) -> np.ndarray:
        """Some (n, 3) ENU points along its two edges, from end to end."""
        along_m = np.linspace(self.start_m, self.stop_m, _OUTLINE_POINTS if self.line.curvature_per_m else 2)
        return self.line.ground_m(along_m[:, None], np.array([-0.5, 0.5]) * self.width_m).reshape(-1, 3)

    def holds(self, along_m: np.ndarray, right_m: np.ndarray, pixel_m: float) -> np.ndarray:
        """Return which pixels lie in it, given their coordinates on its line."""
        along_m = along_m + _ROUNDING * pixel_m
        return (self.start_m <= along_m) & (along_m < self.stop_m) & (np.abs(right_m) <= self.width_m / 2)


@dataclass(frozen=True)
class AreaGrid:
    """Pixel (r, c) lies at `origin_m + r * row_step_m + c * column_step_m`, in ENU. The two steps are at right angles.

    A strip's columns are numbered in the order flown, so its grid may be the mirror image of its frames.
    """

    origin_m: Vector
    row_step_m: Vector
    column_step_m: Vector
    box: PixelBox  # all its pixels
    is_strip: bool = False  # if so, the whole is a product beside the frames
    keeps_phase: bool = True

    @property
    def steps_m(self) -> np.ndarray:
        """The (2, 3) steps from row to row and from column to column."""
        return np.array([self.row_step_m, self.column_step_m])

    @property
    def pixel_m(self) -> float:
        """The shorter of the two steps."""
        return float(np.linalg.norm(self.steps_m, axis=1).min())

    @property
    def column_order(self) -> int:
        """1, or -1 if a frame has the columns backwards so that row x column points up."""
        return 1 if np.cross(self.row_step_m, self.column_step_m)[2] > 0 else -1

    def corner_m(self, box: PixelBox) -> np.ndarray:
        """Return the (3,) position of a box's first pixel."""
        return self.origin_m + np.array([box.top, box.left]) @ self.steps_m

    def positions_m(self, box: PixelBox) -> np.ndarray:
        """Return the (rows, columns, 3) positions of a box's pixels."""
        down_m, across_m = (np.outer(np.arange(n), step_m) for n, step_m in zip(box.shape, self.steps_m, strict=True))
        return (self.corner_m(box) + down_m)[:, None] + across_m

    def pixel_at(self, position_m: np.ndarray) -> np.ndarray:
        """Return the (..., 2) fractional rows and columns at (..., 3) positions."""
        return (position_m - self.origin_m) @ (self.steps_m.T / np.sum(self.steps_m**2, axis=1))

    def box_about(self, swath: Swath) -> PixelBox:
        """Return the least box that holds all of the grid's pixels in a swath."""
        edges = np.ceil(self.pixel_at(swath.outline_m) - _ROUNDING)
        (top, left), (bottom, right) = edges.min(axis=0), edges.max(axis=0)
        return PixelBox(int(top), int(bottom), int(left), int(right)) & self.box


@dataclass(frozen=True)
class Placement:
    """Where an aperture's image belongs, as a section of an area."""

    grid: AreaGrid
    section: Swath  # the ground that it stands for
    frame: Swath | None  # the ground of the frame that it is part of; None if its own image is that frame
    overlap_m: float = 0.0  # that it reaches past each end of `section`, so that the seams can go round bright points
    shares_pulses: bool = False  # with the section before it, so that their autofocus estimates can be joined

    @property
    def reach(self) -> Swath:
        """The section with its overlaps."""
        return self.section.lengthened(self.overlap_m)
