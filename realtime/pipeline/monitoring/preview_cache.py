"""What the supervisor keeps for viewers: the latest preview and the latest frame, and only while they ask."""

import json
import time

from realtime.pipeline.messages import Glimpse, Peek, Picture
from realtime.pipeline.monitoring.run_state import Board

_WATCHED_FOR_S = 1.5


class Gallery:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._preview: Picture | None = None
        self._frame: Picture | None = None
        self._preview_serial = self._frame_serial = 0
        self._previews_asked_s = self._frames_asked_s = -_WATCHED_FOR_S

    @property
    def wants_previews(self) -> bool:
        return time.monotonic() < self._previews_asked_s + _WATCHED_FOR_S

    @property
    def wants_frames(self) -> bool:
        return time.monotonic() < self._frames_asked_s + _WATCHED_FOR_S

    def hang(self, picture: Picture) -> None:
        if picture.share < 1:
            self._preview, self._preview_serial = picture, self._preview_serial + 1
        else:
            self._frame, self._frame_serial = picture, self._frame_serial + 1

    def answer(self, peek: Peek) -> Glimpse:
        if peek.wants_previews:
            self._previews_asked_s = time.monotonic()
        if peek.wants_frames:
            self._frames_asked_s = time.monotonic()
        telemetry = self._board.telemetry
        flight = {"telemetry": [telemetry.previous, telemetry.current], "trail_m": list(telemetry.trail_m)}
        return Glimpse(
            json.dumps(self._board.summary() | flight),
            self._preview_serial,
            self._frame_serial,
            self._preview if peek.wants_previews and peek.preview_serial != self._preview_serial else None,
            self._frame if peek.wants_frames and peek.frame_serial != self._frame_serial else None,
        )
