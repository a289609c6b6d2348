"""The commands that run in one process."""

import json
import re

import pytest

from tests.support.commands import osar


def test_plan_prints_the_design():
    printed = osar("plan", "--set", "radar.resolution_m=0.6", "--algorithm", "pfosa").stdout
    bandwidth_mhz = 299.792 / (2 * 0.6 / 1.184 * 0.866)
    assert float(re.search(r"bandwidth +(\S+) MHz", printed)[1]) == pytest.approx(bandwidth_mhz, rel=0.002)
    for expected in ("pfosa", "data rate", "CTM2", "overlap (10)"):
        assert expected in printed


def test_quality_measures_a_frame(tmp_path, small_npz):
    osar("form", small_npz, "--out", tmp_path, "--frames", 1)
    figures = json.loads(osar("quality", tmp_path / "frame-0000.npz", "--at", "-9,7", "--json").stdout)
    assert [figures["east_m"], figures["north_m"], figures["range_width_m"]] == pytest.approx(
        [-9, 7.5, 0.296], abs=0.01
    )
    assert "3 dB width" in osar("quality", tmp_path / "frame-0000.npz", "--at", "8,-5").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "dessert"), "did you mean desert"),
        (("run", "--format", "jpeg"), "no format 'jpeg'"),
        (("run", "--frames", "-1"), "--frames"),
        (("plan", "--set", "radar.resolution=1"), "resolution_m"),
        (("form", "gone.npz"), "gone.npz: there is no such file"),
        (("quality", "gone.npz", "--at", "1,2"), "gone.npz"),
        (("quality", "gone.npz", "--at", "here"), "--at 40,-25"),
    ],
)
def test_bad_usage_exits_with_2_and_says_why(tmp_path, arguments, message):
    assert message in osar(*arguments, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())
