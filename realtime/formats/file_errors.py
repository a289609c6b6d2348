"""Names the file in whatever goes wrong while it is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from realtime.errors import InputError


@contextmanager
def with_filename(path: Path) -> Iterator[None]:
    """Raise any InputError or OSError within the block as an InputError that starts with the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
