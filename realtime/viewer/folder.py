"""An output folder, as the viewer reads it. Nothing outside the folder is opened, even through a link."""

import json
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from realtime.formats.output_folder import REPORT, TELEMETRY
from realtime.pipeline.monitoring.run_state import MEMORIES

STRIP = "strip.npz"
VIDEOS = ("video.mp4", "video.gif")
# Each map's key, with its file and the array that it shows.
MAPS = {
    "change": ("change.npz", "coherence"),
    "height": ("height.npz", "height_m"),
    "coherence": ("height.npz", "coherence"),
}
_FRAME = re.compile(r"frame-(\d{4,9})\.npz")


class Folder:
    """One run's output folder. What is missing or unreadable in it reads as empty."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._read = lru_cache(1)(self._read_report)

    def file(self, name: str) -> Path | None:
        """Return the path of a file that really lies in the folder, or None."""
        path = (self.path / name).resolve()
        return path if path.parent == self.path and path.is_file() else None

    def stamp(self, name: str) -> int | None:
        """Return a number that changes when a file does, or None if there is no such file."""
        with suppress(OSError):
            return path.stat().st_mtime_ns // 1000 if (path := self.file(name)) else None
        return None

    def frames(self) -> list[int]:
        """Return the numbers of the frames that have an `.npz` file, in order."""
        with suppress(OSError):
            names = (_FRAME.fullmatch(path.name) for path in self.path.iterdir() if not path.is_symlink())
            return sorted(int(name[1]) for name in names if name)
        return []

    def telemetry(self, index: int) -> dict[str, Any]:
        """Return a frame's geometry and pulse settings."""
        with suppress(OSError, ValueError):
            if path := self.file(TELEMETRY):
                with path.open(encoding="utf-8") as lines:
                    return dict(
                        json.loads(next((line for line in lines if line.startswith(f'{{"index": {index},')), "{}"))
                    )
        return {}

    def verdict(self, index: int) -> str:
        """Return what a finished run's report says of a frame."""
        with suppress(LookupError, TypeError):
            return next((str(frame["verdict"]) for frame in self._report()["frames"] if frame["index"] == index), "")
        return ""

    def summary(self) -> dict[str, Any]:
        """Return a finished run's report, in the form of a running one's summary."""
        with suppress(LookupError, TypeError):
            report = self._report()
            return {
                "outcome": report["outcome"],
                "frames_written": len(report["frames"]),
                "frames_lost": report["frames_lost"],
                "lost": report["lost"],
                "frames": report["frames"][-100:],
                "flight_s": sum(frame["aperture_s"] for frame in report["frames"]),
                "realtime_factor": report["realtime_factor"],
                "stages": [stage | _over_the_run(stage) for stage in report["stages"]],
                "warnings": report["warnings"][-5:],
            }
        return {}

    def _report(self) -> Any:
        return self._read(self.stamp(REPORT))

    def _read_report(self, stamp: int | None) -> Any:
        with suppress(OSError, ValueError):
            return json.loads((self.file(REPORT) or self.path).read_bytes())
        return {}


def _over_the_run(stage: dict[str, Any]) -> dict[str, Any]:
    load = stage["busy_s"] / max(stage["busy_s"] + stage["wait_in_s"] + stage["wait_out_s"], 1e-9)
    return {"is_up": True, "load": load, "fill": None, "queued": 0, "memory": MEMORIES.get(stage["name"])}
