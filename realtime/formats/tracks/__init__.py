"""Logs of real flights: CSV, NMEA, RTKLIB, IGC, GPX and SBET."""

from importlib import import_module
from pathlib import Path

from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.file_errors import with_filename
from realtime.formats.tracks.log import TrackLog

_READERS = {
    ".csv": "table",
    ".tsv": "table",
    ".txt": "table",
    ".log": "table",
    ".nmea": "nmea",
    ".nma": "nmea",
    ".pos": "table",
    ".llh": "rtklib",
    ".igc": "igc",
    ".gpx": "gpx",
    ".out": "sbet",
    ".sbet": "sbet",
}
SUFFIXES = tuple(_READERS)
LARGEST_BYTES = 1 << 30
_TELLING_BYTES = 1 << 16


def read_track(path: Path) -> TrackLog:
    """Read a flight's log, in the format that its content or its suffix names. Warn of what may be misread."""
    with with_filename(path):
        if (suffix := path.suffix.lower()) not in _READERS:
            raise InputError(f"its type is not a track that osar reads; give {', '.join(SUFFIXES)}")
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(f"a track may have at most {LARGEST_BYTES >> 20} MB; cut out the stretch to fly")
        data = path.read_bytes()
        log: TrackLog = import_module(f"{__name__}.{_reader_of(data, _READERS[suffix])}").parse(data)
    for doubt in log.doubts:
        Finding.TRACK_QUALITY.warn(f"{path}: {doubt}")
    return log


def _reader_of(data: bytes, by_suffix: str) -> str:
    """Receivers' logs go by the same few suffixes as tables, so their content decides."""
    if by_suffix not in {"table", "nmea", "rtklib"}:
        return by_suffix
    from realtime.formats.tracks import nmea, rtklib

    start = nmea.text_of(data[:_TELLING_BYTES])
    return "rtklib" if rtklib.recognises(start) else "nmea" if nmea.recognises(start) else by_suffix
