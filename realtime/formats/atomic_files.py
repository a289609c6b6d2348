"""Files that appear whole or not at all."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from realtime.errors import InputError


def require_new(path: Path) -> None:
    """Make the folder for a file that must not exist yet. Raise InputError if it does."""
    make_parent(path)
    if os.path.lexists(path):
        raise InputError(f"{path}: it already exists; move it, or give another name")


def make_parent(path: Path) -> None:
    """Make the folder for a file. Raise InputError if that cannot be done."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}; give another name") from error


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a hidden name to write to, which becomes `path` if the block succeeds."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with naming(path):
            yield partial
            partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Raise any OSError within the block as one about `path`, which the user knows, and not about a hidden file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


def write_json(path: Path, content: object) -> None:
    """Write a JSON file, so that it appears whole or not at all."""
    with atomic_write(path) as partial:
        partial.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
