"""Every command in the README and the manual, run in order, with a folder for each page.

They run as printed, except that a flight is short, its scene is small and sparse, and a socket is the test's own.
"""

import re
import shlex
import tomllib
from contextlib import ExitStack

import pytest

from realtime.pipeline.stages import SIMULATION
from realtime.scenario.builtin import builtin_scenarios
from realtime.scenario.model import Scenario
from realtime.scenario.reader import read_scenario
from tests.support.captures import echoes
from tests.support.commands import osar, read_json, running
from tests.support.manual import BROUGHT, LIVE_WAVEFORM, PAGES, ROOT, blocks
from tests.support.recordings import record

KEPT_EXTENT_M = 90  # holds the usual reflector in its usual place
WRITTEN_AFTER = ("--out", "--record")
# What some pages' last commands print.
ENDINGS = {"docs/captures.md": "30.000 m east, 55.000 m north", "README.md": "binding constraint"}


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [words for line in lines for part in line.split(" && ") if (words := shlex.split(part, comments=True))]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_a_pages_commands_work(page, tmp_path, request):
    printed = ""
    for program, *words in commands(page):
        if program == "make":
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
        elif program == "pip":
            extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
            assert set(re.findall(r"\[(\w+)\]", words[-1])) <= set(extras)
        else:
            assert program == "osar"
            bring_inputs(words, tmp_path, request)
            printed = run(words, tmp_path)
    assert ENDINGS.get(page, "") in printed
    assert all(read_json(path)["frames"] for path in tmp_path.glob("**/report.json"))


def bring_inputs(words, folder, request):
    inputs = words[:2] if words[0] == "export" else words
    for before, word in zip(["", *inputs], inputs, strict=False):
        if word == "gotcha/" and not (folder / word).exists():
            (folder / "gotcha").symlink_to(request.getfixturevalue("gotcha_files")[0].parent)
        elif word in BROUGHT and before not in WRITTEN_AFTER and not (folder / word).exists():
            BROUGHT[word](folder / word)


def run(words, folder):
    if ">" in words:
        (folder / words[-1]).write_text(printed := osar(*words[:-2], cwd=folder).stdout)
        return printed
    if words[0] == "listen":
        return listen(words, folder)
    if words[0] in ("stage", "view"):  # these serve until they are stopped
        with running(*words, cwd=folder, until="waiting" if words[0] == "stage" else "http://") as process:
            return process.line
    with ExitStack() as stages:
        for name in SIMULATION if "--topology" in words else ():
            stages.enter_context(running("stage", name, cwd=folder, until="waiting"))
        return osar(*words, *shortening(words), cwd=folder).stdout


def shortening(words):
    if words[0] != "run":
        return ["--frames", 2] if "--step" in words else []
    flags = ["--set", "scene.scatterers=10000", *["--fast"] * ("--speed" not in words)]
    scene = read_scenario(next((word for word in words[1:2] if word in builtin_scenarios()), "default")).scene
    if scene.points is None and not any("extent_m" in word for word in words) and ".toml" not in "".join(words[:2]):
        flags += ["--set", f"scene.extent_m={max(scene.extent_m / 4, min(scene.extent_m, KEPT_EXTENT_M))}"]
    return [*flags, "--frames", min(int(words[words.index("--frames") + 1]), 2) if "--frames" in words else 1]


def listen(words, folder):
    """The sender is the Python example of the page on live pulses."""
    address = f"ipc://{folder}/pulses"
    words = [address if word.startswith("tcp://") else word for word in words]
    more = ", bind=True" * ("--connect" in words) + f", keys={str(folder / 'keys')!r}" * ("--keys" in words)
    sender, count = re.subn(r'"tcp://.*?"', repr(address) + more, blocks("docs/live.md", "python")[0])
    assert count == 1
    position_m = record([], 64)["position_m"]
    samples = echoes("frequencies", LIVE_WAVEFORM, position_m, [(1, -2)], 64).astype("c8")
    with running(*words, cwd=folder, until="starting") as process:
        radar = zip(samples, position_m, range(64), strict=True)
        exec(f"import realtime\n{sender}", {"radar": radar})
        printed, errors = process.communicate(timeout=60)
    assert process.returncode == 0, errors
    return printed


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")])
def test_a_pages_scenarios_can_be_read(page, tmp_path):
    for text in blocks(page, "toml"):
        if tomllib.loads(text).keys() <= Scenario.model_fields.keys():
            for name in re.findall(r'"([\w-]+\.[a-z]+)"', text):
                (tmp_path / name).touch()
            (tmp_path / "page.toml").write_text(text)
            assert read_scenario(str(tmp_path / "page.toml")).model_fields_set
