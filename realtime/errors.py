"""How osar complains."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, key or argument cannot be used. The message names it, the cause and the remedy."""


class StageError(RuntimeError):
    """A process of the pipeline failed while running."""


class ImagingWarning(UserWarning):
    """The work goes on, but its result may not be what was asked for."""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """The remedy for a name that is not among `known`."""
    names = list(known)
    close = get_close_matches(wrong.lower(), names, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"
