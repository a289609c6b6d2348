"""The folder that a run fills."""

import time
from collections.abc import Sequence
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from realtime.errors import InputError, suggest
from realtime.formats.atomic_files import atomic_write

if TYPE_CHECKING:
    from realtime.image.frame import Frame

REPORT, STATUS, TELEMETRY, JOURNAL = "report.json", "status.json", "telemetry.jsonl", "journal.jsonl"
GEOREFERENCED = ("sicd", "geotiff")
_WRITERS = {
    "npz": (".npz", "frame_npz"),
    "png": (".png", "png"),
    "sicd": (".nitf", "sicd"),
    "geotiff": (".tif", "geotiff"),
}


def parse_formats(listed: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name.strip().lower() for name in listed.split(",")))
    for name in names:
        if name not in _WRITERS:
            raise InputError(f"--format: there is no format {name!r}; {suggest(name, _WRITERS)}")
    return names


def choose_folder(asked: Path | None) -> Path:
    """Make the folder asked for, unless it holds earlier results; or a new one under `runs/`."""
    folder = asked or Path("runs")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if asked is None:
            return _new_folder_in(folder)
        earlier = [
            path
            for pattern in ("frame-*", "strip.*", REPORT, STATUS, TELEMETRY, JOURNAL)
            for path in sorted(folder.glob(pattern))
        ]
    except OSError as error:
        raise InputError(f"{folder}: it cannot be an output folder: {error.strerror}; give another --out") from error
    if earlier:
        raise InputError(f"{folder}: it holds earlier results ({earlier[0].name}); move them, or give another --out")
    return folder


def require_no_frames(folder: Path, may_resume: bool) -> None:
    """For the sink, whose host may not be the one on which the folder was chosen."""
    folder.mkdir(parents=True, exist_ok=True)
    if not may_resume and (earlier := next(folder.glob("frame-*"), None)):
        raise InputError(f"{folder}: it holds earlier results ({earlier.name}); move them, or give another --out")
    for partial in folder.glob(".frame-*.partial"):  # left by a sink that was killed
        partial.unlink()


class FrameWriter:
    def __init__(self, folder: Path, formats: Sequence[str]) -> None:
        self._folder = folder
        self._writers = {
            suffix: import_module(f"realtime.formats.images.{module}").write_frame
            for suffix, module in (_WRITERS[name] for name in formats)
        }

    def write(self, index: int, frame: "Frame") -> tuple[str, ...]:
        """The names of the files written."""
        names = tuple(f"frame-{index:04d}{suffix}" for suffix in self._writers)
        for name, write_frame in zip(names, self._writers.values(), strict=True):
            with atomic_write(self._folder / name) as partial:
                write_frame(partial, frame)
        return names


def _new_folder_in(parent: Path) -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    attempts = (parent / (stamp if attempt == 1 else f"{stamp}-{attempt}") for attempt in count(1))
    while True:
        try:
            (folder := next(attempts)).mkdir()
        except FileExistsError:
            continue
        return folder
