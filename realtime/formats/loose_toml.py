"""TOML as people type it. Valid TOML is read as it stands; only what is not gets mended."""

import re
import tomllib
from collections.abc import Collection
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from realtime.errors import InputError
from realtime.formats.text import plain

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_DECIMAL_COMMA = re.compile(r"(=\s*[-+]?\d+),(\d+(?:[eE][-+]?\d+)?)(?=\s*(?:$|[,;}]))")
_THOUSANDS = re.compile(r"=\s*([-+]?[1-9]\d{0,2},\d{3})(?!\d)")
_SEMICOLON_LIST = re.compile(r"\[[-+\d\s.,;eE]*;[-+\d\s.,;eE]*\]")
_NAME_AND_REST = re.compile(r"""(["']?)([\w.]+)\1\s*(:|-+>?(?=\s))?\s*(.*)""")
_QUOTES = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')


def parse(text: str, keys: Collection[str]) -> dict[str, Any]:
    """Return a file's tables. Raise InputError, with the line's number, for what cannot be read.

    A first line of prose is passed over as a title. `keys` are the names that tell a mistyped setting from a title.
    """
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    lines = [_mended(line, number) for number, line in enumerate(text.split("\n"), 1)]
    first = next((number for number, line in enumerate(lines) if line and line[0] != "#"), 0)
    if "=" not in lines[first] and not lines[first].startswith("[") and any("=" in line for line in lines):
        if _is_like_a_setting(typed := plain(text.split("\n")[first].partition("#")[0]), keys):
            raise InputError(
                f"line {first + 1}: {typed!r} looks like a setting; write it as key = value or [table], "
                "or start it with # if it is a title"
            )
        lines[first] = ""
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        hint = "; write a path with / or in 'single quotes'" if "\\" in text else ""
        raise InputError(f"it is not valid TOML: {error}{hint}") from error


def parse_value(text: str) -> Any:
    """Return the value that follows the sign in `--set KEY=VALUE`."""
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(f"value = {text}")["value"]
    return text  # the shell has eaten the quotes


def _is_like_a_setting(line: str, keys: Collection[str]) -> bool:
    if not (found := _NAME_AND_REST.fullmatch(line)):
        return False
    _, name, colon, rest = found.groups()
    is_known = bool(get_close_matches(name.lower().rpartition(".")[2], keys, cutoff=0.8))
    is_literal = not isinstance(parse_value(rest), str) or rest[:1] in ("'", '"')
    if re.search(r"\w[_.][^\W\d]", name) and (rest or is_known):  # spelt as only a key is
        return True
    if colon:
        return is_literal or name.islower() or (is_known and " " not in rest)
    # "Flight 7" and "Points on a field" are titles, but "frames 7" and "mode stripmap" are not.
    return rest == "]" or (name.islower() and ((is_known and " " not in rest) or rest[:1] in ("'", '"')))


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
