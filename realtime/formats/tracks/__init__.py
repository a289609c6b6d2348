"""Logs of real flights: CSV, IGC, GPX and SBET."""

from importlib import import_module
from pathlib import Path

from realtime.errors import InputError
from realtime.formats.file_errors import with_filename
from realtime.formats.tracks.log import TrackLog

_READERS = {
    ".csv": "table",
    ".tsv": "table",
    ".txt": "table",
    ".igc": "igc",
    ".gpx": "gpx",
    ".out": "sbet",
    ".sbet": "sbet",
}
SUFFIXES = tuple(_READERS)
LARGEST_BYTES = 1 << 30


def read_track(path: Path) -> TrackLog:
    """Read a flight's log, in the format that its suffix names."""
    with with_filename(path):
        if (suffix := path.suffix.lower()) not in _READERS:
            raise InputError(f"its type is not a track that osar reads; give {', '.join(SUFFIXES)}")
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(f"a track may have at most {LARGEST_BYTES >> 20} MB; cut out the stretch to fly")
        log: TrackLog = import_module(f"{__name__}.{_READERS[suffix]}").parse(path.read_bytes())
        return log
