"""Builds a strip from its patches or sections, by joining each to what is already there."""

from dataclasses import replace
from math import ceil
from typing import Protocol

import numpy as np

from radar_sim.model.strip import OVERLAP_CELLS
from realtime.algorithms.planner import algorithm_named
from realtime.image.frame import FormedFrame
from realtime.image.strip_grid import PIXEL, StripGrid, strip_pixels
from realtime.products.strips.joining import PhaseChain, joined, on_grid

_USABLE_OVERLAP = 0.8  # a patch's outermost pixels are left out


class ColumnStore(Protocol):
    """Keeps a strip's columns, in the order flown, as arrays of `PIXEL`."""

    @property
    def columns(self) -> int:
        """One more than the last column written."""

    def read(self, columns: range) -> np.ndarray:
        """Return (columns, rows) pixels, with zeros where nothing has been written."""

    def write(self, first_column: int, lines: np.ndarray) -> None:
        """Keep (columns, rows) pixels, in place of any that were there."""


class RecentColumns:
    """A `ColumnStore` in memory, which forgets all that is more than two frames behind the latest column."""

    def __init__(self, grid: StripGrid) -> None:
        self._kept = 2 * ceil((grid.strip.frame_m + OVERLAP_CELLS * grid.strip.cell_m) / grid.pixel_m)
        self._lines = np.zeros((0, grid.rows), PIXEL)
        self.columns = 0

    def read(self, columns: range) -> np.ndarray:
        """Return (columns, rows) pixels, with zeros where nothing is held."""
        lines, places = np.zeros((len(columns), self._lines.shape[1]), PIXEL), np.array(columns) - self.columns
        is_held = (places < 0) & (places >= -len(self._lines))
        lines[is_held] = self._lines[places[is_held]]
        return lines

    def write(self, first_column: int, lines: np.ndarray) -> None:
        """Keep (columns, rows) pixels, in place of any that were there."""
        stop = max(self.columns, first_column + len(lines))
        start = max(min(first_column, stop - self._kept), 0)
        self._lines, self.columns = self.read(range(start, stop)), stop
        self._lines[first_column - start :][: len(lines)] = lines


def grid_for(formed: FormedFrame) -> StripGrid:
    """Return the grid of the strip that a patch or a section belongs to."""
    assert formed.end.strip is not None
    return StripGrid(formed.end.strip, is_detected=not algorithm_named(formed.frame.algorithm).keeps_phase)


class StripAssembler:
    """Takes a strip's patches or sections in the order flown. It holds none of their pixels itself."""

    def __init__(self, grid: StripGrid, store: ColumnStore) -> None:
        self._strip, self._grid, self._store = grid.strip, grid, store
        self._chain = PhaseChain()
        self._sections: list[FormedFrame] = []  # of the frame under way, without their images

    def add(self, formed: FormedFrame) -> FormedFrame | None:
        """Join a patch or a section to the strip, and return the frame that it completes, if any.

        A mosaic's frames are as they were formed, and a stripmap's are cut from the strip.
        """
        strip, grid, (frame, end) = self._strip, self._grid, (formed.frame, formed.end)
        if grid.is_detected:  # it was formed on the strip's own grid
            self._store.write(
                grid.columns_of_frame(end.index).start, strip_pixels(frame.image.T[:: strip.to_the_right])
            )
        else:
            self._join(formed)
        section, sections = end.section
        self._sections = [s for s in self._sections if s.end.index == end.index and s.end.section[0] < section]
        self._sections.append(FormedFrame(replace(frame, image=np.empty((0, 0))), end))
        if len(self._sections) < sections:
            return None
        if strip.is_stripmap and not grid.is_detected:
            columns, middle = grid.columns_of_frame(end.index), self._sections[sections // 2].frame
            whole = replace(grid.frame(middle, self._store.read(columns), columns), algorithm="ssc")
            formed = FormedFrame(whole, replace(end, aperture_s=sum(part.end.aperture_s for part in self._sections)))
        return formed

    def _join(self, formed: FormedFrame) -> None:
        strip, grid, end = self._strip, self._grid, formed.end
        placed = self._chain.aligned(formed.frame) if strip.is_stripmap else formed.frame
        reach_m, overlap_m = strip.section_m / 2, _USABLE_OVERLAP * OVERLAP_CELLS * strip.cell_m
        middle_m = strip.middle_m(end.index, end.section[0])
        start, shared, stop = (
            grid.column_at(middle_m + m) for m in (-reach_m - overlap_m, overlap_m - reach_m, reach_m + overlap_m)
        )
        lines = on_grid(formed.frame, placed, grid, range(start, stop))
        if (shared := min(shared, self._store.columns)) > start:
            lines[: shared - start] = joined(self._store.read(range(start, shared)), lines[: shared - start])
        self._store.write(start, lines)
