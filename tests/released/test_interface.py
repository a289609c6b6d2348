"""The names, arguments, flags and keys that programs rely on. A later release may add to those of `interface.json`.

A call there gives the default of each argument: the `positional` ones in order, and the `named` ones in any.
"""

import inspect
from operator import attrgetter

import pytest
import typer.main

import realtime
from realtime.cli.main import app
from realtime.scenario.reader import read_scenario
from tests.support.commands import read_json
from tests.support.released import RELEASES, flattened

PINNED = {path.parent.name: read_json(path) for path in sorted(RELEASES.glob("*/interface.json"))}
REQUIRED = "<required>"
# A fixed search of 1.5 m measured a neighbour in fine images, so its default now follows the resolution.
CORRECTED = {"search_m": None, "--search": None}


def each(part):
    """Every release's entries in one part of its interface."""
    entries = [(release, *entry) for release, pinned in PINNED.items() for entry in pinned[part].items()]
    return pytest.mark.parametrize(
        ("name", "pinned"), [pytest.param(name, pinned, id=f"{release}-{name}") for release, name, pinned in entries]
    )


def call_of_function(name):
    call = {"positional": {}, "named": {}}
    for argument in inspect.signature(attrgetter(name)(realtime)).parameters.values():
        if argument.kind == argument.VAR_KEYWORD:
            call["named"]["**"] = None
        elif argument.name != "self":
            kind = "named" if argument.kind == argument.KEYWORD_ONLY else "positional"
            call[kind][argument.name] = REQUIRED if argument.default is argument.empty else argument.default
    return call


def call_of_command(name):
    call = {"positional": {}, "named": {}}
    for argument in typer.main.get_command(app).commands[name].params:
        default = REQUIRED if argument.required else argument.default
        default = default if isinstance(default, int | float | None) else str(default)
        if not getattr(argument, "hidden", False):
            kind = "named" if argument.opts[0].startswith("-") else "positional"
            call[kind] |= dict.fromkeys(argument.opts + argument.secondary_opts, default)
    return call


def assert_takes(call, pinned):
    pinned = {kind: {name: CORRECTED.get(name, was) for name, was in names.items()} for kind, names in pinned.items()}
    assert list(call["positional"].items())[: len(pinned["positional"])] == list(pinned["positional"].items())
    now, then = (either["positional"] | either["named"] for either in (call, pinned))
    assert now.items() >= then.items()
    assert not [name for name in now.keys() - then.keys() if now[name] == REQUIRED]


def scenario_keys(name, *settings):
    return flattened(read_scenario(name, list(settings)).model_dump(mode="json"))


def test_the_public_names_are_the_pinned_ones():
    names = {name for pinned in PINNED.values() for name in (*pinned["functions"], *pinned["exceptions"])}
    assert set(realtime.__all__) == {name.partition(".")[0] for name in names}


@each("exceptions")
def test_an_exception_has_its_pinned_base(name, pinned):
    assert pinned in [base.__name__ for base in getattr(realtime, name).__mro__]


@each("functions")
def test_a_function_takes_its_pinned_arguments(name, pinned):
    assert_takes(call_of_function(name), pinned)


@each("commands")
def test_a_command_takes_its_pinned_flags(name, pinned):
    assert_takes(call_of_command(name), pinned)


@pytest.mark.parametrize("release", PINNED)
def test_a_scenario_has_its_pinned_keys_and_defaults(tmp_path, release):
    (path := tmp_path / "defaults.toml").write_text("[[scene.points]]\n")
    found, pinned = scenario_keys(str(path)) | scenario_keys("default"), PINNED[release]["scenario_keys"]
    assert {key: found[key] for key in pinned} == pinned


@each("choices")
def test_every_pinned_choice_is_still_offered(name, pinned):
    scenario = "stripmap" if name in ("processing.algorithm", "radar.video") else "default"
    assert [scenario_keys(scenario, f"{name}={choice}")[name] for choice in pinned] == pinned


@pytest.mark.parametrize("release", PINNED)
def test_every_pinned_scenario_is_still_built_in(release):
    assert all(read_scenario(name).frames for name in PINNED[release]["scenarios"])
