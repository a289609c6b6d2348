"""What an unfinished job has done, kept in its output folder so that the same job can take up where it stopped.

The first line is a JSON list: all that decides the job's frames, and each input's size and time of change. Each later
line is a frame whose files are all written. The keys are the format, so none may be renamed or removed.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from realtime.errors import InputError
from realtime.formats.output_folder import JOURNAL
from realtime.formats.phase_history.inputs import find_files
from realtime.formers.settings import Processing
from realtime.options import Group, Options, keywords_of
from realtime.pipeline.events import FrameWritten
from realtime.pipeline.job import Job

_DECISIVE = keywords_of(Group.SCENE, Group.INPUT, Group.DRAWING, but=("memory_gb",))
_FRAME_KEYS = ("index", "aperture_s", "latency_s", "algorithm", "files", "at_s", "verdict", "loss_db", "found")


class Journal:
    """Opens a job's journal, or starts one. `done` lists the frames that an earlier try at the same job wrote."""

    def __init__(self, job: Job) -> None:
        self._path = Path(job.folder) / JOURNAL
        self.done: list[FrameWritten] = []
        stamps = [[file.stat().st_size, file.stat().st_mtime_ns] for file in find_files(job.inputs)]
        record = {"paths": job.inputs, "formats": job.formats, **job.processing.keys, **job.options.given(*_DECISIVE)}
        if not self._path.exists():
            self._path.write_text(json.dumps([record, stamps]), "utf-8")
            return
        first, *lines = self._path.read_text("utf-8", "replace").split("\n")
        is_same = False
        with suppress(ValueError, TypeError, KeyError, AttributeError):
            earlier, earlier_stamps = json.loads(first)
            is_same = earlier_stamps == stamps and _meaning(_flattened(earlier, job)) == _meaning(record)
        if not is_same:
            raise InputError(
                f"{job.folder}: it holds earlier results, from other inputs or settings; give another --out"
            )
        for line in lines:
            with suppress(ValueError, TypeError, KeyError):  # the last may have been cut short
                frame = {"verdict": "", "loss_db": None, "found": ()} | json.loads(line)
                if all((self._path.parent / name).exists() for name in frame["files"]):
                    self.done.append(FrameWritten(**{key: frame[key] for key in _FRAME_KEYS}))

    def add(self, frame: FrameWritten) -> None:
        """Record that all of a frame's files are written."""
        with self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps({key: getattr(frame, key) for key in _FRAME_KEYS}))


def _meaning(record: dict[str, Any]) -> tuple[object, ...]:
    """Return what a record says, however it is spelt. A key that it lacks has its default."""
    processing = Processing(**{key: record[key] for key in Processing().keys if key in record})
    options = Options.of(**{keyword: record.get(keyword) for keyword in _DECISIVE})
    return list(record["paths"]), list(record["formats"]), processing, options


def _flattened(record: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return a record in one table. The first journals nested theirs, and left out the rate of a video."""
    if "replay" not in record:
        return record
    replay, is_rate_given = record["replay"], "frames_per_s" in job.processing.given
    renamed = {"index": replay["first_frame"], "site": replay["site"] and list(replay["site"].values())}
    rate = {"frames_per_s": None if is_rate_given else job.processing.frames_per_s}
    return record | record["processing"] | replay | renamed | rate
