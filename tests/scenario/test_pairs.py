"""A simulated second antenna, through a recording. `osar qualify` measures both kinds of simulated pair."""

import numpy as np
import pytest

import realtime
from radar_sim.scenes.terrain import hills
from realtime.cli.flown_pair import keeping_pulses, map_flight
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages import coarse, fine, ins, radar, sink
from realtime.pipeline.stages import range as ranging
from realtime.scenario.reader import read_scenario
from tests.support.commands import osar
from tests.support.pairs import places_of, stored

SMALL = {"scene.extent_m": 40, "scene.scatterers": 20_000, "scene.points": [{"east_m": 5, "rcs_m2": 100}]}


def test_a_run_keeps_both_antennas_and_ends_with_their_heights(tmp_path):
    scenario = read_scenario("height", SMALL)
    job = keeping_pulses(Job(scenario.processing.settings, 1, str(tmp_path), ("npz",), scenario.as_given))
    list(
        Chain(*(stage.prepare(job, ControlFlags) for stage in (ins, radar, coarse, ranging, fine, sink))).run(iter(()))
    )
    map_flight(job)
    osar("height", job.recording, "--out", tmp_path / "again")

    live, again = (stored(folder / "height.npz") for folder in (tmp_path, tmp_path / "again"))
    np.testing.assert_array_equal(live["height_m"], again["height_m"])
    error_m = live["height_m"] - hills(100).at(np.dstack(places_of(live)))
    assert np.isfinite(error_m).mean() > 0.7
    assert np.sqrt(np.nanmean(error_m**2)) < 0.2
    first, second = (realtime.load(job.recording, channel=name) for name in "12")
    assert np.linalg.norm(second.position_m - first.position_m, axis=1) == pytest.approx(0.5, abs=1e-4)
    with pytest.raises(realtime.InputError, match="no channel 3"):
        realtime.load(job.recording, channel="3")
