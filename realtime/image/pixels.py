"""Some of an area's pixels. Each section has a carrier of its own, so every pixel keeps its carrier's phase."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from radar_sim.model.area import AreaGrid, PixelBox
from realtime.image.frame import Frame

BYTES_PER_PIXEL = 12  # the image and its carrier

Zeros = Callable[[tuple[int, ...], Any], np.ndarray]  # makes an array of a shape and a type, as `np.zeros` does


@dataclass(frozen=True)
class Pixels:
    """A box of an `AreaGrid`'s pixels. Those that no section has reached are zero."""

    box: PixelBox
    image: np.ndarray  # (rows, columns) complex64
    carrier_rad: np.ndarray  # (rows, columns) float32

    @classmethod
    def blank(cls, box: PixelBox, zeros: Zeros = np.zeros) -> Self:
        """Return a box of zeros."""
        return cls(box, zeros(box.shape, np.complex64), zeros(box.shape, np.float32))

    def __getitem__(self, box: PixelBox) -> "Pixels":
        """Return a view of those that lie in a box."""
        index = (box := box & self.box).within(self.box)
        return Pixels(box, self.image[index], self.carrier_rad[index])

    def read(self, box: PixelBox) -> "Pixels":
        """Return a copy of any box, with zeros beyond these pixels."""
        pixels = Pixels.blank(box)
        pixels.write(self)
        return pixels

    def write(self, other: "Pixels", where: np.ndarray | bool = True) -> None:
        """Take the pixels that `other` shares with these. A mask `where` has the shape of what they share."""
        own, other = self[other.box], other[self.box]
        np.copyto(own.image, other.image, where=where)
        np.copyto(own.carrier_rad, other.carrier_rad, where=where)

    def as_frame(self, grid: AreaGrid, like: Frame) -> Frame:
        """Return `like` on a grid, with these pixels for its image and its carrier."""
        order, box = grid.column_order, self.box
        return replace(
            like,
            image=np.ascontiguousarray(self.image[:, ::order]),
            carrier_rad=np.ascontiguousarray(self.carrier_rad[:, ::order] if grid.keeps_phase else like.carrier_rad),
            carrier_series=np.empty((0, 0)),
            carrier_scale_m=np.empty(0),
            origin_m=grid.corner_m(box if order > 0 else replace(box, left=box.right - 1)),
            row_step_m=grid.steps_m[0],
            col_step_m=order * grid.steps_m[1],
        )
