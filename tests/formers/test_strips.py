"""Mosaics, stripmap-to-spotlight compression and the Doppler correlator."""

import numpy as np
import pytest
from PIL import Image

import realtime
from realtime.errors import ImagingWarning
from realtime.formats.images.frame_npz import read_frame
from realtime.image.assembly import phase_chain
from realtime.scenario.sortie import Sortie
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


def along_a_turn(accel_m_s2, look, distances_m, range_m=600, speed_m_s=40):
    """Places (along, to the left) on the circle through the site, about the centre of an eastward flight's turn."""
    antenna = 1j * range_m * np.cos(np.radians(30)) * {"left": -1, "right": 1}[look]
    pivot = antenna - 1j * speed_m_s**2 / accel_m_s2
    along_m, left_m = np.transpose(distances_m)
    places = pivot + (1j * left_m - pivot) * np.exp(1j * along_m / pivot.imag)
    return np.c_[places.real, places.imag]


def turning(places, mode, accel_m_s2, look, resolution_m=0.6, extent_m=60, frames=6, **tables):
    flight = {"cross_track_accel_m_s2": accel_m_s2, "speed_m_s": 40}
    tables |= {"geometry": {"slant_range_m": 600, "look": look}, "radar": {"resolution_m": resolution_m}}
    return point_scenario(places, extent_m, mode=mode, frames=frames, flight=flight, **tables)


@pytest.mark.parametrize("mode", ["mosaic", "stripmap"])
@pytest.mark.parametrize(("accel_m_s2", "look"), [(4, "left"), (1.3, "right")])
def test_a_strip_follows_a_turn_from_outside_it_and_from_inside(mode, accel_m_s2, look):
    places = along_a_turn(accel_m_s2, look, [(0, 20), (30.4, -24), (89.5, 25), (151, 0), (240, -20), (320, 22)])
    assert abs(places[-1, 1]) > 30  # a straight strip would miss it
    strip = strip_of(turning(places, mode, accel_m_s2, look))
    found = figures(strip, places)
    assert found.widths_m == pytest.approx(0.6, rel=0.06)
    assert found.misplaced_m.max() < 0.012
    assert np.abs(found.level_db).max() < 0.3
    assert ghost_db(strip, places, 6) < -27
    beyond = np.rint(strip.pixel_at(along_a_turn(accel_m_s2, look, [(150, 33 * (-1 if look == "left" else 1))]))[0])
    assert strip.image[tuple(beyond.astype(int))] == 0


def test_the_correlator_follows_a_turn():
    places = along_a_turn(4, "left", [(0, 30), (50.5, -35), (200, 0), (320, 38)])
    found = figures(
        strip_of(turning(places, "stripmap", 4, "left", 3, 100, 4, processing=APQ["processing"])), places, 9
    )
    assert found.misplaced_m.max() < 0.06
    assert np.abs(found.level_db).max() < 0.1


def test_a_turn_that_a_strip_cannot_follow_is_named():
    with pytest.warns(ImagingWarning, match="too tight for the strip"):
        Sortie(turning([], "stripmap", -3, "left"))
    with pytest.warns(ImagingWarning, match="the strip curves, so it ends after"):
        assert Sortie(turning([], "mosaic", 8, "left", frames=0)).radar.tasking.strip.frames


@pytest.mark.parametrize("mode", ["mosaic", "stripmap"])
def test_an_area_is_laid_from_a_strips_own_sections(mode):
    places = [(0, 5), (29, -10), (61, 20), (100, 3)]
    settings = {"mode": mode, "scene.extent_m": 60, "flight.heading_deg": 80, "geometry.slant_range_m": 1500}
    settings |= {"radar.resolution_m": 0.8, "ins.grade": "perfect", "processing.autofocus": "none"}
    points = [{"east_m": east_m, "north_m": north_m} for east_m, north_m in places]
    history = realtime.simulate("points", frames=3, set=settings | {"scene.points": points})
    (area,) = realtime.frames(history, area_m=(-10, -30, 110, 30), pixel_m=0.25)
    assert area.corners_m[[0, 2], :2] == pytest.approx(np.array([[-10, 30], [110, -30]]))
    peaks = area.with_carrier()[tuple(np.rint(area.pixel_at(np.array(places))).astype(int).T)]
    assert peaks == pytest.approx(1, abs=0.03)
    with pytest.raises(realtime.InputError, match="does not cross"):
        realtime.form(history, area_m=(0, 200, 50, 250))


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
    monkeypatch.setattr(phase_chain, "_MEMORY", 0)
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
    assert (
        "--extent does not go with a strip"
        in osar("form", tmp_path / "f.mcap", "--extent", 40, "--out", tmp_path / "no", status=2).stderr
    )
