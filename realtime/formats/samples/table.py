"""Samples as text, however a program or a spreadsheet saved them."""

import re
import weakref
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np

from realtime.errors import InputError, suggest
from realtime.formats.samples import cells
from realtime.formats.samples.arrays import open_array
from realtime.formats.samples.cells import COMMENT_MARKS, Line, Row
from realtime.formats.samples.interface import RawSamples, SampleChoice
from realtime.formats.samples.stored import FileArray
from realtime.formats.samples.values import single

_FIRST_LINES, _FIRST_CHARACTERS = 1000, 1 << 22  # from which the form of the table is found
_VALUES_PER_WRITE = 1 << 16
_BYTES_IN_MEMORY = 1 << 24  # more than this waits in a temporary file
_FEWEST_COUNTED = 4  # a shorter run of 0, 1, 2 may be chance
_EVEN = 1e-3  # of a step
_MISSING = re.compile(r"#N/A|#[A-Z/0]+[!?]|(?i:n/?a|null|none)$")
_NUMBERED = re.compile(r"(\D+)(\d{1,9})")
_UNIT = r"(\s*[(\[].*|[_ ](s|ms|us|ns|m|mm|cm|hz|mhz|ghz|v|mv|no|number|index))?"
_IN_PHASE = re.compile(rf"(i|re|real|in.?phase){_UNIT}")
_QUADRATURE = re.compile(rf"(q|im|imag|imaginary|quadrature){_UNIT}")
_LABEL = re.compile(
    rf"(t|time|timestamp|n|no|id|index|row|pulse|sweep|chirp|scan|position|range|freq|frequency|unnamed: 0){_UNIT}"
)


@dataclass(frozen=True)
class _Form:
    """How a table is written."""

    delimiter: str
    mark: str  # decimal
    first_line: int  # of the numbers
    width: int  # cells in a row
    headings: list[str]  # one for each cell, or none at all
    repeated: list[list[str]]  # the rows above the numbers, which come again where files were joined


def open_table(path: Path, choice: SampleChoice) -> RawSamples:
    """Open a table that has one pulse to a row, or all its samples in one row, one column, or columns of I and Q."""
    with closing(cells.lines(path)) as lines:
        first = _first_lines(lines)
        form = _form(first)
        columns, is_iq = _columns(form, list(_body(first, form)), choice)
        stored = _parsed(_body(chain(first, lines), form), form, columns, is_iq)
    kind = "table of I and Q" if is_iq else "table"
    if 1 < len(columns) < form.width and not is_iq:
        kind += ", less its columns of labels"
    return open_array(kind, stored, choice, may_hold_parts=False)


def _first_lines(lines: Iterator[Line]) -> list[Line]:
    first, characters = [], 0
    for line in lines:
        first.append(line)
        characters += len(line[1])
        if len(first) >= _FIRST_LINES or (characters > _FIRST_CHARACTERS and len(first) > 2 * _FEWEST_COUNTED):
            break
    return first


def _is_comment(text: str) -> bool:
    return text.lstrip('"').startswith(COMMENT_MARKS) and not _MISSING.match(text)


def _form(first: list[Line]) -> _Form:
    delimiter = cells.find_delimiter([text for _, text in first if not _is_comment(text)])
    rows = [(line, row) for line, text in first if not _is_comment(text) and (row := cells.split(text, delimiter))]
    # A row with a fault among its numbers must be refused, and not be passed over as a title.
    start = next((place for place, (_, row) in enumerate(rows) if _is_mostly_numbers(row)), None)
    if start is None:
        raise InputError("it has no row of numbers; a table holds one pulse to a row, and nothing else below its title")
    if start > 1 and _iq_columns(rows[start - 2][1]) and any(map(cells.is_number, rows[start - 1][1])):
        start -= 1
    while start + 1 < len(rows) and _is_header(rows[start][1], rows[start + 1][1]):
        start += 1
    first_line, width = rows[start][0], len(rows[start][1])
    above = [cells.split(text.lstrip("#%/! "), delimiter) for line, text in first if line < first_line]
    headings = _headings([row for row in above if row], width, delimiter)
    mark = cells.find_decimal_mark(row for row in rows[start:] if row[1] not in above)
    return _Form(delimiter, mark, first_line, width, headings, [row for _, row in rows[:start]])


def _is_mostly_numbers(row: list[str]) -> bool:
    some = row[:16]
    return 2 * sum(cells.is_number(cell) or bool(_MISSING.match(cell)) for cell in some) > len(some)


def _is_header(row: list[str], below: list[str]) -> bool:
    """Numbers head a table if they rise evenly and the next row does not, or if a word leads them and they rise."""
    values, next_values = ([cells.number(cell.replace(",", "."), ".") for cell in each] for each in (row, below))
    if _is_scale(values):
        return not _is_scale(next_values)
    rest = [value for value in values[1:] if isinstance(value, float)]
    is_rising = len(rest) == len(row) - 1 and rest == sorted(set(rest))
    return values[0] is None and is_rising and (bool(_LABEL.fullmatch(row[0].lower())) or len(row) != len(below))


def _is_scale(values: list) -> bool:
    """Numbers, times and ranges rise in even steps, as echoes do not."""
    if len(values) < _FEWEST_COUNTED or not all(isinstance(value, float) and abs(value) < 1e30 for value in values):
        return False
    steps = np.diff(values)
    is_even = steps[0] > 0 and np.ptp(steps) <= _EVEN * steps[0]
    return bool(is_even and (len(values) >= 2 * _FEWEST_COUNTED or (values[0] in (0, 1) and steps[0] == 1)))


def _headings(above: list[list[str]], width: int, delimiter: str) -> list[str]:
    """The nearest row that is as wide as the numbers heads them, unless one further up names I and Q."""
    if fitting := [row for row in above[::-1] if len(row) == width]:
        return next((row for row in fitting if _iq_columns(row)), fitting[0])
    if above and len(above[-1]) == width - 1 and (width > 2 or cells.is_number(above[-1][0])):
        return ["", *above[-1]]  # pandas and R leave their row numbers unheaded
    if above and len(above[-1]) == width + 1 and (width >= _FEWEST_COUNTED or _iq_columns(above[-1])):
        raise InputError(
            f"it has {width + 1} headings, and its first row has {width} cells; fill in or remove a column"
        )
    if above and delimiter == "," and 1 < len(above[-1]) == width / 2:
        raise InputError(
            "it has twice as many cells as headings; if its commas are decimal, part cells with semicolons"
        )
    return []


def _body(lines: Iterable[Line], form: _Form) -> Iterator[Row]:
    for line, text in lines:
        if line < form.first_line or _is_comment(text):
            continue
        if (row := cells.split(text, form.delimiter)) and row not in form.repeated:
            if len(row) != form.width:
                cells.numbers((line, row), range(len(row)), form.mark)
                raise InputError(
                    f"line {line} has {len(row)} cells and line {form.first_line} has {form.width}; "
                    "make every row as long, and start any other line with #"
                )
            yield line, row


def _iq_columns(headings: list[str]) -> list[int]:
    found = [
        [at for at, text in enumerate(headings) if part.fullmatch(text.lower())] for part in (_IN_PHASE, _QUADRATURE)
    ]
    if all(found) and len(found[0] + found[1]) > 2:
        raise InputError("it has several columns headed I or Q; keep one of each, or write complex cells such as 1+2j")
    return found[0] + found[1] if all(found) else []


def _columns(form: _Form, rows: list[Row], choice: SampleChoice) -> tuple[list[int], bool]:
    """Return the columns that hold samples, and whether they are I and Q."""
    headings = [heading.lower() for heading in form.headings]
    name = choice.name and choice.name.lower()
    if name is not None and headings.count(name) == 1:
        return [headings.index(name)], False
    if name not in (None, "iq"):
        remedy = suggest(name, form.headings[:20]) if headings else "leave samples.name out"
        raise InputError(f"samples.name is {choice.name!r}, but no one column is headed so; {remedy}")
    if parts := _iq_columns(headings):
        return parts, True
    columns = list(range(form.width))
    if form.width > 1 and _is_scale(_column(rows, 0, form)) and not _is_scale(_column(rows, 1, form)):
        columns.remove(0)
    columns = [at for at in columns if not (headings and _LABEL.fullmatch(headings[at]))] or columns
    for at in {columns[0], columns[-1]}:
        if len(columns) > 1 < len(rows) and all(_is_remark(row[at]) for _, row in rows):
            columns.remove(at)
    columns = _in_numbered_order(columns, headings)
    if name == "iq" and len(columns) != 2:
        raise InputError(f"samples.name is 'iq', which needs two columns, and it has {len(columns)}; leave it out")
    is_real = not any(isinstance(value, complex) for value in _column(rows, columns[0], form))
    if name is None and len(columns) == 2 != choice.receivers and is_real and choice.expected_pulses != 2:
        raise InputError(
            'it has two columns that are not headed I and Q; set samples.name to "iq" if they are, or to the heading '
            "of the one with the samples. If it is one column with decimal commas, save it with points"
        )
    return columns, name == "iq"


def _is_remark(cell: str) -> bool:
    return not (cells.is_number(cell) or _MISSING.match(cell)) and bool(re.search(r"[^\W\d_eEijIJ]|:", cell))


def _in_numbered_order(columns: list[int], headings: list[str]) -> list[int]:
    """Headings such as s1, s10, s2 give the order of their columns, which a program has sorted as words."""
    found = {at: match for at in columns if headings and (match := _NUMBERED.fullmatch(headings[at]))}
    if len(found) < len(columns) or len({match[1] for match in found.values()}) > 1:
        return columns
    numbers = {at: int(match[2]) for at, match in found.items()}
    return sorted(columns, key=numbers.__getitem__) if len(set(numbers.values())) == len(columns) else columns


def _column(rows: list[Row], place: int, form: _Form) -> list:
    return [cells.number(row[place], form.mark) for _, row in rows]


def _parsed(rows: Iterable[Row], form: _Form, columns: list[int], is_iq: bool) -> "_Numbers":
    numbers = _Numbers(1 if is_iq else len(columns))
    waiting: list[float | complex] = []

    def write() -> None:
        values = np.array(waiting)
        if is_iq and values.dtype.kind == "c":
            raise InputError("its columns of I and Q hold complex numbers; keep one column, or make both real")
        numbers.append(values.view(np.complex128) if is_iq else values)
        waiting.clear()

    for line, row in rows:
        waiting.extend(cells.numbers((line, row), columns, form.mark))
        if len(waiting) >= _VALUES_PER_WRITE:
            write()
    write()
    return numbers


class _Numbers:
    """A table's (rows, columns) values. Text cannot be skipped through, so it is parsed once and kept as binary."""

    def __init__(self, columns: int) -> None:
        self._file = file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, file.close)
        self._stored = FileArray(lambda: nullcontext(file), 0, (0, columns), np.dtype(np.complex64))
        self.shape: tuple[int, ...] = self._stored.shape
        self.dtype: np.dtype = np.dtype(np.float32)

    def append(self, values: np.ndarray) -> None:
        """Add whole rows, given one after another. Any complex value makes the whole table complex."""
        self._file.write(single(values).astype(np.complex64).tobytes())
        self.shape = (self.shape[0] + len(values) // self.shape[1], self.shape[1])
        self._stored = replace(self._stored, shape=self.shape)
        if values.dtype.kind == "c":
            self.dtype = self._stored.dtype

    def along(self, axis: int, cut: slice) -> np.ndarray:
        """Return a run along one axis, with the whole of the other."""
        values = self._stored.along(axis, cut)
        return values if self.dtype.kind == "c" else values.real
