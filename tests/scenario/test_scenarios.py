import tomllib

import numpy as np
import pytest
from PIL import Image

from realtime.errors import InputError
from realtime.scenario.builtin import builtin_scenarios, with_defaults
from realtime.scenario.design import describe
from realtime.scenario.model import Scenario
from realtime.scenario.reader import read_scenario, validate
from realtime.scenario.sortie import Sortie


def test_the_default_file_states_the_defaults():
    assert validate(tomllib.loads(builtin_scenarios()["default"])).model_dump() == Scenario().model_dump()


@pytest.mark.parametrize("name", builtin_scenarios())
def test_a_printed_scenario_means_what_the_built_in_one_does(name):
    known = builtin_scenarios()
    printed = with_defaults(known[name], known["default"])
    assert validate(tomllib.loads(printed)).model_dump() == read_scenario(name).model_dump()
    assert "squint_deg" in printed


@pytest.mark.parametrize("name", builtin_scenarios())
def test_every_built_in_scenario_plans_without_a_warning(name):
    assert describe(read_scenario(name))["Processing"]["algorithm"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes("# 30°\r\n[geometry]\r\nsquint_deg = 30\r\n".encode(encoding))
    assert read_scenario(str(tmp_path / "s.toml")).geometry.squint_deg == 30


def test_overrides_take_numbers_words_and_lists():
    scenario = read_scenario(
        "turn", ["radar.resolution_m=.5", "geometry.look=right", "scene.points=[{up_m=3}]", "seed=9"]
    )
    assert (scenario.radar.resolution_m, scenario.geometry.look, scenario.seed) == (0.5, "right", 9)
    assert (scenario.scene.points[0].up_m, scenario.geometry.squint_deg) == (3, 40)


def test_a_picture_is_found_beside_its_scenario(tmp_path):
    Image.new("L", (4, 4)).save(tmp_path / "map.png")
    (tmp_path / "s.toml").write_text('[scene]\nkind = "map.png"')
    assert read_scenario(str(tmp_path / "s.toml")).scene.kind == str(tmp_path / "map.png")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("radar.resolution=1", "radar.resolution: there is no such key; did you mean resolution_m"),
        ("radar.squint_deg=1", "did you mean geometry.squint_deg"),
        ("scene.points=[{est_m=1}]", r"scene.points\[0\].est_m: .*did you mean east_m"),
        ("radar.resolution_m=-1", "radar.resolution_m: should be over 0 and at most 100, not -1"),
        ("radar.resolution_m=nan", "finite"),
        ("geometry.look=up", "'left' or 'right'"),
        ("scene.kind=twon", "did you mean town"),
        ("processing.algorithm=fast", "no algorithm 'fast'"),
        ("flight.turbulence_m=40", "at or below 12"),
        ("processing.algorithm=doppler", "stripmap"),
        ("radar.prf_hz=500", "stripmap"),
        ("radar=3", "should be a table"),
        ("radar", "TABLE.KEY=VALUE"),
    ],
)
def test_a_mistake_names_its_key_and_a_remedy(override, message):
    with pytest.raises(InputError, match=message):
        read_scenario("default", [override])


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("radar.resolution_m=0.005", "bandwidth"),
        ("geometry.slant_range_m=150", "over the"),
        ("flight={cross_track_accel_m_s2=30, speed_m_s=40}", "towards or away"),
    ],
)
def test_a_flight_that_cannot_form_an_aperture_is_explained(override, message):
    with pytest.raises(InputError, match=message):
        Sortie(read_scenario("default", [override])).first_aperture()


@pytest.mark.parametrize(("look", "squint_deg", "bearing_deg"), [("left", 0, 0), ("left", 30, 30), ("right", 30, 150)])
def test_the_geometry_holds_at_the_middle_of_the_first_aperture(look, squint_deg, bearing_deg):
    settings = [f"geometry.look={look}", f"geometry.squint_deg={squint_deg}", "flight.path=straight"]
    aperture = Sortie(read_scenario("default", settings)).first_aperture().aperture
    assert np.exp(1j * aperture.patch.bearing_rad) == pytest.approx(np.exp(1j * np.radians(bearing_deg)), abs=1e-3)
    assert aperture.middle_m == pytest.approx([-5196, 0, 3000], abs=8)


@pytest.mark.parametrize(
    "text",
    [
        '[RADAR]\nResolution_M = 0.5\n[Geometry]\nLOOK = "Right"',
        'My flight\n\n[radar]\nresolution_m = 0,5  # m, as typed\n[geometry]\nlook = "right";',
        "```toml\n[radar]\nresolution_m\u00a0= \uff10.5\nadc_bits =\n[geometry]\nlook = \u201cright\u201d\n```",
        'radar = { resolution_m = "0,5" }\ngeometry = { squint_deg = 0,0; look = "right" }',
    ],
)
def test_a_scenario_reads_the_same_however_it_was_typed(tmp_path, text):
    (tmp_path / "s.toml").write_text(text, "utf-8")
    assert read_scenario(str(tmp_path / "s.toml")) == read_scenario(
        "default", ["radar.resolution_m=0.5", "geometry.look=right"]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [("[geometry]\nslant_range_m = 6,000", "line 2: the comma in 6,000"), ("seed = 1\nSeed = 2", "given twice")],
)
def test_a_doubtful_scenario_is_refused(tmp_path, text, cause):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=f"s.toml: .*{cause}"):
        read_scenario(str(tmp_path / "s.toml"))


@pytest.mark.parametrize(
    "line",
    [
        'mode: "stripmap"',
        "mode: stripmap",
        "Mode: stripmap",
        '"mode": "stripmap",',
        "mode stripmap",
        "mode - stripmap",
        'mdoe "stripmap"',
        "frames 3",
        "Frames: 3",
        "radar.resolution_m 0.5",
        "Resolution_m: 0,5",
        "radar:",
        "radar]",
    ],
)
def test_a_first_line_that_looks_like_a_setting_is_refused_with_its_number(tmp_path, line):
    (tmp_path / "s.toml").write_text(f"# mine\n\n{line}\nseed = 4")
    with pytest.raises(InputError, match="s.toml: line 3: .* looks like a setting"):
        read_scenario(str(tmp_path / "s.toml"))


@pytest.mark.parametrize(
    "line",
    ["Flight 7", "Points on a field", "Title: my flight", "Flight: over the town", "my flight", "Take 2.5", "Radar"],
)
def test_a_first_line_of_prose_is_a_title(tmp_path, line):
    (tmp_path / "s.toml").write_text(f"{line}\nseed = 4")
    assert read_scenario(str(tmp_path / "s.toml")).seed == 4
