"""Frames as the page wants them: a description, levels in a window of pixels, and a point's response."""

import math
import re
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

import numpy as np

from realtime.analysis.display import power_db, thresholds_db
from realtime.errors import InputError
from realtime.formats.images.frame_npz import read_frame
from realtime.image.frame import Frame
from realtime.pipeline.events import Picture
from realtime.viewer.watcher import Watcher

STEP_DB = 0.5  # of the byte that carries a pixel's level
MOST_PIXELS = 1 << 23
_KEY = re.compile(r"(frame|before|preview)-(\d{1,9})|strip")
_REFOCUSED = re.compile(r"refocused-(\d{1,9})_(-?\d{1,7}\.\d)_(-?\d{1,7}\.\d)")
_REFOCUSED_CELLS = 120
_SAMPLE_SIDE = 1500
_CUT_POINTS = 300
_OUTSHONE_DB = 10.0


class NoSuchPictureError(Exception):
    """The page has asked for a picture that is not there, or is there no longer."""


class Pictures:
    """A key is `frame-N`, `before-N` (that frame without its autofocus), `preview-SERIAL`, `strip`, or
    `autofocus_image-N_EAST_NORTH` (frame N with a chip about that place refocused for a mover).
    """

    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._stored = lru_cache(4)(self._read)
        self._refocused: tuple[Any, Any] = None, None

    def describe(self, key: str) -> dict[str, Any]:
        """Return a picture's size, grid, grey scale and telemetry."""
        frame, index = self._find(key)
        rows, columns = frame.image.shape
        sample_db = power_db(frame.image[:: -(-rows // _SAMPLE_SIDE), :: -(-columns // _SAMPLE_SIDE)])
        black_db, white_db = thresholds_db(sample_db)
        geometry = ("origin_m", "row_step_m", "col_step_m", "resolution_m", "autofocus_rad", "autofocus_by_range_rad")
        return {name: getattr(frame, name).tolist() for name in geometry} | {
            "index": index,
            "rows": rows,
            "columns": columns,
            "algorithm": frame.algorithm,
            "nrs": frame.nrs,
            "is_north_up": frame.is_north_up,
            "black_db": black_db,
            "white_db": white_db,
            "floor_db": math.ceil(white_db) - 140 * STEP_DB,
            "step_db": STEP_DB,
            "telemetry": self._watcher.telemetry(index) or None,
        }

    def levels(self, key: str, window: list[int], floor_db: float) -> bytes:
        """Return rows x columns bytes, each the level of the mean power in `step` x `step` pixels."""
        top, left, rows, columns, step = window
        image = self._find(key)[0].image
        fits = top + rows * step <= image.shape[0] and left + columns * step <= image.shape[1]
        if min(top, left) < 0 or min(rows, columns, step) < 1 or not fits or rows * columns > MOST_PIXELS:
            raise InputError("the window does not lie within the picture")
        power = np.zeros((rows, columns), np.float32)
        for offset in range(step):
            lines = np.abs(image[top + offset : top + rows * step : step, left : left + columns * step]) ** 2
            power += sum(lines[:, across::step] for across in range(step))
        level_db = 10 * np.log10(np.maximum(np.nan_to_num(power) / step**2, np.finfo(np.float32).tiny))
        return np.clip((level_db - floor_db) / STEP_DB + 0.5, 0, 255).astype(np.uint8).tobytes()

    def response(self, key: str, east_m: float, north_m: float, search_m: float) -> dict[str, Any]:
        """Return the cuts and the figures of the brightest point near a place."""
        from realtime.analysis.impulse_response import measure

        def plain(value: Any) -> Any:
            if isinstance(value, dict):
                return {name: plain(inner) for name, inner in value.items()}
            if isinstance(value, np.ndarray):
                return value[:: max(len(value) // _CUT_POINTS, 1)].round(4).tolist()
            return None if math.isnan(value) else value

        frame = self._find(key)[0]
        search_m = min(search_m, 40 * float(frame.resolution_m.min()))
        response = measure(frame, east_m, north_m, search_m)
        if max(response.down_range.peak_sidelobe_db, response.azimuth.peak_sidelobe_db) > _OUTSHONE_DB:
            east_m, north_m, _ = response.position_m  # a near miss has found a sidelobe of the point that was meant
            response = measure(frame, east_m, north_m, 12 * float(frame.resolution_m.max()))
        return dict(plain(asdict(response)))

    def _find(self, key: str) -> tuple[Frame, int | None]:
        """Return a picture and its frame's number. Raise NoSuchPictureError if there is none."""
        if found := _REFOCUSED.fullmatch(key):
            frame, index = self._find(f"frame-{found[1]}")
            if self._refocused[0] != (key, id(frame)):
                self._refocused = (key, id(frame)), _with_chip_refocused(frame, float(found[2]), float(found[3]))
            return self._refocused[1], index
        if not (found := _KEY.fullmatch(key)):
            raise NoSuchPictureError(key)
        index = None if key == "strip" else int(found[2])
        if found[1] == "preview":
            preview = _held(self._watcher.previews, index)
            return preview.frame, preview.index
        name, folder = "strip.npz" if index is None else f"frame-{index:04d}.npz", self._watcher.folder
        version = (folder and folder.stamp(name)) or id(_held(self._watcher.frames, index))
        return self._stored(name, index, version, found[1] == "before"), index

    def _read(self, name: str, index: int | None, version: int, is_before: bool) -> Frame:
        if is_before:
            from realtime.analysis.unfocusing import before_autofocus

            frame = self._stored(name, index, version, False)
            return before_autofocus(frame) if len(frame.autofocus_rad) and len(frame.track_m) else frame
        path = self._watcher.folder and self._watcher.folder.file(name)
        return read_frame(path) if path else _held(self._watcher.frames, index).frame


def _held(pictures: dict[int, Picture], number: int | None) -> Picture:
    if number is None or (picture := pictures.get(number)) is None:
        raise NoSuchPictureError(number)
    return picture


def _with_chip_refocused(frame: Frame, east_m: float, north_m: float) -> Frame:
    from realtime.analysis.refocusing import refocus

    chip = refocus(frame, east_m, north_m, _REFOCUSED_CELLS * float(frame.resolution_m.max()))
    first, image = np.rint(frame.pixel_at(chip.origin_m)).astype(int), frame.image.copy()
    top, left = np.maximum(first, 0)
    inside = image[top : first[0] + chip.image.shape[0], left : first[1] + chip.image.shape[1]]
    inside[:] = chip.image[top - first[0] :, left - first[1] :][: inside.shape[0], : inside.shape[1]]
    return replace(frame, image=image, nrs=chip.nrs)
