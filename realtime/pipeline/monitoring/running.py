"""How a viewer finds the runs that this user has going on this machine."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from realtime.formats.atomic_files import write_json
from realtime.formats.output_folder import STATUS
from realtime.stream.fork_server import FOLDER_PREFIX

_ENTRY = "run.json"


@contextmanager
def registered(folder: Path, private: Path) -> Iterator[None]:
    """List a run during the block, in `private`, which is its own temporary folder."""
    write_json(private / _ENTRY, {"folder": str(folder.resolve())})
    try:
        yield
    finally:
        (private / _ENTRY).unlink(missing_ok=True)
        (folder / STATUS).unlink(missing_ok=True)


def running_folders() -> list[Path]:
    """Return the output folders of the runs that are going, the latest first."""
    found = []
    for entry in Path(tempfile.gettempdir()).glob(f"{FOLDER_PREFIX}*/{_ENTRY}"):
        with suppress(OSError, ValueError, KeyError):
            if entry.stat().st_uid == os.getuid() and read_status(
                folder := Path(json.loads(entry.read_bytes())["folder"])
            ):
                found.append((entry.stat().st_mtime, folder))
    return [folder for _, folder in sorted(found, reverse=True)]


def read_status(folder: Path) -> dict[str, Any] | None:
    """Return a folder's `status.json`, or None unless the run that wrote it is still going."""
    with suppress(OSError, ValueError, KeyError, TypeError, OverflowError):
        status: dict[str, Any] = json.loads((folder / STATUS).read_bytes())
        if os.name == "posix":
            os.kill(status["pid"], 0)
            return status
    return None
