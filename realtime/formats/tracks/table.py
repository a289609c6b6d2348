"""Tracks as CSV, however a spreadsheet or a logger saved them."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from realtime.errors import InputError
from realtime.formats.text import decode
from realtime.formats.tracks.attitude_columns import ANGLES, read_attitude
from realtime.formats.tracks.cells import (
    DELIMITERS,
    MOST_TITLE_ROWS,
    Row,
    Table,
    is_comment,
    is_row_of_units,
    split_rows,
)
from realtime.formats.tracks.clocks import finest_clock
from realtime.formats.tracks.columns import find_columns
from realtime.formats.tracks.log import TrackLog
from realtime.formats.tracks.loggers import is_valid
from realtime.formats.tracks.places import ECEF, GEODETIC, LOCAL, Frame, layout_of, place_columns, read_places


def parse(data: bytes) -> TrackLog:
    """Return the fixes of a table, whose encoding, delimiter, decimal mark and columns are found from it."""
    title, headings, rows = _past_the_header(decode(data))
    body = [(line, cells) for line, cells in rows if cells != headings and not is_comment(cells[0])]
    if headings[0].upper() == "$COL":  # FlySight 2 tags each row with its sensor
        tag = headings[1].upper()
        units = next((cells[1:] for _, cells in body if [cell.upper() for cell in cells[:2]] == ["$UNIT", tag]), [])
        headings, body = headings[1:], [(line, cells) for line, cells in body if cells[0].upper() == f"${tag}"]
    else:
        units = body[0][1] if body and is_row_of_units(body[0][1]) else []
    body = [(line, cells) for line, cells in body if cells != units and (sum(map(bool, cells)) > 1)]
    return log_of(Table(headings, body, units, title))


def log_of(table: Table, is_poor: Sequence[bool] = ()) -> TrackLog:
    """Return the fixes of a table that has columns for time and place, given any rows' grades."""
    columns = place_columns(table)
    angles = [table.columns[name][0] for name in ANGLES if name in table.columns]
    table.find_decimal_mark([table.column("time"), *columns, *angles])
    places, frame = read_places(table, columns)
    places[~is_valid(table)] = np.nan
    is_new = np.isfinite(places).all(axis=1) & (np.diff(places, axis=0, prepend=np.nan) != 0).any(axis=1)
    time_s = finest_clock(table, is_new).time_s
    attitude = read_attitude(table, places, frame)
    return TrackLog.checked(np.c_[time_s, places], frame is Frame.EARTH, attitude, table.doubts, is_poor)


def _past_the_header(text: str) -> tuple[str, list[str], Iterator[Row]]:
    """The header is the first row that names all the columns needed, which also tells the delimiter."""
    nearest: set[str] = set()
    for delimiter in DELIMITERS:
        rows, title = split_rows(text, delimiter), list[str]()
        for _, cells in islice(rows, MOST_TITLE_ROWS):
            found = set(find_columns(cells))
            if "time" in found and layout_of(found):
                return " ".join(title), cells, rows
            nearest = max(nearest, found, key=len)
            title += cells
    wanted = ECEF if nearest & set(ECEF) else LOCAL if nearest & {"east", "north"} else GEODETIC
    missing = ["time"] * ("time" not in nearest) + [
        name for name in wanted if not layout_of(nearest) and name not in nearest
    ]
    raise InputError(
        f"it has no column for {' or '.join(missing)}; "
        "head the columns time, latitude, longitude, height or time, east, north, up"
    )
