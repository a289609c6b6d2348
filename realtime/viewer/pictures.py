"""Finds the picture that the page names, in a run's folder or among those that came over the network."""

import re
import threading
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from realtime.errors import InputError
from realtime.formats.file_errors import with_filename
from realtime.formats.images.frame_npz import frame_of, read_frame
from realtime.formats.npz import map_npz
from realtime.image.frame import Frame
from realtime.pipeline.events import Picture
from realtime.viewer.folder import MAPS, STRIP
from realtime.viewer.rasters import MapRaster, Raster
from realtime.viewer.watcher import Watcher

_NUMBERED = re.compile(r"(frame|before|preview)-(\d{1,9})")
_REFOCUSED = re.compile(r"(refocused)-(\d{1,9})_(-?\d{1,7}\.\d)_(-?\d{1,7}\.\d)")
_MAP_NAMES = ("coherence", "height_m", "origin_m", "row_step_m", "col_step_m", "site")
_REFOCUSED_CELLS = 120
_MOST_COPIED_PIXELS = 17_000_000
_KEPT = 4


class NoSuchPictureError(Exception):
    """The page has asked for a picture that is not there, or is there no longer."""


class Pictures:
    """A run's pictures. The last few that were asked for are kept.

    A key is `frame-N`, `before-N` (that frame without its autofocus), `refocused-N_EAST_NORTH` (that frame with a chip
    refocused for a mover), `preview-SERIAL`, `strip`, or one of `folder.MAPS`.
    """

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._kept = lru_cache(_KEPT)(self._make)
        self._lock = threading.RLock()  # a picture's tiles are asked for together, and it is made only once

    def describe(self, key: str) -> dict[str, Any]:
        """Return a picture's own description, with its frame's number, telemetry and verdict."""
        index, watcher = self._index(key), self._watcher
        told = {"telemetry": watcher.telemetry(index) or None, "verdict": watcher.verdict(index)}
        return self.find(key).describe() | {"index": index} | told

    def find(self, key: str) -> Raster:
        """Return a picture. Raise NoSuchPictureError if there is none."""
        if key.startswith("preview"):
            return Raster(self._preview(key).frame)
        index, folder = self._index(key), self._watcher.folder
        name = STRIP if key == "strip" else MAPS[key][0] if key in MAPS else f"frame-{index:04d}.npz"
        version = (folder and folder.stamp(name)) or id(_held(self._watcher.frames, index))
        with self._lock:
            return self._kept(key, name, version)

    def _index(self, key: str) -> int | None:
        if key == "strip" or key in MAPS:
            return None
        if key.startswith("preview"):
            return self._preview(key).index
        if not (found := _NUMBERED.fullmatch(key) or _REFOCUSED.fullmatch(key)):
            raise NoSuchPictureError(key)
        return int(found[2])

    def _preview(self, key: str) -> Picture:
        return _held(self._watcher.previews, int(found[2]) if (found := _NUMBERED.fullmatch(key)) else None)

    def _make(self, key: str, name: str, version: int) -> Raster:
        index, path = self._index(key), self._watcher.folder and self._watcher.folder.file(name)
        if key.startswith("before"):
            return Raster(_before_autofocus(self.find(f"frame-{index}").frame))
        if found := _REFOCUSED.fullmatch(key):
            return Raster(_with_chip_refocused(self.find(f"frame-{index}").frame, float(found[3]), float(found[4])))
        if not path:
            return Raster(_held(self._watcher.frames, index).frame)
        if key not in MAPS:
            return Raster(read_frame(path, map_npz))
        with with_filename(path):
            arrays = map_npz(path, _MAP_NAMES)
            if (quantity := MAPS[key][1]) not in arrays:
                raise InputError(f"it has no {quantity}; make it again with osar {path.stem}")
        others = {"coherence": arrays.pop("coherence", np.empty(0))}
        return MapRaster(frame_of(path, arrays | {"image": (arrays | others)[quantity]}), quantity, others)


def _held(pictures: dict[int, Picture], number: int | None) -> Picture:
    if number is None or (picture := pictures.get(number)) is None:
        raise NoSuchPictureError(number)
    return picture


def _before_autofocus(frame: Frame) -> Frame:
    """The image has its error put back, and the frame still tells what that error is."""
    from realtime.analysis.unfocusing import before_autofocus

    if not len(frame.autofocus_rad):
        return frame
    if not len(frame.track_m) or frame.is_north_up or frame.image.size > _MOST_COPIED_PIXELS:
        raise InputError(
            "the error cannot be put back into an area, a very large frame or one with no track; "
            "form it again with --autofocus none, and give that folder to osar view --compare"
        )
    return replace(frame, image=before_autofocus(frame).image)


def _with_chip_refocused(frame: Frame, east_m: float, north_m: float) -> Frame:
    """Of a very large frame, the chip is shown alone."""
    from realtime.analysis.refocusing import refocus

    chip = refocus(frame, east_m, north_m, _REFOCUSED_CELLS * float(frame.resolution_m.max()))
    if frame.image.size > _MOST_COPIED_PIXELS:
        return chip
    first, image = np.rint(frame.pixel_at(chip.origin_m)).astype(int), frame.image.copy()
    top, left = np.maximum(first, 0)
    inside = image[top : first[0] + chip.image.shape[0], left : first[1] + chip.image.shape[1]]
    inside[:] = chip.image[top - first[0] :, left - first[1] :][: inside.shape[0], : inside.shape[1]]
    return replace(frame, image=image, nrs=chip.nrs)
