"""Mosaics, stripmap-to-spotlight compression and the Doppler correlator."""

import numpy as np
import pytest
from PIL import Image

from realtime.errors import ImagingWarning
from realtime.formats.images.frame_npz import read_frame
from realtime.products.strips import joining
from tests.support.commands import osar, read_json
from tests.support.flights import figures, ghost_db, point_scenario, strip_of

APQ = {
    "radar": {
        "center_frequency_hz": 9.6e9,
        "resolution_m": 15,
        "beamwidth_deg": 1.3,
        "prf_hz": 1312,
        "video": "offset",
    },
    "geometry": {"slant_range_m": 24_200, "depression_deg": 49},
    "flight": {"speed_m_s": 200},
    "processing": {"algorithm": "doppler", "looks": 4},
}
APQ_PLACES = [(-200, 330), (398, -340), (800, 0)]


@pytest.mark.parametrize("mode", ["mosaic", "stripmap"])
def test_a_squinted_strip_on_any_heading_has_its_points_in_place(mode):
    along, across = np.array([[0.6, -0.8], [0.8, 0.6]])
    places = [a * along + b * across for a, b in [(-27, 26), (30, -27), (29, 5), (60, 15), (88, -20)]]
    flight, geometry = {"heading_deg": np.degrees(np.arctan2(*along))}, {"look": "right", "squint_deg": 20}
    strip = strip_of(point_scenario(places, 60, mode=mode, frames=2, flight=flight, geometry=geometry))
    found = figures(strip, places)
    assert found.widths_m == pytest.approx(0.3, rel=0.04)
    assert found.misplaced_m.max() < 0.001
    assert np.abs(found.level_db).max() < 0.1
    assert ghost_db(strip, places, 3) < -42
    assert np.sort(strip.corners_m[:, :2] @ along)[[0, -1]] == pytest.approx([-30, 90], abs=0.4)
    assert strip.row_step_m @ strip.antenna_m < 0 < np.cross(strip.row_step_m, strip.col_step_m)[2]


def test_a_mosaic_that_would_fall_behind_takes_longer_patches():
    places = [(0, 0), (214, 5), (500, -7)]
    with pytest.warns(ImagingWarning, match="outruns"):
        strip = strip_of(point_scenario(places, 30, mode="mosaic", frames=20))
    assert figures(strip, places).misplaced_m.max() < 0.001
    assert np.ptp(strip.corners_m[:, 0]) == pytest.approx(600, abs=0.5)


def test_stripmap_autofocus_joins_its_sections_without_a_kink(monkeypatch):
    """A kink in the phase is a step in where points land."""
    places = [(east_m, 40 * np.sin(east_m)) for east_m in np.arange(-45.0, 150, 6)]
    flight = {"speed_m_s": 30, "vibration_m": 0.02, "vibration_hz": 0.35}
    scenario = point_scenario(
        places,
        100,
        mode="stripmap",
        frames=2,
        flight=flight,
        geometry={"slant_range_m": 1500},
        processing={"autofocus": "ml"},
    )

    def steps_m():
        strip = strip_of(scenario)
        assert figures(strip, places, 2.5).widths_m == pytest.approx(0.3, rel=0.05)
        return np.abs(np.diff(figures(strip, places, 2.5).misplaced_m)).max()

    joined_m = steps_m()
    monkeypatch.setattr(joining, "_MEMORY", 0)
    assert joined_m < 0.1 < 0.5 < steps_m()


@pytest.mark.parametrize("bits", [7, 4, 2])
def test_offset_video_gives_each_point_once(bits):
    strip = strip_of(
        point_scenario(APQ_PLACES, 800, mode="stripmap", frames=2, **APQ | {"radar": APQ["radar"] | {"adc_bits": bits}})
    )
    found = figures(strip, APQ_PLACES, 20)
    assert found.misplaced_m.max() < {7: 0.2, 4: 0.7, 2: 3}[bits]
    assert found.widths_m == pytest.approx(15, rel=0.06)
    assert ghost_db(strip, APQ_PLACES, 150) < {7: -41, 4: -33, 2: -19}[bits]


def test_looks_register_at_every_range_while_the_ground_speed_changes(tmp_path):
    time_s = np.arange(0, 30, 0.5)
    track = np.transpose(np.broadcast_arrays(time_s, 170 * time_s + 2.5 * time_s**2, -15_900, 18_300))
    np.savetxt(tmp_path / "track.csv", track, delimiter=",", header="t,east,north,up", comments="")
    flight = {"path": str(tmp_path / "track.csv"), "start_s": 1}
    settings = APQ | {
        "flight": flight,
        "radar": APQ["radar"] | {"video": "complex"},
        "processing": {"algorithm": "doppler", "looks": 12},
    }
    found = figures(strip_of(point_scenario(APQ_PLACES, 800, mode="stripmap", frames=2, **settings)), APQ_PLACES, 20)
    assert found.widths_m == pytest.approx(15, rel=0.025)
    assert np.abs(found.level_db).max() < 0.04


def test_a_stripmap_recording_gives_the_live_strip_again(tmp_path):
    flags = (
        "--set",
        "mode=stripmap",
        "--set",
        "scene.extent_m=60",
        "--set",
        "geometry.slant_range_m=1500",
        "--set",
        "scene.scatterers=3000",
    )
    osar(
        "run",
        *flags,
        "--set",
        "radar.resolution_m=0.6",
        "--frames",
        3,
        "--fast",
        "--out",
        tmp_path / "live",
        "--record",
        tmp_path / "f.mcap",
    )
    osar("form", tmp_path / "f.mcap", "--out", tmp_path / "again")
    live, again = (read_frame(tmp_path / name / "strip.npz") for name in ("live", "again"))
    assert np.array_equal(live.image, again.image)
    assert [frame["index"] for frame in read_json(tmp_path / "live/report.json")["frames"]] == [0, 1, 2]
    assert not list((tmp_path / "live").glob(".*"))
    with Image.open(tmp_path / "live/strip.png") as picture:
        assert picture.size == live.image.shape[::-1]
    osar("form", tmp_path / "f.mcap", "--out", tmp_path / "doppler", "--algorithm", "doppler", "--from-frame", 1)
    assert read_frame(tmp_path / "doppler/frame-0001.npz").algorithm == "doppler"
    assert "osar form" in osar("form", tmp_path / "f.mcap", "--extent", 40, "--out", tmp_path / "no", status=2).stderr
