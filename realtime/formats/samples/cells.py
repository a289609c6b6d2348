"""Cuts a text file of any size into rows of cells, and reads real and complex numbers from them."""

import csv
import re
from collections.abc import Generator, Iterable, Sequence
from pathlib import Path

from realtime.errors import InputError
from realtime.formats.text import decode, plain

Line = tuple[int, str]  # its number, and its text
Row = tuple[int, list[str]]

COMMENT_MARKS = ("#", "%", "//", "!", "```")
_BYTES_PER_READ = 1 << 20
_UNSIGNED = r"(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_SPACED_IMAGINARY = re.compile(rf"(?<=[\d.]) *([-+]) *(?={_UNSIGNED} ?\*?[ijIJ]\b)")
_IMAGINARY_UNIT = re.compile(r"(?<=[\d.,])\*?[iIJj](?=\)?$)")
_DECIMAL_COMMAS = re.compile(r"(?:[^,\s]+(?:,\d[^,\s]*){0,2}\s+)+[^,\s]+(?:,\d[^,\s]*){0,2}")
_SPACE_IN_DIGITS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[^\d{mark}]\d*)?") for mark in ".,"}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ONE_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_NOT_TWO_INTEGERS = re.compile(r"^[^,]*$|,0\d|^-0,|[eE]")


def lines(path: Path) -> Generator[Line, None, None]:
    """Yield the lines that are not blank, without their typography. The file is decoded a block at a time."""
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(0)
        # Each block of UTF-16 or UTF-32 is led by the file's first bytes, which tell its encoding.
        is_wide = b"\0" in start or start[:2] in (b"\xff\xfe", b"\xfe\xff")
        lead, count, rest = b"", 0, ""
        while block := file.read(_BYTES_PER_READ):
            text = decode(lead + block)[len(decode(lead)) :] if is_wide else decode(block + file.readline(1 << 16))
            lead = start if is_wide else b""
            *whole, rest = (rest + text).split("\n")
            for line in whole:
                count += 1
                if line := plain(line):
                    yield count, line
        if rest := plain(rest):
            yield count + 1, rest


def find_delimiter(texts: list[str]) -> str:
    """Return what parts the cells, given the first lines that are not comments. A space stands for any white space."""
    texts = [_tidy(text) for text in texts]
    numeric = [text for text in texts if not re.search(r"[^\W\d_eEijIJ]", text) and re.search(r"\d", text)]
    body = (numeric or texts)[-20:]
    bare = [re.sub(r'"[^"]*"', "0", text) for text in body]
    for delimiter in ";\t|":
        if 2 * sum(delimiter in text for text in bare) > len(bare):
            return delimiter
    if not any("," in text for text in bare):
        return " "
    if all(_DECIMAL_COMMAS.fullmatch(text) for text in bare) and not any("." in text for text in bare):
        return " "
    if all(_ONE_DECIMAL_COMMA.fullmatch(text) for text in numeric) and any(map(_NOT_TWO_INTEGERS.search, numeric)):
        return ";"  # one column
    return ","


def split(text: str, delimiter: str) -> list[str]:
    """Return a line's cells, less any comment after them and any empty ones at its ends."""
    text = _tidy(text)
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [text]
    else:
        cells = text.split(None if delimiter == " " else delimiter)
    cells = [cell.strip(" \t'=\"") for cell in cells]
    if delimiter == " ":
        return list(filter(None, cells))
    filled = [place for place in (range(len(cells)) if "" in cells else (0, len(cells) - 1)) if cells[place]]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _tidy(text: str) -> str:
    if "#" in text or "%" in text:
        text = re.split(r"\s[#%](?!N/A|[A-Z/0]+[!?])", text)[0]  # a spreadsheet's errors also start with #
    if any(unit in text for unit in "ijIJ"):
        text = _SPACED_IMAGINARY.sub(r"\1", text)
    return text


def find_decimal_mark(rows: Iterable[Row]) -> str:
    """Return the decimal mark. The first number that can be read only one way decides for the whole file."""
    doubtful, has_hundreds = None, False
    for line, cells in rows:
        for cell in cells:
            if not (marks := re.findall("[.,]", cell)):
                has_hundreds |= len(cell.lstrip("+-")) in (2, 3)
            elif _EITHER_WAY.fullmatch(cell):
                doubtful = doubtful or (line, cell)
            elif len(set(marks)) == 1 < len(marks) and _GROUPED[marks[0]].fullmatch(cell):
                return "," if marks[0] == "." else "."
            else:
                return marks[-1]
    if doubtful and ("," in doubtful[1] or has_hundreds):
        raise InputError(
            f"line {doubtful[0]}: the mark in {doubtful[1]} may be decimal or part thousands; "
            "save it with decimal points and no mark for thousands"
        )
    return "."


def number(cell: str, mark: str) -> float | complex | None:
    """Return the value of a cell such as 1.5, (1+2j) or 1+2i, or None if it is not a number with this decimal mark."""
    cell = _SPACE_IN_DIGITS.sub("", cell)
    if (other := "," if mark == "." else ".") in cell:
        if not _GROUPED[other].fullmatch(cell):
            return None
        cell = cell.replace(other, "")
    cell = cell.replace(",", ".")
    if "_" in cell or not re.search(r"\d|nan|inf", cell, re.IGNORECASE):  # Python reads 1_0, and a lone j
        return None
    try:
        return float(cell)
    except ValueError:
        if not re.search("[ijIJ]", cell):  # Python reads (5) as 5, and a spreadsheet means -5
            return None
        try:
            return complex(_IMAGINARY_UNIT.sub("j", cell).replace("+-", "-"))
        except ValueError:
            return None


def is_number(cell: str) -> bool:
    """Return whether a cell is a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def numbers(row: Row, columns: Sequence[int], mark: str) -> list[float] | list[float | complex]:
    """Return a row's values in some columns. Raise InputError, naming the cell, if one is not a number."""
    line, cells = row[0], [row[1][at] for at in columns]
    joined = "\n".join(cells)
    if "_" not in joined and (mark == "." or "." not in joined):
        try:
            return list(map(float, joined.replace(mark, ".").split("\n")))
        except ValueError:
            pass
    values = [number(cell, mark) for cell in cells]
    if None in values:
        place = values.index(None)
        fault = "has another decimal mark than the rest" if is_number(cells[place]) else "is not a number"
        raise InputError(f"line {line}, cell {columns[place] + 1}: {cells[place][:40]!r} {fault}; mend or remove it")
    return [value for value in values if value is not None]
