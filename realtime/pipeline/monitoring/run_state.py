"""How a run stands just now, for the terminal and for viewers."""

import time
from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING, Any

from realtime.pipeline.events import FrameWritten, SectionJoined
from realtime.pipeline.monitoring.report import Report
from realtime.pipeline.monitoring.telemetry import Telemetry
from realtime.stream.control import Health

if TYPE_CHECKING:
    from realtime.pipeline.monitoring.steering import Steering

MEMORIES = {"coarse": "CTM0", "range": "CTM1", "fine": "CTM2"}
_BEATS_AVERAGED = 12
_LISTED = 100
_FRAME_KEYS = ("index", "latency_s", "aperture_s", "verdict")


class RunState:
    """A run's report and telemetry, with the recent history from which each stage's load is worked out."""

    def __init__(self, title: str, folder: Path, names: tuple[str, ...], frames_asked: int) -> None:
        self.title, self.folder, self.names, self.frames_asked = title, folder, names, frames_asked
        self.report = Report()
        self.telemetry = Telemetry(folder)
        self.outcome = "starting"
        self.steering: Steering | None = None  # a pipeline's controller gives it one
        self._started_s = time.time()
        self._beats: dict[str, deque[Health]] = {name: deque(maxlen=_BEATS_AVERAGED) for name in names}
        self._latest: deque[FrameWritten] = deque(maxlen=_LISTED)
        self._sections: SectionJoined | None = None  # of the frame under way

    @property
    def is_paused(self) -> bool:
        """Whether a viewer is holding the flight."""
        return self.outcome == "running" and self.steering is not None and self.steering.is_paused

    def note(self, event: object) -> None:
        """Take an event into account."""
        self.report.note(event)
        self.telemetry.note(event)
        if isinstance(event, SectionJoined):
            self._sections = event
        if isinstance(event, FrameWritten):
            self._latest.append(event)
            self._sections = None
        if isinstance(event, Health):
            beats = self._beats[event.name]
            if beats and event.busy_s + event.wait_in_s + event.wait_out_s < _elapsed_s(beats[-1]):
                beats.clear()
            beats.append(event)

    def summary(self) -> dict[str, Any]:
        """Return the state in JSON's own types. It is no larger however long the run."""
        report = self.report
        lost = report.lost(has_ended=False)
        return {
            "title": self.title,
            "started_s": self._started_s,
            "folder": str(self.folder.resolve()),
            "outcome": "paused" if self.is_paused else self.outcome,
            "steering": self.steering and self.steering.summary(),
            "frames_asked": self.frames_asked,
            "frames_written": len(report.frames),
            "sections": self._sections and [self._sections.joined, self._sections.sections],
            "frames_lost": len(lost),
            "lost": lost[-_LISTED:],
            "frames": [{key: getattr(frame, key) for key in _FRAME_KEYS} for frame in self._latest],
            "flight_s": max((health.flight_s for health in report.health.values()), default=0.0),
            "realtime_factor": report.realtime_factor,
            "stages": [self._stage(name) for name in self.names],
            "warnings": report.warnings[-5:],
        }

    def _stage(self, name: str) -> dict[str, Any]:
        if name not in self.report.health:
            return {"name": name, "is_up": False, "restarts": self.report.restarts[name]}
        first, last = self._beats[name][0], self._beats[name][-1]
        load = (last.busy_s - first.busy_s) / max(_elapsed_s(last) - _elapsed_s(first), 0.1)
        now = {"is_up": True, "load": min(max(load, 0), 1), "fill": last.fill, "queued": last.queued}
        return self.report.stage(name) | now | {"memory": MEMORIES.get(name)}


def _elapsed_s(health: Health) -> float:
    return health.busy_s + health.wait_in_s + health.wait_out_s
