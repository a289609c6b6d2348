"""What an unfinished job has done, kept in its output folder so that the same job can take up where it stopped."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from realtime.errors import InputError
from realtime.formats.output_folder import JOURNAL
from realtime.stages.messages import FrameWritten, Job


class Journal:
    """The first line describes the job, and each later one a frame whose files are all written."""

    def __init__(self, job: Job, inputs: Sequence[Path]) -> None:
        self._path = Path(job.folder) / JOURNAL
        self.done: list[FrameWritten] = []
        asked = asdict(replace(job, folder="", frames=0, workers=0, is_resumed=False))
        heading = json.dumps([asked, [(file.stat().st_size, file.stat().st_mtime_ns) for file in inputs]])
        if self._path.exists():
            first, *lines = self._path.read_text("utf-8", "replace").split("\n")
            if first != heading:
                raise InputError(
                    f"{job.folder}: it holds earlier results, from other inputs or settings; give another --out"
                )
            for line in lines:
                with suppress(ValueError, TypeError):  # the last may have been cut short
                    frame = FrameWritten(**json.loads(line))
                    if all((self._path.parent / name).exists() for name in frame.files):
                        self.done.append(frame)
        else:
            self._path.write_text(heading, "utf-8")

    def add(self, frame: FrameWritten) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps(asdict(frame)))
