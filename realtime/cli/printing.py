"""Plain output for the commands that work in one process."""

import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from realtime.errors import ImagingWarning


def printable(text: object) -> str:
    """Return users' text with its control characters spelt out, so that a terminal shows and does not obey them."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in str(text))


def warn(message: object) -> None:
    """Print a warning on standard error."""
    print(f"osar: warning: {printable(message)}", file=sys.stderr)


@contextmanager
def showing_warnings(show: Callable[[str], None]) -> Iterator[None]:
    """Give the text of every warning within the block to `show`."""
    with warnings.catch_warnings(action="always", category=ImagingWarning):
        warnings.showwarning = lambda message, *_, **__: show(str(message))
        yield


def print_sections(describe: Callable[[], Mapping[str, Mapping[str, str]]]) -> None:
    """Print titled tables of names and values, and then the warnings that came up in making them."""
    caught: list[str] = []
    with showing_warnings(caught.append):
        sections = describe()
    for title, rows in sections.items():
        print(printable(title))
        for name, value in rows.items():
            print(f"  {name:<34}{printable(value)}")
    for message in dict.fromkeys(caught):
        print(f"warning: {printable(message)}")
