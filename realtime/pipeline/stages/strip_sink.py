"""The sink's part in a strip: joins each patch or section to what is already on disk."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from radar_sim.model.strip import OVERLAP_CELLS
from realtime.formats.images.strip_files import StripFiles
from realtime.image.strip_grid import StripGrid
from realtime.pipeline.messages import FormedFrame
from realtime.products.strips.joining import PhaseChain, joined, on_grid

_USABLE_OVERLAP = 0.8  # a patch's outermost pixels are left out


class StripSink:
    def __init__(self, folder: Path, first: FormedFrame) -> None:
        assert first.end.strip is not None
        self._strip = first.end.strip
        self._grid = StripGrid(self._strip, is_detected=first.frame.algorithm == "doppler")
        self._files = StripFiles(folder, self._strip, self._grid)
        self._chain = PhaseChain()
        self._sections: list[FormedFrame] = []  # of the frame under way, without their images

    def add(self, formed: FormedFrame) -> FormedFrame | None:
        """The frame that this completes. A mosaic's are as they were formed; a stripmap's are cut from the strip."""
        strip, grid, (frame, end) = self._strip, self._grid, (formed.frame, formed.end)
        if frame.algorithm == "doppler":
            self._files.write(grid.columns_of_frame(end.index).start, frame.image.T[:: strip.to_the_right])
        else:
            self._join(formed)
        section, sections = end.section
        self._sections = [s for s in self._sections if s.end.index == end.index and s.end.section[0] < section]
        self._sections.append(FormedFrame(replace(frame, image=np.empty((0, 0))), end))
        if len(self._sections) < sections:
            return None
        if strip.mode == "stripmap" and frame.algorithm != "doppler":
            columns, middle = grid.columns_of_frame(end.index), self._sections[sections // 2].frame
            whole = replace(grid.frame(middle, self._files.read(columns), columns), algorithm="ssc")
            formed = FormedFrame(whole, replace(end, aperture_s=sum(part.end.aperture_s for part in self._sections)))
        self._files.publish(formed.frame)
        return formed

    def close(self) -> None:
        self._files.close()

    def _join(self, formed: FormedFrame) -> None:
        strip, grid, end = self._strip, self._grid, formed.end
        frame = self._chain.aligned(formed.frame) if strip.mode == "stripmap" else formed.frame
        reach_m, overlap_m = strip.section_m / 2, _USABLE_OVERLAP * OVERLAP_CELLS * strip.cell_m
        middle_m = strip.middle_m(end.index, end.section[0])
        start, shared, stop = (
            grid.column_at(middle_m + m) for m in (-reach_m - overlap_m, overlap_m - reach_m, reach_m + overlap_m)
        )
        lines = on_grid(frame, grid, strip, range(start, stop))
        if (shared := min(shared, self._files.columns)) > start:
            lines[: shared - start] = joined(self._files.read(range(start, shared)), lines[: shared - start])
        self._files.write(start, lines)
