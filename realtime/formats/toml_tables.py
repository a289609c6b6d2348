"""The tables of a TOML file that people write: their keys are checked, and what is wrong with one is explained."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

from realtime.errors import InputError, suggest
from realtime.formats.text import plain

Vector = Annotated[list[float], Field(min_length=3, max_length=3)]
# The keys whose values are names, and keep their spelling; each with the words that it may hold instead.
Names = Mapping[tuple[str, ...], Collection[str]]
_BOUNDS = {"gt": "over", "ge": "at least", "lt": "under", "le": "at most"}


class Table(BaseModel):
    """One TOML table. It refuses keys that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def tidied(value: Any, names: Names, path: tuple[str, ...] = ()) -> Any:
    """Return tables with keys and words in lower case, and numbers that were written as text made numbers."""
    if isinstance(value, dict):
        keys = [plain(key).lower() for key in value]
        if twice := next((key for key in keys if keys.count(key) > 1), None):
            raise InputError(f"{'.'.join([*path, twice])} is given twice, in different letter case; keep one")
        return {key: tidied(inner, names, (*path, key)) for key, inner in zip(keys, value.values(), strict=True)}
    if isinstance(value, list):
        return [tidied(inner, names, path) for inner in value]
    if not isinstance(value, str):
        return value
    word = plain(value).lower()
    if path in names:
        return word if word in names[path] else value
    for kind in (int, float):
        with suppress(ValueError):
            return kind(word if re.search(r"[1-9]\d*,\d{3}$", word) else word.replace(",", "."))
    return {"true": True, "false": False}.get(word, word)


def explain(problem: Mapping[str, Any], whole: type[BaseModel]) -> str:
    """Return one of pydantic's complaints about a file's tables as the key, the cause and the remedy."""
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "extra_forbidden":
        *parents, key = (part for part in problem["loc"] if isinstance(part, str))
        known = list(keys_of(whole))
        beside = [path[-1] for path in known if path[:-1] == tuple(parents)]
        elsewhere = [".".join(path) for path in known if path[-1] == key]
        return f"{place}: there is no such key; " + (
            f"did you mean {elsewhere[0]}?" if elsewhere else suggest(key, beside)
        )
    if problem["type"] == "missing":
        return f"{place} is missing"
    if problem["type"] == "value_error":
        return f"{place}: {problem['ctx']['error']}".removeprefix(": ")
    cause = "should be a table" if problem["type"] == "model_type" else problem["msg"].removeprefix("Input ")
    if problem["type"].startswith(("greater_than", "less_than")):
        field = dict(fields_of(whole)).get(tuple(part for part in problem["loc"] if isinstance(part, str)))
        cause = f"should be {allowed}" if field and (allowed := range_of(field)) else cause
    return f"{place}: {cause}, not {problem['input']!r}"


def keys_of(table: type[BaseModel]) -> Iterator[tuple[str, ...]]:
    """Yield the path of every key of a table, and of the tables within it."""
    return (path for path, _ in fields_of(table))


def range_of(field: FieldInfo) -> str:
    """Return the numbers that a key may hold, in words; or "" if it has no bounds."""
    bounds = {
        name: f"{getattr(each, name):.5g}".replace("e+0", "e").replace("e+", "e")
        for name in _BOUNDS
        for each in field.metadata
        if hasattr(each, name)
    }
    if bounds.keys() == {"ge", "le"}:
        return f"from {bounds['ge']} to {bounds['le']}"
    return " and ".join(f"{_BOUNDS[name]} {bound}" for name, bound in bounds.items())


def fields_of(table: type[BaseModel], parents: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], FieldInfo]]:
    """Yield what `keys_of` does, each with its declaration."""
    for name, field in table.model_fields.items():
        yield (*parents, name), field
        kinds = [field.annotation]
        for kind in kinds:
            kinds.extend(get_args(kind))
            if not get_args(kind) and isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from fields_of(kind, (*parents, name))
