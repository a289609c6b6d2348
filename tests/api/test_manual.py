"""The manual's Python examples, run as they are printed."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import realtime
from tests.support.findings import finding
from tests.support.manual import PAGES, ROOT, blocks
from tests.support.recordings import correlation, record

# The example on live pulses runs with that page's commands.
RUN_ELSEWHERE = ("README.md", "docs/python.md", "docs/development.md", "docs/live.md")


def examples(page):
    return blocks(page, "python")


@pytest.fixture
def run_page(tmp_path, monkeypatch):
    def run(page):
        exec("".join(examples(page)), names := {})
        return names

    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield run
    pyplot.close("all")


def test_the_readme(run_page):
    assert run_page("README.md")["frame"].measure(100, 100).level_db == pytest.approx(0, abs=0.05)
    assert Path("points.tif").exists()


def test_any_other_pages_examples_run(run_page, gotcha_files):
    Path("gotcha").symlink_to(gotcha_files[0].parent)
    for page in PAGES:
        if page not in RUN_ELSEWHERE and examples(page):
            assert "realtime" in run_page(page)


def test_the_python_page(run_page):
    names = run_page("docs/python.md")
    point, scatterer, frame = names["point"], names["scatterer"], names["frame"]
    assert (point.east_m, point.north_m, point.range_width_m) == pytest.approx((100, -100, 0.5), abs=0.01)
    assert names["labelled"].shape == names["coherent"].shape == frame.image.shape
    assert names["coherent"][len(frame.image) // 2, frame.image.shape[1] // 2] == pytest.approx(1, abs=0.02)
    assert Path("a.tif").exists()
    assert (scatterer.east_m, scatterer.north_m, scatterer.level_db) == pytest.approx((12, -7, 0), abs=0.02)
    with finding("defocus"):
        blurred = realtime.form(names["shaken"], aperture="all")
    assert blurred.loss_db > 3
    assert names["focused"].measure(12, -7).level_db == pytest.approx(0, abs=0.1)


def test_an_algorithm_a_format_and_an_estimator_each_need_one_line_in_one_existing_file(tmp_path):
    shutil.copytree(ROOT / "realtime", tmp_path / "realtime")
    edits = []
    for example in examples("docs/development.md"):
        heading, _, code = example.partition("\n")
        if (path := tmp_path / heading.removeprefix("# ")).exists():
            edits.append((path.name, code.count("\n")))
        with path.open("a") as file:
            file.write(code)
    assert edits == [("registry.py", 1)] * 3

    arrays = record([(3, -2), (-4, 5)], 64)
    samples = arrays["samples"] * np.exp(2j * np.cos(np.linspace(-4, 4, 64)))[:, None]
    stored = arrays | {"i": samples.real, "q": samples.imag, "samples": 0}
    (tmp_path / "flight.json").write_text(json.dumps(stored, default=np.ndarray.tolist))
    flags = ["--fast", "--algorithm", "direct", "--autofocus", "median", "--aperture", "all", "--out", "out"]
    subprocess.run(
        [sys.executable, "-m", "realtime", "replay", "flight.json", *flags],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"},
        check=True,
    )
    frame, clean = realtime.read_frame(tmp_path / "out/frame-0000.npz"), realtime.form(arrays, aperture="all")
    assert frame.algorithm == "direct"
    with finding("defocus"):
        assert correlation(realtime.form(arrays | {"samples": samples}, aperture="all").image, clean.image) < 0.8
    assert correlation(frame.image, clean.image) > 0.99
