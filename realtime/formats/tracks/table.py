"""Tracks as CSV, however a spreadsheet or a logger saved them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from realtime.errors import InputError
from realtime.formats.text import decode, plain
from realtime.formats.tracks.columns import Column, find_columns
from realtime.formats.tracks.log import DAY_S, TrackLog, past_rollovers, unix_s

_DELIMITERS = ",;\t| "
_MOST_TITLE_ROWS = 100
_GEODETIC, _LOCAL = ("time", "latitude", "longitude", "height"), ("time", "east", "north", "height")
_BLANKS = {"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none"}
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)Z?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")

Row = tuple[int, list[str]]  # the line's number, and its cells


def parse(data: bytes) -> TrackLog:
    """Return the fixes of a table, whose encoding, delimiter, decimal mark and columns are found from it."""
    rows, headings = _past_the_header(decode(data))
    found = find_columns(headings)
    quantities = _GEODETIC if found.keys() >= set(_GEODETIC) else _LOCAL
    for quantity in quantities:
        if len(found[quantity]) > 1:
            raise InputError(f"it has {len(found[quantity])} columns headed {found[quantity][0].heading!r}; keep one")
    time, *places = (found[quantity][0] for quantity in quantities)
    body = [(line, cells) for line, cells in rows if cells != headings and not cells[0].startswith("#")]
    for line, cells in body:
        if any(cells[len(headings) :]):
            raise InputError(
                f"line {line} has more cells than the header; if the commas are decimal, part the cells with semicolons"
            )
    body = [(line, cells + [""] * len(headings)) for line, cells in body if sum(map(bool, cells)) > 1]
    mark = _decimal_mark(body, [time, *places])
    columns = [_times_s(body, time, mark), *(_numbers(body, place, mark) for place in places)]
    return TrackLog.checked(np.stack(columns, axis=1), quantities is _GEODETIC)


def _past_the_header(text: str) -> tuple[Iterator[Row], list[str]]:
    """The header is the first row that names all the columns needed, which also tells the delimiter."""
    nearest: set[str] = set()
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        for _, cells in islice(rows, _MOST_TITLE_ROWS):
            found = set(find_columns(cells))
            if found >= set(_GEODETIC) or found >= set(_LOCAL):
                return rows, cells
            nearest = max(nearest, found, key=len)
    wanted = _LOCAL if nearest & {"east", "north"} else _GEODETIC
    raise InputError(
        f"it has no column for {' or '.join(name for name in wanted if name not in nearest)}; "
        "head the columns time, latitude, longitude, height or time, east, north, up"
    )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [plain(cell).strip("'=\"") for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not CSV ({error}); save the file again") from error


def _decimal_mark(body: list[Row], columns: list[Column]) -> str:
    """Any number that can be read only one way decides for the whole file."""
    marks, doubtful = set(), None
    for line, cells in body:
        for cell in (cells[column.number] for column in columns):
            if ":" in cell or not (seen := re.findall("[.,]", cell)):
                continue
            if not _GROUPED.fullmatch(cell):
                marks.add(seen[-1] if seen.count(seen[-1]) == 1 else {".": ",", ",": "."}[seen[-1]])
            elif seen[0] == ",":
                doubtful = doubtful or (line, cell)
    if not marks and doubtful:
        raise InputError(f"line {doubtful[0]}: the comma in {doubtful[1]} may be decimal or mark thousands; use points")
    return "".join(sorted(marks)) or "."


def _numbers(body: list[Row], column: Column, mark: str) -> np.ndarray:
    return np.array([_number(cells[column.number], mark, line, column) for line, cells in body]) * column.scale


def _number(cell: str, mark: str, line: int, column: Column) -> float:
    if cell.lower() in _BLANKS:
        return np.nan
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3})", "", cell).removesuffix("°")
    if len(mark) > 1:  # the file has both, so each number must speak for itself
        if (doubtful := _GROUPED.fullmatch(text)) and doubtful[1] == ",":
            raise InputError(f"line {line}: the comma in {cell} may be decimal or mark thousands; use points")
        mark = "," if text.rfind(",") > text.rfind(".") else "."
    whole, _, fraction = text.partition(mark)
    with suppress(ValueError):
        return float(re.sub(r"[.,](?=\d{3}(?!\d))", "", whole) + (f".{fraction}" if fraction else ""))
    raise InputError(f"line {line}: {cell!r} under {column.heading!r} is not a number; mend it or leave it blank")


def _times_s(body: list[Row], column: Column, mark: str) -> np.ndarray:
    cells = [row[column.number] for _, row in body]
    if not any(":" in cell for cell in cells):
        time_s = _numbers(body, column, mark)
        # Unix times are seconds until the year 5000, so larger ones count thousandths, or smaller parts still.
        while np.isfinite(time_s).any() and np.abs(time_s[np.isfinite(time_s)]).min() > 1e11:
            time_s = time_s / 1000
        return time_s
    time_s = np.full(len(body), np.nan)
    for number, ((line, _), cell) in enumerate(zip(body, cells, strict=True)):
        if clock := _TIME_OF_DAY.fullmatch(cell):
            time_s[number] = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        elif cell.lower() not in _BLANKS:
            try:
                time_s[number] = unix_s(re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", cell))
            except (ValueError, OverflowError):
                raise InputError(
                    f"line {line}: {cell!r} is not a time that reads only one way; "
                    "give seconds, or ISO 8601 such as 2024-02-01T13:05:00Z"
                ) from None
    known = np.isfinite(time_s)
    if (time_s[known] <= DAY_S).all():
        time_s[known] = past_rollovers(time_s[known], DAY_S)
    return time_s
