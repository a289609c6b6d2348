"""Builds an area or a strip from its sections, whichever algorithm formed them, and cuts its frames out."""

from dataclasses import replace
from math import ceil, prod
from typing import Protocol

import numpy as np

from radar_sim.model.aperture import ApertureEnd
from radar_sim.model.area import PixelBox, Placement
from realtime.dsp.workers import Workers, blocks
from realtime.image.assembly.joined_track import JoinedTrack
from realtime.image.assembly.joining import cut_to, join, on_grid, on_surface, own_pixels
from realtime.image.assembly.patches import PatchAssembler
from realtime.image.assembly.phase_chain import PhaseChain
from realtime.image.frame import FormedFrame, Frame
from realtime.image.heights import with_surface
from realtime.image.pixels import Pixels, Zeros

_NO_PIXELS = np.empty((0, 0), np.float32)
_MOST_PIXELS_AT_ONCE = 1 << 24


class PixelStore(Protocol):
    """Keeps a whole strip's pixels."""

    def read(self, box: PixelBox) -> Pixels:
        """Return a box of pixels, with zeros where nothing has been written."""

    def write(self, pixels: Pixels) -> None:
        """Keep some pixels, in place of any that were there."""


class AreaAssembler:
    """Takes images in the order flown. It holds the pixels of one frame, and passes every change on to a `store`.

    `zeros` makes the arrays that are as large as a frame.
    """

    def __init__(self, workers: Workers, store: PixelStore | None = None, zeros: Zeros = np.zeros) -> None:
        self._workers, self._store, self._zeros = workers, store, zeros
        self._patches = PatchAssembler(workers, zeros)
        self._pixels = Pixels.blank(PixelBox(0, 0, 0, 0))
        self._chain = PhaseChain()
        self._sections: list[FormedFrame] = []  # of the frame under way, without their images
        self._found: dict[tuple[str, str], None] = {}  # in those, each once

    def add(self, formed: FormedFrame) -> FormedFrame | None:
        """Join an image to its area, and return the frame that it completes, if any.

        An image that is a frame in itself comes back as it is, but for the heights and masks of any surface.
        """
        self._found = (self._found if formed.end.section[0] else {}) | dict.fromkeys(formed.frame.found)
        whole = self._patches.add(formed)
        if not (whole := whole and self._completed(whole)):
            return None
        frame = with_surface(whole.frame, whole.end.surface, self._zeros) if whole.end.surface else whole.frame
        return replace(whole, frame=replace(frame, found=tuple(self._found)))

    def preview(self) -> Frame | None:
        """Return a copy of the area under way, with the sections that it has so far; or None if it is too large."""
        if not self._sections or self._pixels.image.size > _MOST_PIXELS_AT_ONCE:
            return None
        latest = self._sections[-1]
        assert latest.end.placement is not None
        return self._pixels.read(self._pixels.box).as_frame(latest.end.placement.grid, latest.frame)

    def _completed(self, formed: FormedFrame) -> FormedFrame | None:
        frame, end = formed.frame, formed.end
        if (placement := end.placement) is None:
            return formed
        grid, (section, sections) = placement.grid, end.section
        is_alone = sections == 1 and not placement.overlap_m and own_pixels(frame, grid) is not None
        is_whole = placement.frame is None or is_alone
        if is_whole and not self._store:
            return formed
        self._sections = [s for s in self._sections if s.end.index == end.index and s.end.section[0] < section]
        if not (self._sections or grid.is_strip):  # each frame of any other area starts afresh
            self._pixels = Pixels.blank(PixelBox(0, 0, 0, 0))
        is_chained = placement.shares_pulses and frame.carrier_series.size
        self._join(frame, self._chain.aligned(frame) if is_chained else frame, placement, end)
        description = replace(frame, image=np.empty((0, 0)), carrier_rad=_NO_PIXELS, height_m=_NO_PIXELS)
        self._sections.append(FormedFrame(description, end))
        if len(self._sections) < sections:
            return None
        if is_whole or placement.frame is None:
            return formed
        like = self._sections[sections // 2].frame
        if placement.shares_pulses:
            track = JoinedTrack()
            for part in self._sections:
                track.add(part.frame.time_s, part.frame.track_m)
            like = replace(like, algorithm="ssc", time_s=track.time_s, track_m=track.position_m)
        whole = cut_to(self._pixels, placement.frame, grid).as_frame(grid, like)
        end = replace(end, aperture_s=sum(part.end.aperture_s for part in self._sections))
        return FormedFrame(whole, end)

    def _join(self, formed: Frame, placed: Frame, placement: Placement, end: ApertureEnd) -> None:
        grid, surface, store = placement.grid, end.surface, None if end.is_lead_in else self._store
        box = grid.box_about((placement.frame or placement.section).lengthened(placement.overlap_m + grid.pixel_m))
        if box != self._pixels.box or not self._sections:
            earlier, self._pixels = self._pixels, store.read(box) if store else Pixels.blank(box, self._zeros)
            self._pixels.write(earlier)
        if (box := grid.box_about(placement.reach) & box).is_empty:
            return
        # A seam is routed across all of a section at once.
        bands = 1 if placement.overlap_m else ceil(prod(box.shape) / _MOST_PIXELS_AT_ONCE)
        for rows in blocks(box.shape[0], ceil(box.shape[0] / bands)):
            band = replace(box, top=box.top + rows.start, bottom=box.top + rows.stop)
            if surface and formed.carrier_series.size:  # it was formed on a plane
                join(self._pixels, on_surface(formed, placed, grid, band, surface, self._workers), placement)
            else:
                join(self._pixels, on_grid(formed, placed, grid, band, self._workers), placement)
        if store:
            store.write(self._pixels[box])
