"""RTKLIB's solution files: geodetic, ECEF or baseline, by the calendar or by GPS week."""

import re
from collections import Counter

from realtime.errors import InputError
from realtime.formats.text import decode, plain
from realtime.formats.tracks.cells import Row, Table
from realtime.formats.tracks.columns import find_columns
from realtime.formats.tracks.log import TrackLog
from realtime.formats.tracks.places import layout_of
from realtime.formats.tracks.table import log_of

_HEADER = re.compile(r"^\s*%\s*(?:GPST|UTC|JST)[\s,;]+((?:latitude|x-ecef|e-baseline)\(.*)", re.I | re.M)
_SOLUTION = re.compile(
    r"^\s*(?:\d{4}/\d\d/\d\d \d\d:\d\d:[\d.]+|\d{3,4} +\d+\.\d+)((?: +-?\d+\.\d{4,}){3}) +\d +\d+\b", re.M
)
_NO_SOLUTION, _POOR = "0", ("2", "3", "4", "5")  # float, SBAS, differential and single; 1 is fixed, and 6 is PPP


def recognises(text: str) -> bool:
    """Return whether the start of a file is an RTKLIB solution."""
    return bool(_HEADER.search(text) or _SOLUTION.match(text))


def parse(data: bytes) -> TrackLog:
    """Return the fixes of all the solutions, whatever their quality."""
    text = decode(data)
    headings = _headings(text)
    is_sexagesimal = "(d'" in headings[0].lower()
    if is_sexagesimal:
        headings[:2] = "latitude", "longitude"
    if not layout_of(find_columns(headings[:3])):
        raise InputError(f"{' '.join(headings[:3])} are not the places that RTKLIB writes; export it again")
    lines = enumerate(map(plain, text.split("\n")), 1)
    rows = [(line, _fields(row)) for line, row in lines if re.match(r"\d", row)]
    rows = _whole(
        rows, 2 + 4 * is_sexagesimal + 3, 2 + 4 * is_sexagesimal + len(headings) if _HEADER.search(text) else 99
    )
    by_week = bool(rows) and ":" not in rows[0][1][1]
    for _, cells in rows:
        if is_sexagesimal:
            cells[2:8] = " ".join(cells[2:5]), " ".join(cells[5:8])
        del cells[2 + len(headings) :]
        if not by_week:
            cells[:2] = [" ".join(cells[:2])]
    headings = [*(["week", "tow_s"] if by_week else ["time"]), *headings]
    if "Q" not in headings:
        return log_of(Table(headings, rows))
    grades = ["".join(cells[headings.index("Q") :][:1]) for _, cells in rows]
    rows = [row for row, grade in zip(rows, grades, strict=True) if grade != _NO_SOLUTION]
    return log_of(Table(headings, rows), [grade in _POOR for grade in grades if grade != _NO_SOLUTION])


def _fields(line: str) -> list[str]:
    return re.findall(r"[^\s,;]+", line)


def _headings(text: str) -> list[str]:
    """The headings after the time's."""
    headers = [_fields(header) for header in _HEADER.findall(text)]
    if len({header[0].lower() for header in headers}) > 1:
        raise InputError("it joins solutions of different formats; give one")
    if headers:
        return headers[0]
    # A stream has no header. RTKLIB gives degrees nine decimals, and metres four.
    if first := _SOLUTION.search(text):
        if re.match(r"( +-?\d+\.\d{8,}){2}", first[1]):
            return ["latitude", "longitude", "height", "Q"]
        if max(abs(float(value)) for value in first[1].split()) > 1e6:
            return ["x-ecef", "y-ecef", "z-ecef", "Q"]
    raise InputError("it has no RTKLIB header to say what its columns are; export it with the header on")


def _whole(rows: list[Row], fewest: int, most: int) -> list[Row]:
    """Fields are told only by their order, so a row with one more or fewer cannot be read. The last may be cut off."""
    if not rows:
        return rows
    ((usual, _),) = Counter(len(cells) for _, cells in rows).most_common(1)
    rows = rows[:-1] if len(rows[-1][1]) < usual else rows
    for line, cells in rows:
        if len(cells) != usual or not fewest <= usual <= most:
            raise InputError(
                f"line {line} has {len(cells)} fields, which does not fit the header or the other lines; "
                "mend or remove it, and use decimal points"
            )
    return rows
