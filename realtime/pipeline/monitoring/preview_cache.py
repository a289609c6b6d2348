"""What the supervisor keeps for viewers: the latest preview and the latest frame, and only while they ask."""

import json
import time

from realtime.pipeline.events import Picture, ViewerReply, ViewerRequest
from realtime.pipeline.monitoring.run_state import RunState

_WATCHED_FOR_S = 1.5


class PreviewCache:
    """Keeps the latest pictures, numbered so that a viewer is sent each only once."""

    def __init__(self, state: RunState) -> None:
        self._state = state
        self._preview: Picture | None = None
        self._frame: Picture | None = None
        self._preview_serial = self._frame_serial = 0
        self._previews_asked_s = self._frames_asked_s = -_WATCHED_FOR_S

    @property
    def wants_previews(self) -> bool:
        """Whether a viewer has lately asked for previews."""
        return time.monotonic() < self._previews_asked_s + _WATCHED_FOR_S

    @property
    def wants_frames(self) -> bool:
        """Whether a viewer has lately asked for finished frames."""
        return time.monotonic() < self._frames_asked_s + _WATCHED_FOR_S

    def put(self, picture: Picture) -> None:
        """Keep a preview or a frame, in place of the last of its kind."""
        if picture.share < 1:
            self._preview, self._preview_serial = picture, self._preview_serial + 1
        else:
            self._frame, self._frame_serial = picture, self._frame_serial + 1

    def answer(self, request: ViewerRequest) -> ViewerReply:
        """Return the run's state, with the pictures that the viewer wants and does not have."""
        if request.wants_previews:
            self._previews_asked_s = time.monotonic()
        if request.wants_frames:
            self._frames_asked_s = time.monotonic()
        telemetry = self._state.telemetry
        flight = {"telemetry": [telemetry.previous, telemetry.current], "trail_m": list(telemetry.trail_m)}
        return ViewerReply(
            json.dumps(self._state.summary() | flight),
            self._preview_serial,
            self._frame_serial,
            self._preview if request.wants_previews and request.preview_serial != self._preview_serial else None,
            self._frame if request.wants_frames and request.frame_serial != self._frame_serial else None,
        )
