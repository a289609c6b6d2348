"""The route stays one: its options are declared once, and only formers and the radar tell apertures apart."""

import ast
from pathlib import Path

import pytest

import realtime
from realtime.findings import Finding
from realtime.options import DECLARATIONS

ROOT = Path(realtime.__file__).parent
SOURCES = {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text()) for path in ROOT.rglob("*.py")}


def is_instance_of(tree, names):
    calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance")
    return any(getattr(part, "id", "") in names for call in calls for part in ast.walk(call.args[1]))


def test_only_formers_ask_what_kind_of_aperture_they_have():
    kinds = {"Aperture", "AreaAperture", "VideoAperture", "Pulses", "Mode", "Framer", "Video", "Area", "Spotlight"}
    asking = [name for name, tree in SOURCES.items() if is_instance_of(tree, kinds)]
    assert asking
    assert all(name.startswith("formers/") for name in asking), asking


def test_no_command_declares_an_option_again():
    typed = {
        constant.value
        for name, tree in SOURCES.items()
        for call in ast.walk(tree)
        if name.startswith("cli/") and isinstance(call, ast.Call) and ast.unparse(call.func) == "Option"
        for constant in call.args
        if isinstance(constant, ast.Constant)
    }
    assert typed & {each.flag for each in DECLARATIONS.values()} == {"--format"}  # a map has formats of its own


@pytest.mark.parametrize(
    ("page", "words"),
    [("commands.md", [each.flag for each in DECLARATIONS.values()]), ("verdicts.md", list(Finding))],
    ids=["options", "findings"],
)
def test_the_manual_lists_every_entry_of_a_table(page, words):
    text = (ROOT.parent / "docs" / page).read_text()
    assert [word for word in words if f"`{word}`" not in text and f"`{word} " not in text] == []
