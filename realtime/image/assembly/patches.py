"""Puts a large spotlight patch together from its sections, which share its pixels and its carrier."""

from dataclasses import replace

import numpy as np

from realtime.dsp.workers import Workers, blocks
from realtime.image.frame import FormedFrame
from realtime.image.pixels import Zeros

_ROWS_PER_BLOCK = 256


class PatchAssembler:
    """Takes images in order, and holds the pixels of one patch."""

    def __init__(self, workers: Workers, zeros: Zeros) -> None:
        self._workers, self._zeros, self._image = workers, zeros, np.empty((0, 0), np.complex64)
        self._awaited = (-1, 0)  # a frame's number, and its section's

    def add(self, formed: FormedFrame) -> FormedFrame | None:
        """Return the patch that an image completes, if any. One that is not a section comes back as it is."""
        frame, end = formed.frame, formed.end
        if (section := end.patch_section) is None:
            return formed
        if end.section[0] == 0:
            self._image = self._zeros(section.shape, np.complex64)
        elif (end.index, end.section[0]) != self._awaited:  # one was lost, so the patch cannot be whole
            return None
        room, self._awaited = self._image[section.box.index], (end.index, end.section[0] + 1)
        self._workers.run(lambda rows: np.copyto(room[rows], frame.image[rows]), blocks(len(room), _ROWS_PER_BLOCK))
        if not end.is_last_section:
            return None
        image, self._image = self._image, np.empty((0, 0), np.complex64)
        whole = replace(frame, image=image, origin_m=frame.position_m(-section.box.top, -section.box.left))
        end = replace(end, aperture_s=end.aperture_s * end.section[1], section=(0, 1), patch_section=None)
        return FormedFrame(whole, end)
