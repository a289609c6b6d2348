"""Follows a run: through its supervisor while it goes, and through its folder at any time."""

import json
import re
import threading
import time
from pathlib import Path
from typing import Any

from realtime.errors import InputError
from realtime.pipeline.events import CONTROL_CODEC, Picture, SteeringReply, SteeringRequest, ViewerReply, ViewerRequest
from realtime.pipeline.monitoring.running import read_status, running_folders
from realtime.stream.viewer_link import ViewerClient
from realtime.viewer.folder import MAPS, STRIP, VIDEOS, Folder

_ADDRESS = re.compile(r"(?:tcp|ipc)://.+|[\w.\[\]:-]+:\d+")
_ANSWER_TIMEOUT_S, _ORDER_TIMEOUT_S = 1.0, 5.0
_KEPT_PREVIEWS, _KEPT_FRAMES, _KEPT_TELEMETRY = 3, 8, 64
_LISTED_FRAMES = 2000
_SHARED_FOR_S = 0.03


class Watcher:
    """With no `target` it follows the latest run on this machine, and moves on when another starts."""

    def __init__(self, target: str | None, keys: str) -> None:
        self.folder: Folder | None = None
        self._follows, self._keys = target is None, keys
        self._client: ViewerClient | None = None
        self._is_by_address = False
        self._lock = threading.Lock()
        self._state: dict[str, Any] = {}
        self._stated_s = -_SHARED_FOR_S
        self._forget()
        if target is None:
            return
        if Path(target).is_dir():
            self.folder = Folder(Path(target))
        elif _ADDRESS.fullmatch(target):
            self._client = ViewerClient(target if "://" in target else f"tcp://{target}", keys, CONTROL_CODEC)
            self._is_by_address = True
        else:
            raise InputError(
                f"{target}: there is no such folder; give an output folder, or the address in its status.json"
            )

    def state(self) -> dict[str, Any]:
        """Ask the run for its state, which also keeps its previews coming. Pages that ask together share an answer."""
        with self._lock:
            if time.monotonic() > self._stated_s + _SHARED_FOR_S:
                self._state, self._stated_s = self._look(), time.monotonic()
            return self._state

    def steer(self, wanted: Any) -> int:
        """Pass an order on to the run, and return its controls' new revision. Raise InputError if it is not obeyed."""
        with self._lock:
            if not self._is_by_address:
                self._find_run()
            if not self._client:
                raise InputError("no run is going, so there is nothing to steer; start one with osar run")
            reply = self._client.ask(SteeringRequest(json.dumps(wanted)), _ORDER_TIMEOUT_S)
            self._stated_s = -_SHARED_FOR_S
        if not isinstance(reply, SteeringReply):
            raise InputError("the run does not answer; try again")
        if reply.problem:
            raise InputError(reply.problem)
        return reply.revision

    def telemetry(self, index: int | None) -> dict[str, Any]:
        """Return the geometry and the pulse settings of a frame, or else of the latest."""
        if index is None:
            index = max(self.folder.frames() if self.folder else [], default=0)
        return self._telemetry.get(index) or (self.folder.telemetry(index) if self.folder else {})

    def verdict(self, index: int | None) -> str:
        """Return the verdict on a frame, or nothing if it has none yet."""
        if index is None:
            return ""
        return self._verdicts.get(index) or (self.folder.verdict(index) if self.folder else "")

    def close(self) -> None:
        """Let go of the run."""
        if self._client:
            self._client.close()
            self._client = None

    def _forget(self) -> None:
        self.previews: dict[int, Picture] = {}  # by serial number
        self.frames: dict[int, Picture] = {}  # those that came over the network, by index
        self._telemetry: dict[int, dict[str, Any]] = {}
        self._verdicts: dict[int, str] = {}
        self._summary: dict[str, Any] = {}
        self._serials = (0, 0)
        self._run = time.time_ns() // 1000

    def _look(self) -> dict[str, Any]:
        if not self._is_by_address:
            self._find_run()
        on_disk = self.folder.frames() if self.folder else []
        is_live = self._ask(wants_frames=not on_disk)
        stamps = {name: self.folder and self.folder.stamp(name) for name in (STRIP, *VIDEOS, *dict(MAPS.values()))}
        summary = self._summary
        if not is_live:
            is_silent = self._client and not self._is_by_address
            has_results = summary or on_disk or any(stamps.values())
            ended = {"outcome": "not answering" if is_silent else "ended" if has_results else "waiting for a run"}
            summary = summary | ended | (self.folder.summary() if self.folder and not is_silent else {})
        frames = sorted({*on_disk, *self.frames})[-_LISTED_FRAMES:]
        serial, preview = next(reversed(self.previews.items()), (0, None))
        if not is_live or (preview and preview.index <= max(frames, default=-1)):
            preview = None
        # A folder that was filled anew while nobody looked is another run too.
        first = self.folder.stamp(f"frame-{on_disk[0]:04d}.npz") if self.folder and on_disk and not self._summary else 0
        return {
            "title": self.folder.path.name if self.folder else "",
            **summary,
            "run": f"{self._run}-{first}",
            "is_live": is_live,
            "pictures": frames,
            "has_frame_files": bool(on_disk),
            "preview": preview and {"serial": serial, "index": preview.index, "share": preview.share},
            "strip": stamps[STRIP],
            "maps": {key: stamps[name] for key, (name, _) in MAPS.items() if stamps[name]},
            "video": next(({"name": name, "stamp": stamps[name]} for name in VIDEOS if stamps[name]), None),
        }

    def _find_run(self) -> None:
        if self._follows and (running := running_folders()) and not (self.folder and read_status(self.folder.path)):
            self.folder = Folder(running[0])
        elif self._follows and self.folder is None and (finished := list(Path("runs").glob("*/report.json"))):
            self.folder = Folder(max(finished, key=lambda report: report.stat().st_mtime).parent)
        status = (read_status(self.folder.path) if self.folder else None) or {}
        address = status.get("address")
        if self._client and self._client.address != address:
            self.close()
        if isinstance(address, str) and not self._client:
            self._forget()
            try:
                self._client = ViewerClient(address, self._keys or str(status.get("keys", "")), CONTROL_CODEC)
            except InputError as error:
                self._summary = {"warnings": [str(error)]}

    def _ask(self, wants_frames: bool) -> bool:
        """Whether the run answered."""
        reply = self._client and self._client.ask(ViewerRequest(True, wants_frames, *self._serials), _ANSWER_TIMEOUT_S)
        if not isinstance(reply, ViewerReply):
            return False
        summary = json.loads(reply.state_json)
        if self._summary.get("started_s", summary["started_s"]) != summary["started_s"]:
            self._forget()
        if self._is_by_address and self._client and self._client.address.startswith("ipc://"):
            self.folder = Folder(Path(summary["folder"]))  # the run is this user's, on this machine
        self._serials = reply.preview_serial, reply.frame_serial
        if reply.preview:
            self.previews = _latest(self.previews | {reply.preview_serial: reply.preview}, _KEPT_PREVIEWS)
        if reply.frame:
            self.frames = _latest(self.frames | {reply.frame.index: reply.frame}, _KEPT_FRAMES)
        self._verdicts = _latest(self._verdicts | {f["index"]: f["verdict"] for f in summary["frames"]}, _LISTED_FRAMES)
        heard = [record for record in summary["telemetry"] if record]
        self._telemetry = _latest(self._telemetry | {record["index"]: record for record in heard}, _KEPT_TELEMETRY)
        self._summary = summary | {"telemetry": heard[-1] if heard else None}
        return True


def _latest(held: dict[int, Any], count: int) -> dict[int, Any]:
    return dict(list(held.items())[-count:])
