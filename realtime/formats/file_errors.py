"""Names the file in whatever goes wrong while it is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from realtime.errors import InputError


@contextmanager
def with_filename(path: Path) -> Iterator[None]:
    """Puts the file's name on whatever is wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
