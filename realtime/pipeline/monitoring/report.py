"""Keeps the account of a run that becomes `report.json`."""

import re
from collections import Counter
from typing import Any

from radar_sim.model.aperture import Changes
from realtime.findings import Notice
from realtime.pipeline.events import FrameFlown, FrameStarted, FrameWritten, PauseEnded, Received, Resumed
from realtime.pipeline.stages import LIVE
from realtime.stream.control import Health, Restarting

FORMAT_VERSION = 1
_MOST_WARNINGS, _MOST_FINDINGS = 200, 10_000
_TOTALS = ("busy_s", "wait_in_s", "wait_out_s", "malformed")
_LINK_TOTALS = ("pulses_received", "pulses_lost", "blocks_late", "messages_malformed")


class Report:
    """Adds up a run's events: its frames, its losses, its warnings and each stage's health."""

    def __init__(self) -> None:
        self.frames: dict[int, FrameWritten] = {}
        self.flown: dict[int, FrameFlown] = {}
        self.changes: dict[int, Changes] = {}  # of the frames that were flown with any
        self.warnings: list[str] = []
        self._findings: dict[tuple[object, ...], Notice] = {}
        self.health: dict[str, Health] = {}
        self.restarts: Counter[str] = Counter()
        self.link: Counter[str] = Counter()  # the totals of a live radar's link
        self._earlier_link: Counter[str] = Counter()
        self._earlier: dict[str, Counter[str]] = {}  # the totals of a stage's dead processes
        self._started_at_s = self._imaged_s = self._written_at_s = 0.0

    def note(self, event: object) -> None:
        """Take an event into account. One that the report has no use for is ignored."""
        match event:
            case FrameStarted():
                self._started_at_s = self._started_at_s or event.at_s
                if event.aperture.changes:
                    self.changes[event.aperture.index] = event.aperture.changes
            case PauseEnded():  # the pace leaves it out
                self._started_at_s += event.paused_s
                self._written_at_s += event.paused_s
            case Received():
                self._started_at_s = self._started_at_s or event.at_s
                self.link = Counter({key: getattr(event, key) + self._earlier_link[key] for key in _LINK_TOTALS})
            case FrameFlown():
                self.flown[event.index] = event
            case FrameWritten() if event.index not in self.frames:
                flown_s = event.aperture_s if self._imaged_s else max(event.aperture_s, event.span_s)
                self.frames[event.index] = event
                self._imaged_s, self._written_at_s = self._imaged_s + flown_s, event.at_s
            case Resumed():
                self.frames.update((frame.index, frame) for frame in event.frames)
                for frame in event.frames:
                    for code, text in frame.found:
                        self.note(Notice(text, code, frame.index))
            case Health():
                self.health[event.name] = event
            case Restarting():
                self.restarts[event.name] += 1
                self._earlier_link = self.link if event.name == LIVE[0] else self._earlier_link
                if last := self.health.pop(event.name, None):
                    self._earlier.setdefault(event.name, Counter()).update({key: getattr(last, key) for key in _TOTALS})
            case Notice():
                if event.text not in self.warnings:
                    self.warnings = [*self.warnings, event.text][-_MOST_WARNINGS:]
                if event.code and len(self._findings) < _MOST_FINDINGS:  # a frame's sections differ only in figures
                    words = event.text if event.frame is None else re.sub(r"[\d.]", "", event.text)
                    self._findings.setdefault((event.code, event.frame, words), event)

    @property
    def realtime_factor(self) -> float:
        """Flight seconds imaged per wall second, from the first pulse to the last file."""
        return self._imaged_s / (self._written_at_s - self._started_at_s) if self._imaged_s else 0.0

    def lost(self, has_ended: bool) -> list[int]:
        """Return the frames that were flown and not written, skipped ones among them.

        Until the run has ended, the latest may yet come, and are not counted.
        """
        latest = max(self.frames, default=-1)
        missing = sorted(self.flown.keys() - self.frames.keys())
        return [index for index in missing if has_ended or index < latest or self.flown[index].is_skipped]

    def content(self, outcome: str, names: tuple[str, ...]) -> dict[str, Any]:
        """Return what `report.json` holds."""
        lost = self.lost(has_ended=True)
        received = self.link["pulses_received"] or sum(flown.pulses for flown in self.flown.values())
        return {
            "format_version": FORMAT_VERSION,
            "outcome": outcome,
            "frames": [self._frame(index) for index in sorted(self.frames)],
            "frames_lost": len(lost),
            "frames_skipped": sum(self.flown[index].is_skipped for index in lost),
            "lost": lost,
            "pulses_flown": received + self.link["pulses_lost"],
            "pulses_lost": sum(self.flown[index].pulses for index in lost) + self.link["pulses_lost"],
            **({"link": dict(self.link)} if self.link else {}),
            "realtime_factor": self.realtime_factor,
            "stages": [self.stage(name) for name in names if name in self.health],
            "warnings": self.warnings,
            "findings": [
                {"code": each.code, "frame": each.frame, "message": each.text} for each in self._findings.values()
            ],
        }

    def stage(self, name: str) -> dict[str, Any]:
        """Return one stage's entry, with the totals of its dead processes added in."""
        health, earlier = self.health[name], self._earlier.get(name, Counter())
        totals = {key: getattr(health, key) + earlier[key] for key in _TOTALS}
        totals["malformed"] += self.link["messages_malformed"] * (name == LIVE[0])
        return {
            "name": name,
            "pid": health.pid,
            **totals,
            "peak_rss_mb": health.peak_rss_mb,
            "restarts": self.restarts[name],
        }

    def _frame(self, index: int) -> dict[str, Any]:
        frame, flown = self.frames[index], self.flown.get(index)
        return {
            "index": frame.index,
            "aperture_s": frame.aperture_s,
            "latency_s": frame.latency_s,
            "algorithm": frame.algorithm,
            "files": frame.files,
            "verdict": frame.verdict,
            "grade": frame.verdict.partition(":")[0],
            "loss_db": frame.loss_db,
            "pulses": flown.pulses if flown else 0,
            **({"changes": dict(self.changes[index])} if index in self.changes else {}),
            **({"pulses_missing": flown.missing if flown else 0} if self.link else {}),
        }
