"""Reads a scenario from a file or the built-in set, applies overrides, and explains what is wrong with it."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from realtime.errors import InputError, suggest
from realtime.formats.text import read_text
from realtime.scenario.model import GENERATED_SCENES, Scenario


def builtin_scenarios() -> dict[str, str]:
    """The TOML text of each, by name."""
    entries = sorted((files("realtime.scenario") / "builtin").iterdir(), key=lambda entry: entry.name)
    return {entry.name.removesuffix(".toml"): entry.read_text("utf-8") for entry in entries if entry.is_file()}


def read_scenario(name: str = "default", overrides: Sequence[str] = ()) -> Scenario:
    """`name` is a TOML file or a built-in name, and each override is `TABLE.KEY=VALUE`."""
    path, builtin = Path(name), builtin_scenarios()
    if not path.is_file() and name not in builtin:
        raise InputError(f"{name}: there is no such scenario file or built-in scenario; {suggest(name, builtin)}")
    try:
        tables = tomllib.loads(read_text(path) if path.is_file() else builtin[name])
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: it is not valid TOML: {error}") from error
    _find_picture(tables, path.parent)
    for override in overrides:
        _apply(override, tables)
    _find_picture(tables, Path())
    return validate(tables, name)


def validate(tables: Mapping[str, Any], source: str = "scenario") -> Scenario:
    try:
        scenario = Scenario.model_validate(tables, strict=True)
    except ValidationError as error:
        raise InputError("\n".join(f"{source}: {_explain(problem)}" for problem in error.errors())) from error
    kind = scenario.scene.kind
    if kind not in GENERATED_SCENES and not Path(kind).is_file():
        raise InputError(
            f"{source}: scene.kind: {kind!r} is no scene or picture file; {suggest(kind, GENERATED_SCENES)}"
        )
    return scenario


def _apply(override: str, tables: dict[str, Any]) -> None:
    key, equals, text = (part.strip() for part in override.partition("="))
    if not key or not equals:
        raise InputError(f"--set {override}: write it as TABLE.KEY=VALUE, such as radar.resolution_m=0.5")
    *parents, last = key.split(".")
    for parent in parents:
        tables = tables.setdefault(parent, {})
        if not isinstance(tables, dict):
            raise InputError(f"--set {override}: {parent} is not a table")
    tables[last] = _value(text)


def _value(text: str) -> Any:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(f"value = {text}")["value"]
    with suppress(ValueError):
        return float(text)  # TOML has no ".5"
    return text  # the shell has eaten the quotes


def _find_picture(tables: dict[str, Any], folder: Path) -> None:
    scene = tables.get("scene")
    kind = scene.get("kind") if isinstance(scene, dict) else None
    if isinstance(kind, str) and kind not in GENERATED_SCENES and (folder / kind).is_file():
        tables["scene"]["kind"] = str((folder / kind).resolve())


def _explain(problem: Mapping[str, Any]) -> str:
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "extra_forbidden":
        *parents, key = (part for part in problem["loc"] if isinstance(part, str))
        known = list(_keys(Scenario))
        beside = [path[-1] for path in known if path[:-1] == tuple(parents)]
        elsewhere = [".".join(path) for path in known if path[-1] == key]
        return f"{place}: there is no such key; " + (
            f"did you mean {elsewhere[0]}?" if elsewhere else suggest(key, beside)
        )
    if problem["type"] == "value_error":
        return f"{place}: {problem['ctx']['error']}"
    cause = "should be a table" if problem["type"] == "model_type" else problem["msg"].removeprefix("Input ")
    return f"{place}: {cause}, not {problem['input']!r}"


def _keys(table: type[BaseModel], parents: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    for name, field in table.model_fields.items():
        yield (*parents, name)
        kinds = [field.annotation]
        for kind in kinds:
            kinds.extend(get_args(kind))
            if not get_args(kind) and isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from _keys(kind, (*parents, name))
