"""The folder that a run fills."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from realtime.errors import InputError, suggest
from realtime.findings import Finding
from realtime.formats.atomic_files import atomic_write
from realtime.options import Group, Options, flag_of

if TYPE_CHECKING:
    from realtime.image.frame import Frame

REPORT, STATUS, TELEMETRY, JOURNAL = "report.json", "status.json", "telemetry.jsonl", "journal.jsonl"
STRIP_PIXELS = ".strip.pixels"
VIDEO_INDEX = "video.json"
VIDEOS = ("mp4", "gif")  # the formats that hold all of a run's frames in one file
_RESULTS = (
    "frame-*",
    "strip.*",
    "change.npz",
    "height*.npz",
    VIDEO_INDEX,
    *(f"video.{name}" for name in VIDEOS),
    REPORT,
    STATUS,
    TELEMETRY,
    JOURNAL,
)
GEOREFERENCED = ("sicd", "geotiff")
_WRITERS = {
    "npz": (".npz", "frame_npz"),
    "png": (".png", "png"),
    "sicd": (".nitf", "sicd"),
    "geotiff": (".tif", "geotiff"),
}
UNCALIBRATED = "the pulses are not calibrated, so levels are not radar cross-sections; leave out --sigma0"
NO_PHASE = "the Doppler correlator's images have no phase, and SICD is complex; use geotiff, or --algorithm ssc"
OVERLAID_LOOKS = "the Doppler correlator's cells have no known area; leave out --sigma0, or use --algorithm ssc"
_NO_OPTIONS = Options()
_OTHER_SUFFIXES = {".tiff": "geotiff", ".ntf": "sicd"}


def parse_formats(listed: str | None, is_video: bool = False) -> tuple[str, ...]:
    """Return the formats that `--format` lists, or else the usual ones. Raise InputError for one that is unknown."""
    if listed is None:
        return ("npz", "png") if not is_video else ("mp4",) if find_spec("av") else ("gif",)
    names = tuple(dict.fromkeys(name.strip().lower() for name in listed.split(",")))
    for name in names:
        if name not in (known := [*_WRITERS, *VIDEOS]):
            raise InputError(f"--format: there is no format {name!r}; {suggest(name, known)}")
    return names


def require_drawable(options: Options, formats: Sequence[str], algorithm: str = "") -> None:
    """Raise InputError if no frame of an algorithm could be written in some formats as the options ask."""
    for keyword in options.given(Group.DRAWING):
        if keyword in ("crs", "sigma0"):
            if "geotiff" not in formats:
                raise InputError(f"{flag_of(keyword)} is for GeoTIFF alone; ask for geotiff, or for a .tif file")
        elif not {"png", *VIDEOS} & set(formats):
            raise InputError(f"{flag_of(keyword)} is for pictures alone; ask for png, or for a .png file")
    if algorithm == "doppler" and "sicd" in formats:
        raise InputError(f"--format sicd: {NO_PHASE}")
    if algorithm == "doppler" and options.sigma0:
        raise InputError(f"--sigma0: {OVERLAID_LOOKS}")
    if options.crs:
        from realtime.formats.images.map_grid import crs_named

        crs_named(options.crs, 0.0, 0.0)


def choose_folder(asked: str | Path | None) -> Path:
    """Make the folder asked for, unless it holds earlier results; or a new one under `runs/`."""
    folder = Path(asked or "runs")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if asked is None:
            return _new_folder_in(folder)
        _require_no_results(folder)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be an output folder: {error.strerror}; give another --out") from error
    return folder


@contextmanager
def claimed(folder: Path, may_resume: bool = False) -> Iterator[None]:
    """Keep other runs out of a folder during the block. Raise InputError if one is in it, or has left results there."""
    with ExitStack() as exits:
        if not _lock(folder, exits):
            raise InputError(f"{folder}: another run is writing to it; give another --out")
        if not may_resume:
            _require_no_results(folder)
        yield


def remove_unfinished(folder: Path) -> None:
    """Remove the hidden files that a sink leaves if it is killed."""
    for path in (*folder.glob(".*.partial"), folder / STRIP_PIXELS):
        with suppress(OSError):
            path.unlink()


def _require_no_results(folder: Path) -> None:
    if earlier := [path for pattern in _RESULTS for path in sorted(folder.glob(pattern))]:
        raise InputError(f"{folder}: it holds earlier results ({earlier[0].name}); move them, or give another --out")


def _lock(folder: Path, exits: ExitStack) -> bool:
    """Return False if another run holds the lock. It is the folder's own, so a run that is killed leaves nothing."""
    if sys.platform != "win32":
        import fcntl

        try:
            exits.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # some network file systems have no such lock
            return not isinstance(error, BlockingIOError)
    return True


def require_no_frames(folder: Path, may_resume: bool) -> None:
    """Raise InputError if a folder holds frames. The sink asks, since its host may not be the supervisor's."""
    folder.mkdir(parents=True, exist_ok=True)
    if not may_resume and (earlier := next(folder.glob("frame-*"), None)):
        raise InputError(f"{folder}: it holds earlier results ({earlier.name}); move them, or give another --out")
    for partial in folder.glob(".frame-*.partial"):  # left by a sink that was killed
        partial.unlink()


def format_of(path: Path) -> str:
    """Return the format that a file's suffix stands for. Raise InputError if there is none."""
    formats = {suffix: name for name, (suffix, _) in _WRITERS.items()} | _OTHER_SUFFIXES
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: its name must end in {', '.join(suffix for suffix, _ in _WRITERS.values())}")
    return formats[path.suffix.lower()]


def write_frame(path: Path, frame: "Frame", format_name: str, options: Options = _NO_OPTIONS) -> None:
    """Write a frame in a format, so that the file appears whole or not at all.

    Raise InputError, naming the file and the cause, if the format could not be true of the frame.
    """
    write = _writer(format_name)
    try:
        with atomic_write(path) as partial:
            write(partial, frame, *([options] if format_name in ("geotiff", "png") else []))
    except InputError as error:
        raise InputError(f"{path} is not written: {error}") from error


class FrameWriter:
    """Writes a run's frames into its folder, in each of some formats."""

    def __init__(self, folder: Path, formats: Sequence[str], options: Options = _NO_OPTIONS) -> None:
        self._folder, self._formats, self._options = folder, formats, options
        self._refusal: InputError | None = None
        self._refused = 0
        for name in formats:
            _writer(name)  # a library that is missing is named before the flight

    def write(self, index: int, frame: "Frame") -> tuple[str, ...]:
        """Write frame number `index`, and return the names of its files.

        A format that refuses the frame is passed over with a warning, unless that leaves none.
        """
        files, refusals = [], []
        for name in self._formats:
            path = self._folder / f"frame-{index:04d}{_WRITERS[name][0]}"
            try:
                write_frame(path, frame, name, self._options)
                files.append(path.name)
            except InputError as error:
                refusals.append(error)
        if refusals and not files:
            raise refusals[0]
        if refusals and not self._refusal:
            self._refusal = refusals[0]
            Finding.OUTPUT.warn(f"{self._refusal}. The other formats go on")
        self._refused += len(refusals)
        return tuple(files)

    def require_all_written(self) -> None:
        """Raise InputError if any format has refused a frame."""
        if self._refusal:
            others = f" (and {self._refused - 1} more files are not)" if self._refused > 1 else ""
            raise InputError(f"{self._refusal}{others}")


def _writer(format_name: str) -> Callable[..., None]:
    return import_module(f"realtime.formats.images.{_WRITERS[format_name][1]}").write_frame


def _new_folder_in(parent: Path) -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    attempts = (parent / (stamp if attempt == 1 else f"{stamp}-{attempt}") for attempt in count(1))
    while True:
        try:
            (folder := next(attempts)).mkdir()
        except FileExistsError:
            continue
        return folder
