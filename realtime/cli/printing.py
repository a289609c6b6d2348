"""Plain output for the commands that work in one process."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from realtime.errors import ImagingWarning
from realtime.findings import Notice

codes_told: set[str] = set()  # of the warnings that the command has printed


class _Pipe(io.FileIO):
    """A pipe whose reader may go away, as `head` does. What is written after that is dropped."""

    has_lost_reader = False

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            self.has_lost_reader = True
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())
            return len(data)


def outlive_readers() -> None:
    """Let the command finish its work when whatever reads its output or its errors stops reading."""
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) and not stream.isatty() and not stream.seekable():
            pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True))


def has_lost_reader() -> bool:
    """Return whether standard output is a pipe that nothing reads any more."""
    return isinstance(raw := getattr(getattr(sys.stdout, "buffer", None), "raw", None), _Pipe) and raw.has_lost_reader


def printable(text: object) -> str:
    """Return users' text with its control characters spelt out, so that a terminal shows and does not obey them."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in str(text))


def warn(notice: Notice) -> None:
    """Print a warning on standard error, with its code."""
    print(f"osar: warning: {printable(notice.text)}{f' [{notice.code}]' * bool(notice.code)}", file=sys.stderr)
    codes_told.add(notice.code)


@contextmanager
def showing_warnings(show: Callable[[Notice], None]) -> Iterator[None]:
    """Give every warning within the block to `show`."""
    with warnings.catch_warnings(action="always", category=ImagingWarning):
        warnings.showwarning = lambda message, *_, **__: show(Notice.of(message))
        yield


def print_sections(describe: Callable[[], Mapping[str, Mapping[str, str]]]) -> None:
    """Print titled tables of names and values, and then the warnings that came up in making them."""
    caught: list[Notice] = []
    with showing_warnings(caught.append):
        sections = describe()
    for title, rows in sections.items():
        print(printable(title))
        for name, value in rows.items():
            print(f"  {name:<34}{printable(value)}")
    for message in dict.fromkeys(each.text for each in caught):
        print(f"warning: {printable(message)}")
