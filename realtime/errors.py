"""How osar complains."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

_EXTRAS = (
    "aiohttp",
    "av",
    "dask",
    "distributed",
    "h5py",
    "lxml",
    "matplotlib",
    "pynmea2",
    "pyproj",
    "rasterio",
    "sarkit",
    "sigmf",
    "skimage",
    "skrf",
    "xarray",
)


class InputError(ValueError):
    """A file, key or argument cannot be used. The message names it, the cause and the remedy."""


class StageError(RuntimeError):
    """A process of the pipeline failed while running."""


class ImagingWarning(UserWarning):
    """The work goes on, but its result may not be what was asked for.

    `code` names the kind of finding, and `frame` is the number of its frame, or None if it concerns the whole input.
    `for_commands` is the message with flags in place of Python's keywords.
    """

    def __init__(self, message: str = "", code: str = "", frame: int | None = None, for_commands: str = "") -> None:
        super().__init__(message)
        self.code, self.frame, self.for_commands = code, frame, for_commands or message


def as_input_error(error: BaseException) -> InputError | None:
    """Return the error as an InputError if the user can mend it, as by installing a library that is missing."""
    if isinstance(error, ModuleNotFoundError) and (library := str(error.name).partition(".")[0]) in _EXTRAS:
        return InputError(f"this needs {library}, which is not installed; install osar with its extra [all]")
    return error if isinstance(error, InputError) else None


@contextmanager
def explaining_extras() -> Iterator[None]:
    """Add the remedy to the error that a library left out of the installation raises."""
    try:
        yield
    except ModuleNotFoundError as error:
        if mistake := as_input_error(error):
            error.add_note(str(mistake))
        raise


def suggest(wrong: str, known: Iterable[str]) -> str:
    """Return the remedy for a name that is not among `known`."""
    names = list(known)
    close = get_close_matches(wrong.lower(), names, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(names)}"
