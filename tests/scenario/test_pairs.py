"""A simulated second antenna, through the pipeline and a recording. `osar qualify` measures both kinds of pair."""

import numpy as np
import pytest

import realtime
from radar_sim.scenes.terrain import hills
from tests.support.commands import osar
from tests.support.pairs import places_of, stored

SMALL = ("scene.extent_m=40", "scene.scatterers=20000", "scene.points=[{east_m=5, rcs_m2=100}]")


def test_each_frame_of_a_run_and_of_its_replay_gives_heights(tmp_path):
    flags = [flag for setting in SMALL for flag in ("--set", setting)]
    said = osar("run", "height", *flags, "--frames", 2, "--fast", "--record", "f.mcap", "--out", "live", cwd=tmp_path)
    assert "height-0001.npz: " in said.stdout
    osar("replay", "f.mcap", "--fast", "--from-frame", 1, "--out", "replayed", cwd=tmp_path)
    osar("height", "f.mcap", "--frame", 1, "--out", "formed", cwd=tmp_path)

    for name in ("formed/height.npz", "live/height-0000.npz", "live/height-0001.npz"):
        live = stored(tmp_path / name)
        error_m = live["height_m"] - hills(100).at(np.dstack(places_of(live)))
        assert np.isfinite(error_m).mean() > 0.7
        assert np.sqrt(np.nanmean(error_m**2)) < 0.2
    for name in ("live/height.npz", "replayed/height-0001.npz"):
        np.testing.assert_array_equal(stored(tmp_path / name)["height_m"], live["height_m"])
    first, second = (realtime.load(tmp_path / "f.mcap", channel=name) for name in "12")
    assert np.linalg.norm(second.position_m - first.position_m, axis=1) == pytest.approx(0.5, abs=1e-4)
    with pytest.raises(realtime.InputError, match="no channel 3"):
        realtime.load(tmp_path / "f.mcap", channel="3")
