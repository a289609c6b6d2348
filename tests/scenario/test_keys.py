"""Other ways to write a scenario, the range of each key, and a rail."""

import re
from pathlib import Path

import numpy as np
import pytest

import realtime
from realtime.errors import InputError
from realtime.formats.toml_tables import fields_of, range_of
from realtime.qualification.harness import figures, frames_of
from realtime.scenario.design import describe
from realtime.scenario.model import Scenario
from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie


@pytest.mark.parametrize(
    ("settings", "altitude_m", "range_m"),
    [
        (["geometry.altitude_m=500"], 500, 1000),
        (["geometry.altitude_m=500", "geometry.slant_range_m=2000"], 500, 2000),
        (["geometry.altitude_m=600", "geometry.depression_deg=36.87", "processing.window=hamming"], 600, 1000),
    ],
)
def test_the_pulses_have_the_bandwidth_and_the_altitude_asked_for(settings, altitude_m, range_m):
    calm = ["flight.turbulence_m=0", "ins.lever_arm_m=[0,0,0]", "scene.extent_m=30", "scene.points=[]"]
    history = realtime.simulate("points", set=[*settings, *calm, "radar.bandwidth_hz=2e8"])
    middle = len(history.samples) // 2
    antenna_m = history.position_m[middle]
    assert (antenna_m[2], np.linalg.norm(antenna_m)) == pytest.approx((altitude_m, range_m), rel=1e-3)
    assert history.frequency_step_hz[middle] * history.samples.shape[1] == pytest.approx(2e8, rel=0.005)


def test_a_track_flown_in_place_has_the_bandwidth_at_its_own_depression(tmp_path):
    rows = "".join(f"{time_s},{50 * time_s - 1500},-1000,1500\n" for time_s in range(60))
    (tmp_path / "t.csv").write_text(f"time_s,east_m,north_m,up_m\n{rows}")
    settings = {"flight.path": str(tmp_path / "t.csv"), "radar.bandwidth_hz": 3e8}
    assert float(describe(read_scenario("points", settings))["Waveform"]["bandwidth"].split()[0]) == pytest.approx(
        300, 0.01
    )


def test_an_override_displaces_the_key_that_says_the_same(tmp_path):
    (path := tmp_path / "s.toml").write_text(
        "radar.resolution_m = 1\ngeometry = {slant_range_m = 9e3, depression_deg = 30}"
    )
    scenario = read_scenario(str(path), ["radar.bandwidth_hz=1e9", "geometry.altitude_m=1000"])
    assert (scenario.radar.resolution_m, scenario.geometry.slant_range_m) == pytest.approx((0.205, 2000), rel=0.005)
    assert read_scenario("rail", ["radar.resolution_m=0.1"]).radar.bandwidth_hz is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["radar.bandwidth_hz=1e9", "radar.resolution_m=1"], "makes radar.resolution_m 0.205, and not 1; leave one"),
        (["geometry.altitude_m=900", "geometry.slant_range_m=800"], "altitude_m is not less than .*; lower it"),
        (
            ["geometry.altitude_m=1", "geometry.slant_range_m=800"],
            "altitude .* implies: geometry.depression_deg: .* 1 to 85",
        ),
        (["flight.speed_m_s=0"], "flight.speed_m_s: should be from 0.001 to 1000, not 0"),
        (["scene.points=[{rcs_m2=0}]"], r"points\[0\].rcs_m2: should be over 0 and at most 1e12"),
    ],
)
def test_keys_that_cannot_hold_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        read_scenario("default", settings)


@pytest.mark.parametrize("mode", ["spotlight", "stripmap"])
def test_a_scene_too_near_the_track_is_told_an_extent_that_works(mode):
    settings = [f"mode={mode}", "geometry.slant_range_m=150", "ins.grade=perfect"]
    with pytest.raises(InputError, match="too nearly over the 20.*; lower scene.extent_m to about") as caught:
        Sortie(read_scenario("default", settings)).first_aperture()
    extent_m = re.search(r"about ([\d.]+),", str(caught.value))[1]
    assert Sortie(read_scenario("default", [*settings, f"scene.extent_m={extent_m}"])).first_aperture()


def test_the_manual_states_the_range_of_every_key():
    rows = (Path(__file__).parents[2] / "docs/scenarios.md").read_text().splitlines()
    for path, field in fields_of(Scenario):
        if allowed := range_of(field):
            assert any(f"{path[-1]}`" in row and allowed in row for row in rows), f"{'.'.join(path)}: {allowed}"


def test_a_rail_focuses_its_reflectors_in_their_places():
    scenario = read_scenario("rail")
    found = figures(frames_of(scenario)[0], [(point.east_m, point.north_m) for point in scenario.scene.points], 0.1)
    assert found.misplaced_m.max() < 0.002
    assert found.level_db == pytest.approx(-20, abs=0.25)
    assert found.widths_m[2] == pytest.approx(1.184 * 299_792_458 / (2 * 4e9 * np.sqrt(1 - 0.3**2)), rel=0.01)
    assert Scenario.model_validate(scenario.model_dump()) == scenario  # as a recording holds it
