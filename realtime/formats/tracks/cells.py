"""A table's cells, and the numbers that they spell."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from realtime.errors import InputError
from realtime.formats.text import plain
from realtime.formats.tracks.columns import Column, find_columns, key_of

DELIMITERS = ",;\t| "
MOST_TITLE_ROWS = 100
BLANKS = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([^\W\d_]+\.?|°)")
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_SEXAGESIMAL = re.compile(r"([-+]?)(\d+)[°od: ]\s*(\d\d?(?:[.,]\d+)?)(?:['\u2019\u2032: ]\s*(\d\d?(?:[.,]\d+)?))?")

Row = tuple[int, list[str]]  # the line's number, and its cells


def split_rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the rows that are not empty, with their cells trimmed."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [plain(cell).strip("'=\"") for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} is not CSV ({error}); save the file again") from error


def is_comment(text: str) -> bool:
    """Return whether a line or its first cell starts a comment, which a spreadsheet's error such as #N/A does not."""
    return text.startswith("#") and not re.match(r"#(N/A|[A-Z/0]+[!?])", text)


def is_row_of_units(cells: list[str]) -> bool:
    """Return whether the row under a header gives units, not values."""
    return not any(re.match(r"[-+.,]?\d+(?!/[a-z])", cell) for cell in cells) and not BLANKS.issuperset(
        cell.lower() for cell in cells
    )


@dataclass
class Table:
    """Rows of cells under their headings."""

    headings: list[str]
    rows: list[Row]
    units: list[str] = field(default_factory=list)
    title: str = ""  # whatever stands above the header

    def __post_init__(self) -> None:
        width = len(self.headings)
        for line, cells in self.rows:
            if any(cells[width:]):
                raise InputError(
                    f"line {line} has more cells than the header; "
                    "if the commas are decimal, part the cells with semicolons"
                )
        self.rows = [(line, cells + [""] * (width - len(cells))) for line, cells in self.rows]
        self.columns = find_columns(self.headings, self.units)
        self.keys = [key_of(heading) for heading in self.headings]
        self.decimal_mark = "."  # or a comma, or both
        self.doubts: list[str] = []

    def cells(self, number: int) -> list[str]:
        """Return the cells of a column, the blank ones as empty strings."""
        return ["" if cells[number].lower() in BLANKS else cells[number] for _, cells in self.rows]

    def column(self, quantity: str) -> Column:
        """Return the most preferred of a quantity's columns that is not empty. Two alike are an InputError."""
        columns = self.columns[quantity]
        best = next(
            (each for each in columns if any(row[each.number].lower() not in BLANKS for _, row in self.rows)),
            columns[0],
        )
        if (alike := self.keys.count(self.keys[best.number])) > 1:
            raise InputError(f"it has {alike} columns headed {best.heading!r}; keep one")
        return best

    def find_decimal_mark(self, columns: Iterable[Column]) -> None:
        """Let any number in some columns that can be read only one way decide the mark for the whole table."""
        marks, doubtful = set(), None
        for column in columns:
            for (line, _), cell in zip(self.rows, self.cells(column.number), strict=True):
                if ":" in cell or not (seen := re.findall(r"[.,](?=\d)", cell)):
                    continue
                if not _GROUPED.fullmatch(_unit_apart(cell)[0]):
                    marks.add(seen[-1] if seen.count(seen[-1]) == 1 else {".": ",", ",": "."}[seen[-1]])
                elif seen[0] == ",":
                    doubtful = doubtful or (line, cell)
        if not marks and doubtful:
            raise _doubtful_comma(*doubtful)
        self.decimal_mark = "".join(sorted(marks)) or "."

    def states_unit(self, column: Column) -> bool:
        """Return whether a column's heading, its row of units or its first value gives its unit."""
        return bool(column.unit or _unit_apart(next(filter(None, self.cells(column.number)), ""))[1])

    def numbers(self, column: Column) -> np.ndarray:
        """Return a column's (n,) values in seconds, degrees or metres, with NaN for the blanks."""
        cells, scale = self.cells(column.number), column.scale(column.unit)
        values = None
        if self.decimal_mark == ".":
            with suppress(ValueError):
                values = np.array([float(cell or "nan") * scale for cell in cells])
        if values is None:
            values = self._spelt_out(column, cells)
        if (np.abs(values[np.isfinite(values)]) > 1e100).any():
            raise InputError(f"it holds numbers too large to be times or places, under {column.heading!r}; mend them")
        return np.where(np.isfinite(values), values, np.nan)

    def _spelt_out(self, column: Column, cells: list[str]) -> np.ndarray:
        values, scales = np.full(len(cells), np.nan), {}
        for n, ((line, _), cell) in enumerate(zip(self.rows, cells, strict=True)):
            if not cell:
                continue
            try:
                value, unit = self._measure(cell, line, _HEMISPHERES.get(column.quantity))
                scale = column.scale(unit or column.unit)
            except _DoubtfulMarkError:
                raise
            except ValueError:
                raise InputError(
                    f"line {line}: {cell!r} under {column.heading!r} is not a number; mend it or leave it blank"
                ) from None
            scales[unit or column.unit] = scale
            if (column.unit and scale != column.scale(column.unit)) or ("" in scales and {*scales.values()} != {1}):
                raise InputError(
                    f"line {line}: {cell!r} is in another unit than the rest of {column.heading!r}; use one"
                )
            values[n] = value * scale
        return values

    def _measure(self, cell: str, line: int, hemispheres: str | None) -> tuple[float, str]:
        """A cell's number and its unit. A latitude or a longitude may have a hemisphere, minutes and seconds."""
        sign = 1
        if hemispheres:
            if (letter := cell[0].upper()) in hemispheres or (letter := cell[-1].upper()) in hemispheres:
                cell = cell.strip(letter + letter.lower() + " ")
                sign = -1 if letter == hemispheres[1] and not cell.startswith("-") else 1
            if parts := _SEXAGESIMAL.fullmatch(cell.rstrip("'\"\u2019\u201d\u2032 ")):
                degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts.groups()[1:])
                if max(minutes, seconds) > 60:
                    raise ValueError(cell)
                return (-sign if parts[1] == "-" else sign) * (degrees + minutes / 60 + seconds / 3600), "deg"
        text, unit = _unit_apart(cell)
        text, mark = re.sub(r"(?<=\d)[ '\u2019](?=\d{3})", "", text), self.decimal_mark
        if unit and mark == "," and "." in text and _GROUPED.fullmatch(text):  # spreadsheets do not localise text
            raise _DoubtfulMarkError(f"line {line}: the point in {cell} may be decimal or mark thousands; use one mark")
        if len(mark) > 1:  # the file has both, so each number must speak for itself
            if (doubtful := _GROUPED.fullmatch(text)) and doubtful[1] == ",":
                raise _doubtful_comma(line, cell)
            mark = "," if text.rfind(",") > text.rfind(".") else "."
        whole, _, fraction = text.partition(mark)
        return sign * float(re.sub(r"[.,](?=\d{3}(?!\d))", "", whole) + (f".{fraction}" if fraction else "")), unit


class _DoubtfulMarkError(InputError):
    """A number can be read in two ways."""


def _doubtful_comma(line: int, cell: str) -> InputError:
    return _DoubtfulMarkError(f"line {line}: the comma in {cell} may be decimal or mark thousands; use points")


def _unit_apart(cell: str) -> tuple[str, str]:
    parts = None if cell[-1:].isdigit() else _WITH_UNIT.fullmatch(cell)
    return (parts[1], key_of(parts[2])) if parts else (cell, "")
