"""The time of each of a radar's pulses, on the radar's own clock."""

import io
import re
import warnings
from pathlib import Path
from tokenize import TokenError

import numpy as np

from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.file_errors import with_filename
from realtime.formats.text import decode, plain
from realtime.formats.tracks import LARGEST_BYTES
from realtime.formats.tracks.cells import BLANKS, Row, Table, is_comment, split_rows
from realtime.formats.tracks.clocks import Clock, finest_clock, from_unix_parts
from realtime.formats.tracks.columns import TIME_UNITS, find_columns, key_of

_VALUE = re.compile(r"""(^|[,;\t|])["'=\s]*[-+]?[.,]?\d""")  # a cell that starts as a number does
_SPACED_MOMENT = re.compile(r"(?<=\d)([-/.]\d\d(?:\d\d)?) (?=\d\d?:)")
_HEAD_IT = "head the column of times time_s, time_ms, time_us or time_ns"


def read_pulse_times(path: Path) -> np.ndarray:
    """Return the (n,) seconds from the first pulse to each, in the order of a .npy file or a text table.

    Equal times stay. A blank, or a time before the one above it, is an InputError.
    """
    with with_filename(path):
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(f"pulse times may have at most {LARGEST_BYTES >> 20} MB; give one time for each pulse")
        data = path.read_bytes()
        is_array = data.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy"
        clock, lines = (_of_array(data), []) if is_array else _of_table(decode(data))
        time_s = clock.time_s
        if not len(time_s):
            raise InputError("it has no times; give one for each pulse")
        for faults, cause in (
            (~np.isfinite(time_s), "has no time; give one for each pulse"),
            (np.r_[False, time_s[1:] < time_s[:-1]], "runs backwards in time; give the pulses in order, on one clock"),
        ):
            if faults.any():
                first = int(faults.argmax())
                raise InputError(f"{f'line {lines[first]}' if lines else f'index {first}'} {cause}")
    if not clock.has_unit and len(time_s) > 1 and clock.tick_s == 1 and np.median(np.diff(time_s)) > 1:
        message = f"its times are whole numbers with no unit, and are read as seconds; if they are not, {_HEAD_IT}"
        Finding.UNITS.warn(f"{path}: {message}")
    return time_s - time_s[0]


def _of_array(data: bytes) -> Clock:
    try:
        with warnings.catch_warnings(action="ignore"):  # of a spoilt header's syntax
            times = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except (ValueError, TypeError, SyntaxError, TokenError, OverflowError, MemoryError) as error:
        raise InputError(f"it is not a .npy array of numbers ({error}); save it with numpy.save") from error
    if times.dtype.kind not in "iufmM" or sum(length > 1 for length in times.shape) > 1:
        raise InputError(f"it holds {times.dtype} of shape {times.shape}; give one time for each pulse, in seconds")
    times = times.ravel()
    if times.dtype.kind in "mM":
        return Clock((times - times[:1]).astype("m8[ns]") / np.timedelta64(1, "s"), has_unit=True)
    with np.errstate(invalid="ignore"):
        time_s = from_unix_parts(np.where(np.abs(times.astype(float)) < 1e100, times.astype(float), np.nan))
    return Clock(time_s, has_unit=bool((time_s > 1e9).all()))


def _of_table(text: str) -> tuple[Clock, list[int]]:
    """The clock, and the line that each of its times is on."""
    lines = [plain(line) for line in text.split("\n")]
    first = next((n for n, line in enumerate(lines) if _VALUE.search(line)), None)
    if first is None:
        return Clock(np.zeros(0), has_unit=True), []
    # A title may have numbers in it too, so the values start below the last line that names a time.
    named = [n for n in range(min(first + 20, len(lines))) if _names_a_time(lines[n])]
    header = next((n for n in reversed(named) if n < first), named[0] if named else None)
    start = first if header is None else header + 1
    values = [line for line in lines[start:] if line and not is_comment(line)]
    delimiter = _delimiter(values, "" if header is None else lines[header].lstrip("#% "))
    if delimiter == " ":
        text = _SPACED_MOMENT.sub(r"\1T", text).replace("\t", " ")
    rows = [(n, cells) for n, cells in split_rows(text, delimiter) if n > start and not is_comment(cells[0])]
    if header is None:
        if unknown := [line for line in lines[:first] if line and not is_comment(line) and ":" not in values[0]]:
            raise InputError(f"{unknown[-1]!r} does not name a time and its unit; {_HEAD_IT}")
        table = _without_header(rows)
    else:
        ((_, headings),) = split_rows(lines[header].lstrip("#% "), delimiter)
        units: list[str] = []
        if (
            rows
            and any(key_of(cell) in TIME_UNITS for cell in rows[0][1] if key_of(cell))
            and not re.search(r"\d", "".join(rows[0][1]))
        ):
            start, units = rows.pop(0)
        table = Table(_plain_headings(headings), [row for row in rows if row[1] != headings], units)
    if "time" not in table.columns:
        raise InputError(f"it has no column of times; {_HEAD_IT}")
    numbers = [line for line, _ in table.rows]
    if numbers:
        # An empty line is a blank cell only in a table of one column.
        blanks = [n for n in range(start + 1, numbers[-1]) if not lines[n - 1].strip("\"',;| ")]
        blanks = [n for n in blanks if lines[n - 1] or len(table.headings) == 1]
        is_double_spaced = len(blanks) >= len(numbers) - 1 > 1 and len(set(np.diff(numbers))) == 1
        if blanks and not is_double_spaced:
            raise InputError(f"line {blanks[0]} has no time; give one for each pulse, or remove the line")
    table.find_decimal_mark([table.column("time")])
    return finest_clock(table, np.ones(len(numbers), bool)), numbers


def _plain_headings(headings: list[str]) -> list[str]:
    """Failing a usual name, any heading such as `scan time (ms)` or `trigger_us` is a time's."""
    if "time" in find_columns(headings):
        return headings
    plainer = []
    for heading in headings:
        words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()) or [""]
        is_timed = words[-1] in TIME_UNITS and words[-1] and "/" not in heading and len(words) < 5
        is_time = is_timed and not {"pri", "width", "length", "delay", "interval", "period", "dt"} & set(words)
        is_named = words[-1] in {"time", "times", "timestamp", "timestamps"} and len(words) < 4
        plainer.append(f"time_{words[-1]}" if is_time else "time" if is_named else heading)
    return plainer


def _names_a_time(line: str) -> bool:
    if _VALUE.search(line):
        return False
    line = line.lstrip("#% ")
    if "time" in find_columns(_plain_headings(re.split(r"[,;\t|]", line))):
        return True
    return "time" in find_columns(line.split()) and not re.search(r"[(\[]", line)


def _delimiter(values: list[str], header: str) -> str:
    for delimiter in ";\t|":
        if delimiter in header or any(delimiter in line for line in values[:100]):
            return delimiter
    if "," in header or (not header and _commas_part_cells(values)):
        return ","
    is_spaced = any(re.search(r"\d +[-+]?\d", _SPACED_MOMENT.sub(r"\1T", line)) for line in values[:100])
    is_one_heading = bool(header) and len(header.split()) == 1
    return " " if is_spaced and not is_one_heading else ";"


def _commas_part_cells(values: list[str]) -> bool:
    if not any("," in line for line in values):
        return False
    if not all(re.fullmatch(r"[^,.]*(,\d+(e[-+]?\d+)?Z?\"?)?", line, re.I) for line in values):
        return True
    wholes = [line.partition(",")[0] for line in values]
    if len(set(wholes)) == len(wholes) > 1:
        raise InputError(f"the comma in {values[-1]} may be decimal or part two columns; {_HEAD_IT}")
    return False


def _without_header(rows: list[Row]) -> Table:
    """The times are the one column that rises, other than a count of the pulses."""
    width = max((len(cells) for _, cells in rows), default=1)
    columns = [[(line, cells[n : n + 1] or [""]) for line, cells in rows] for n in range(width)]
    tables = [Table(["time"], column) for column in columns if any(row[0].lower() not in BLANKS for _, row in column)]
    if len(tables) > 1:
        tables = [table for table in tables if _may_be_times(table)]
    if len(tables) != 1:
        raise InputError(f"it has no header, and {len(tables)} columns that rise as times do; {_HEAD_IT}")
    return tables[0]


def _may_be_times(table: Table) -> bool:
    try:
        table.find_decimal_mark([table.column("time")])
        time_s = finest_clock(table, np.ones(len(table.rows), bool)).time_s
    except InputError:
        return False
    steps_s = np.diff(time_s[np.isfinite(time_s)])
    is_count = (steps_s == 1).all() and ":" not in table.rows[0][1][0]
    return bool(steps_s.any() and (steps_s >= 0).mean() > 0.9 and not is_count)
