"""TOML as people type it. Valid TOML is read as it stands; only what is not gets mended."""

import re
import tomllib
from contextlib import suppress
from typing import Any

from realtime.errors import InputError
from realtime.formats.text import plain

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_DECIMAL_COMMA = re.compile(r"(=\s*[-+]?\d+),(\d+(?:[eE][-+]?\d+)?)(?=\s*(?:$|[,;}]))")
_THOUSANDS = re.compile(r"=\s*([-+]?[1-9]\d{0,2},\d{3})(?!\d)")
_SEMICOLON_LIST = re.compile(r"\[[-+\d\s.,;eE]*;[-+\d\s.,;eE]*\]")
_QUOTES = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')


def parse(text: str) -> dict[str, Any]:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    lines = [_mended(line, number) for number, line in enumerate(text.split("\n"), 1)]
    first = next((number for number, line in enumerate(lines) if line and line[0] != "#"), 0)
    if "=" not in lines[first] and not lines[first].startswith("[") and any("=" in line for line in lines):
        lines[first] = ""  # a title
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        hint = "; write a path with / or in 'single quotes'" if "\\" in text else ""
        raise InputError(f"it is not valid TOML: {error}{hint}") from error


def parse_value(text: str) -> Any:
    """What follows the sign in `--set KEY=VALUE`."""
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(f"value = {text}")["value"]
    return text  # the shell has eaten the quotes


def _mended(line: str, number: int) -> str:
    if line.lstrip().startswith(("```", ";")):
        return ""
    pieces = _STRING_OR_COMMENT.split(line if '"' in line else line.translate(_QUOTES))
    for place in range(0, len(pieces), 2):
        code = plain(pieces[place])
        if doubtful := _THOUSANDS.search(code):
            raise InputError(f"line {number}: the comma in {doubtful[1]} may be decimal or mark thousands; use a point")
        code = _SEMICOLON_LIST.sub(lambda found: found[0].replace(",", "."), _DECIMAL_COMMA.sub(r"\1.\2", code))
        pieces[place] = re.sub(r"(?i)\b(true|false)\b", lambda found: found[0].lower(), code.replace(";", ","))
    mended = "".join(piece for piece in pieces if not piece.startswith("#"))
    # A key with no value keeps its default.
    return "" if re.fullmatch(r"[\w.]+\s*=", mended) else re.sub(r"^([\w.]+\s*=[^\[{]*?)\s*,$", r"\1", mended)
