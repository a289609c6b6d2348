"""Findings: the reasons for which a result may not be what was asked for. Each has a stable code.

To add one, list it here, and call its `warn` where it is found.
"""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import StrEnum
from itertools import takewhile
from traceback import walk_stack
from typing import NamedTuple, Self

from realtime.errors import ImagingWarning

Found = tuple[tuple[str, str], ...]  # each finding's code, and its message as a command prints it
KEYWORDS: dict[str, str] = {}  # how Python spells each flag. The table of options fills it
_FLAG = re.compile(r"(--[a-z][a-z0-9-]*)(?: (-?\d[\d.]*\d|\d|(?:all|auto|bp|left|ml|none|right|track|out)\b))?")


class Finding(StrEnum):
    """A kind of finding. Its value is the code that users and their scripts see, so it never changes."""

    DEFOCUS = "defocus"  # the image is blurred, or autofocus failed
    ALTERNATING = "alternating"  # successive pulses differ in a repeating pattern
    INCOHERENT = "incoherent"  # the phase is random from pulse to pulse
    OUTLIER = "outlier"  # a few pulses are far stronger than the rest, and are left out
    RANGE_JUMP = "range-jump"  # all echoes jump in range between two pulses
    ACCURACY = "accuracy"  # the former cannot keep to the error that was asked for
    AMBIGUITY = "ambiguity"  # the sampling makes the ground repeat, or draws other ground over it
    MIRROR = "mirror"  # the sign of the samples' phase is in doubt
    NO_ECHOES = "no-echoes"  # the ground that is imaged holds almost none of the echoes
    UNITS = "units"  # a number looks to be in another unit, or from another datum
    TRACK_QUALITY = "track-quality"  # the track's log has gaps or poor fixes, or its clock is in doubt
    TERRAIN = "terrain"  # the elevation model has voids, or its heights are in doubt
    BEAM = "beam"  # the antenna's beam was estimated from the echoes, or is dimmed by presumming
    PHASE_CYCLE = "phase-cycle"  # some heights may be wrong by a whole cycle
    REGISTRATION = "registration"  # two passes do not match
    MEASUREMENT = "measurement"  # a figure that was measured on a frame may not mean what it seems to
    LOST_PULSES = "lost-pulses"  # pulses are missing from the input, or are invalid
    UNUSED_PULSES = "unused-pulses"  # sound pulses do not fill a frame
    OPTION = "option"  # an option has no effect here, or not the one that might be expected
    OUTPUT = "output"  # a file is not written, or cannot say all that is known
    SCENARIO = "scenario"  # a simulated flight differs from what its scenario asks
    PIPELINE = "pipeline"  # a stage was lost, or could not keep up

    def warn(self, message: str) -> None:
        """Tell the user of this finding. The message names the cause, and a remedy if there is one, by its flags."""
        frame = None
        for keeper in _keepers.get():
            keeper.found.append((self.value, message))
            if keeper.is_silent:
                return
            frame = keeper.frame if frame is None else frame
        callers = (each.f_globals.get("__name__", "") for each, _ in walk_stack(sys._getframe()))
        within = sum(1 for _ in takewhile(lambda module: module.startswith("realtime."), callers))
        warnings.warn(as_warning(self.value, message, frame), stacklevel=within + 1)  # at the user's own line


@dataclass(frozen=True)
class Notice:
    """A finding, on its way to whoever runs a command."""

    text: str
    code: str = Finding.PIPELINE.value
    frame: int | None = None

    @classmethod
    def of(cls, warning: Warning | str) -> Self:
        """Return the notice of a warning. One from a library has no code."""
        if isinstance(warning, ImagingWarning):
            return cls(warning.for_commands, warning.code, warning.frame)
        return cls(str(warning), "")


class _Keeper(NamedTuple):
    found: list[tuple[str, str]]
    frame: int | None
    is_silent: bool


_keepers: ContextVar[tuple[_Keeper, ...]] = ContextVar("keepers", default=())  # the innermost is first


@contextmanager
def keeping(frame: int | None = None, *, is_silent: bool = False) -> Iterator[list[tuple[str, str]]]:
    """List the code and the message of each finding within the block, and mark it as being of a `frame`."""
    token = _keepers.set((keeper := _Keeper([], frame, is_silent), *_keepers.get()))
    try:
        yield keeper.found
    finally:
        _keepers.reset(token)


def silenced() -> AbstractContextManager[list[tuple[str, str]]]:
    """Return a context in which findings are listed and not told, for a trial of some work."""
    return keeping(is_silent=True)


def repeat(found: Iterable[tuple[str, str]]) -> None:
    """Tell the user of findings that were silenced."""
    for code, message in found:
        Finding(code).warn(message)


def as_warning(code: str, message: str, frame: int | None = None) -> ImagingWarning:
    """Return a finding as Python gives it, with keywords in place of the flags in its message."""

    def spelt(match: re.Match[str]) -> str:
        flag, value = match.groups()
        if flag in KEYWORDS and value == "out":
            return f"{KEYWORDS[flag].removesuffix('=True')} out"
        if flag not in KEYWORDS or not value:
            return KEYWORDS.get(flag, match[0])
        return f'{KEYWORDS[flag]}="{value}"' if value.isalpha() else f"{KEYWORDS[flag]}={value}"

    return ImagingWarning(_FLAG.sub(spelt, message), code, frame, message)
