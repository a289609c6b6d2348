"""Keeps the account of a run that becomes `report.json`."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from radar_sim.aperture import ApertureEnd
from realtime.stages.messages import FlightStarted, FrameWritten
from realtime.stream.control import Health, Notice

FORMAT_VERSION = 1


class Report:
    def __init__(self) -> None:
        self.frames: list[FrameWritten] = []
        self.warnings: list[str] = []
        self._apertures_sent = 0
        self._started_at_s = 0.0

    def note(self, event: object) -> None:
        match event:
            case FlightStarted():
                self._started_at_s = event.at_s
            case ApertureEnd():
                self._apertures_sent += 1
            case FrameWritten():
                self.frames.append(event)
            case Notice() if event.text not in self.warnings:
                self.warnings.append(event.text)

    @property
    def realtime_factor(self) -> float:
        """Flight seconds imaged per wall second, from the first pulse to the last file."""
        if not self.frames:
            return 0.0
        return sum(frame.aperture_s for frame in self.frames) / (self.frames[-1].at_s - self._started_at_s)

    def content(self, outcome: str, stages: Iterable[Health]) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "outcome": outcome,
            "frames": [_without(frame, "at_s") for frame in self.frames],
            "frames_lost": max(self._apertures_sent - len(self.frames), 0),
            "realtime_factor": self.realtime_factor,
            "stages": [_without(stage, "flight_s") for stage in stages],
            "warnings": self.warnings,
        }


def _without(record: FrameWritten | Health, left_out: str) -> dict[str, Any]:
    return {name: value for name, value in asdict(record).items() if name != left_out}
