"""Reads a scenario from a file or the built-in set, applies overrides, and explains what is wrong with it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from realtime.errors import InputError, suggest
from realtime.formats import loose_toml
from realtime.formats.file_errors import with_filename
from realtime.formats.text import decode
from realtime.formats.toml_tables import explain, keys_of, tidied
from realtime.formers.settings import Processing
from realtime.scenario.builtin import builtin_scenarios
from realtime.scenario.equivalents import give_way, implied
from realtime.scenario.model import GENERATED_SCENES, GENERATED_TERRAINS, STEADY_PATHS, Scenario

_WORD_OR_FILE: dict[tuple[str, ...], tuple[tuple[str, ...], str]] = {
    ("scene", "kind"): (GENERATED_SCENES, "scene or picture file"),
    ("scene", "terrain"): (GENERATED_TERRAINS, "terrain or DEM file"),
    ("flight", "path"): (STEADY_PATHS, "path or track file"),
}

_NAMES = {path: words for path, (words, _) in _WORD_OR_FILE.items()}
# Values by their dotted keys, or as `TABLE.KEY=VALUE`.
Overrides = Mapping[str, Any] | Sequence[str]


def read_scenario(name: str = "default", *overrides: Overrides) -> Scenario:
    """Return the scenario in a TOML file or of a built-in name, with each set of overrides laid over it in turn."""
    path, builtin = Path(name), builtin_scenarios()
    if not path.is_file() and name not in builtin:
        raise InputError(f"{name}: there is no such scenario file or built-in scenario; {suggest(name, builtin)}")
    builtin["default"] = ""  # its file only spells the defaults out, and a track is placed by the keys really given
    with with_filename(path):
        text = decode(path.read_bytes()) if path.is_file() else builtin[name]
        tables = tidied(loose_toml.parse(text, {key[-1] for key in keys_of(Scenario)}), _NAMES)
    _find_files(tables, path.parent)
    for layer in overrides:
        for key, value in (pairs := list(_pairs(layer))):
            _apply(key, value, tables)
        give_way(tables, [key.lower() for key, _ in pairs])
    _find_files(tables, Path())
    return validate(tables, name)


def with_overrides(processing: Processing, overrides: Overrides) -> Processing:
    """Return a recorded flight's settings with overrides, which may name only processing keys."""
    tables: dict[str, Any] = {"mode": "stripmap", "processing": processing.keys}  # the mode that takes every key
    for key, value in _pairs(overrides):
        if not key.lower().startswith("processing."):
            raise InputError(f"--set {key}: a recorded flight takes only processing keys, such as processing.looks=4")
        _apply(key, value, tables)
    if tables["processing"].get("frames_per_s"):  # but for that of a video
        tables["mode"] = "spotlight"
    return replace(validate(tables, "--set").processing.settings, given=processing_keys(overrides))


def processing_keys(overrides: Overrides) -> tuple[str, ...]:
    """Return the keys of the `[processing]` table that some overrides name."""
    keys = (key.lower().partition(".") for key, _ in _pairs(overrides))
    return tuple(key for table, _, key in keys if table == "processing")


def validate(tables: Mapping[str, Any], source: str = "scenario") -> Scenario:
    """Return the scenario that some tables describe. Raise InputError, naming each key at fault, if there is none."""
    scenario = _checked(tables, source)
    try:
        more = {name: {**tables.get(name, {}), **keys} for name, keys in implied(scenario).items() if keys}
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    if more:
        scenario = _checked({**tables, **more}, f"{source}, as its altitude or bandwidth implies")
    for (table, key), (words, what) in _WORD_OR_FILE.items():
        value = getattr(getattr(scenario, table), key)
        if value is not None and value not in words and not Path(value).is_file():
            raise InputError(f"{source}: {table}.{key}: there is no {what} {value!r}; {suggest(value, words)}")
    return scenario


def _checked(tables: Mapping[str, Any], source: str) -> Scenario:
    try:
        return Scenario.model_validate(tables, strict=True)
    except ValidationError as error:
        raise InputError("\n".join(f"{source}: {explain(problem, Scenario)}" for problem in error.errors())) from error


def _pairs(overrides: Overrides) -> Iterator[tuple[str, Any]]:
    """Yield each dotted key with its value, in the types that TOML would give."""
    if isinstance(overrides, Mapping):
        for key, value in overrides.items():
            if isinstance(value, Mapping):
                yield from _pairs({f"{key}.{inner}": each for inner, each in value.items()})
            else:
                yield str(key).strip(), to_jsonable_python(value, fallback=_from_numpy)
        return
    for override in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, text = (part.strip() for part in str(override).partition("="))
        if not key or not equals:
            raise InputError(f"--set {override}: write it as TABLE.KEY=VALUE, such as radar.resolution_m=0.5")
        yield key, loose_toml.parse_value(text)


def _from_numpy(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise InputError(f"a scenario cannot hold {value!r}; give numbers, words and lists of them")
    return value.tolist()


def _apply(key: str, value: Any, tables: dict[str, Any]) -> None:
    *parents, last = path = tuple(key.lower().split("."))
    for parent in parents:
        tables = tables.setdefault(parent, {})
        if not isinstance(tables, dict):
            raise InputError(f"--set {key}: {parent} is not a table")
    tables[last] = tidied(value, _NAMES, path)


def _find_files(tables: dict[str, Any], folder: Path) -> None:
    for (table, key), (words, _) in _WORD_OR_FILE.items():
        value = tables[table].get(key) if isinstance(tables.get(table), dict) else None
        if isinstance(value, str) and value not in words and (folder / value).is_file():
            tables[table][key] = str((folder / value).resolve())
