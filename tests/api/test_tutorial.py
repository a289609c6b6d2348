"""The tutorial, followed as it is printed. `python -m tests.api.test_tutorial` draws its pictures again."""

import re
import tempfile
from pathlib import Path

import pytest
from matplotlib import pyplot
from PIL import Image

import realtime
from tests.support.commands import osar

DOCS = Path(__file__).parents[2] / "docs"
PICTURES = {"town": "first", "uniform": "sharp", "shaken": "shaken"}


def blocks(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (DOCS / "tutorial.md").read_text(), re.DOTALL))


def follow(folder):
    (folder / "town.toml").write_text(blocks("toml"))
    return [osar(*line.split()[1:], cwd=folder) for line in blocks("sh").splitlines()]


def test_the_commands_give_the_figures_in_the_text(tmp_path):
    plan = follow(tmp_path)[0].output
    assert float(re.search(r"([\d.]+) MHz in", plan)[1]) == pytest.approx(700, rel=0.05)
    assert float(re.search(r"degrees in ([\d.]+) s", plan)[1]) == pytest.approx(4, rel=0.05)
    first, sharp, shaken = (
        realtime.read_frame(tmp_path / name / "frame-0000.npz").measure(25, -25) for name in PICTURES.values()
    )
    assert first.level_db == pytest.approx(20, abs=0.3)
    assert (first.range_width_m, first.azimuth_width_m) == pytest.approx((0.3, 0.3), abs=0.01)
    assert (sharp.range_width_m, sharp.azimuth_width_m) == pytest.approx((0.226, 0.226), abs=0.01)
    assert (first.range_peak_sidelobe_db, sharp.range_peak_sidelobe_db) == pytest.approx((-35, -13), abs=1.5)
    assert shaken.level_db < first.level_db - 1


def test_the_example_moves_the_reflector_as_far_as_the_text_says():
    pyplot.switch_backend("agg")
    exec(blocks("python"), names := {})
    pyplot.close("all")
    assert (names["east_m"], names["north_m"]) == pytest.approx((-17.3, 0), abs=0.2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(*(done.stdout + done.stderr for done in follow(Path(name))), sep="\n")
        for picture, folder in PICTURES.items():
            Image.open(Path(name) / folder / "frame-0000.png").save(DOCS / f"tutorial-{picture}.jpg", quality=60)
