"""The commands that run in one process."""

import io
import json
import re
import subprocess
import sys

import pytest
from rich.console import Console

from realtime.cli.dashboard import dashboard
from realtime.formats.images.frame_npz import read_frame, write_frame
from realtime.pipeline.monitoring.run_state import RunState
from realtime.stream.control import Health
from tests.support.commands import osar
from tests.support.flights import figures, frames_of, point_scenario


def test_plan_prints_the_design():
    printed = osar("plan", "--set", "radar.resolution_m=0.6", "--algorithm", "pfosa").stdout
    bandwidth_mhz = 299.792 / (2 * 0.6 / 1.184 * 0.866)
    assert float(re.search(r"bandwidth +(\S+) MHz", printed)[1]) == pytest.approx(bandwidth_mhz, rel=0.002)
    for expected in (
        "pfosa",
        "data rate",
        "CTM2",
        "overlap (10)",
        "height of focus",
        "binding constraint",
        "tsa, 2 tiers",
    ):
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
        (("scenarios", "dessert"), "did you mean desert"),
        (("stage", "corase"), "did you mean coarse"),
        (("view", "gone"), "no such folder"),
        (("qualify", "--only", "gosts"), "did you mean ghosts"),
        (("plan", "--set", "scene.extent_m=2000", "--set", "geometry.look=up"), "geometry.look"),
        (("run", "--format", "jpeg"), "no format 'jpeg'"),
        (("plan", "--set", "radar.resolution=1"), "resolution_m"),
        (("form", "gone.npz"), "gone.npz: there is no such file"),
        (("quality", "gone.npz", "--at", "1,2"), "gone.npz"),
        (("quality", "gone.npz", "--at", "here"), "--at 40,-25"),
    ],
)
def test_bad_usage_exits_with_2_and_says_why(tmp_path, arguments, message):
    assert message in osar(*arguments, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_plan_draws_the_limits(tmp_path):
    osar("plan", "--plot", "l-band", cwd=tmp_path)
    assert (tmp_path / "patch-limits.png").read_bytes().startswith(b"\x89PNG")


def test_help_loads_no_numerical_library():
    code = "import sys, realtime.cli.main; print({'numpy', 'zmq', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_refocus_finds_the_speed_and_can_go_back(tmp_path):
    points = [{"east_m": 5, "velocity_m_s": [-1, 0, 0]}]
    write_frame(tmp_path / "frame.npz", frame := frames_of(point_scenario([], 50, scene={"points": points}))[0])
    printed = osar("refocus", "frame.npz", "--at", "5,0", "--size", 24, "--out", "chip.npz", cwd=tmp_path).stdout
    assert float(re.search(r"nrs (\S+),", printed)[1]) == pytest.approx(61 / 60, abs=0.0005)
    osar("refocus", "chip.npz", "--at", "5,0", "--size", 24, "--nrs", 1, "--out", "back.npz", cwd=tmp_path)
    sharp_db, again_db = (figures(read_frame(tmp_path / name), [(5, 0)]).level_db for name in ("chip.npz", "back.npz"))
    assert sharp_db == pytest.approx(0, abs=0.5)
    assert again_db == pytest.approx(figures(frame, [(5, 0)]).level_db, abs=0.5)


def test_a_job_that_cannot_fit_is_refused_with_the_key_to_change(tmp_path):
    flags = ("--set", "scene.extent_m=3000", "--set", "radar.resolution_m=0.05")
    assert "scene.extent_m" in osar("run", "points", *flags, status=2, cwd=tmp_path).stderr


def test_control_characters_in_a_name_do_not_reach_the_terminal():
    assert "\x1b" not in osar("info", "red\x1b[31m.npz", status=2).stderr


def test_the_dashboard_shows_every_stage(tmp_path):
    state = RunState("[red]flight", tmp_path, ("coarse", "sink"), 5)
    for busy_s in (0.0, 0.75):
        state.note(Health("coarse", 1, busy_s, busy_s / 3, 0, 99.0, 0, 0, 0.5, 0))
    Console(file=(screen := io.StringIO()), width=80).print(dashboard(state.summary()))
    assert re.search(r"coarse .* 75% .*CTM0.* 99 .*\n *sink +starting", screen.getvalue())
