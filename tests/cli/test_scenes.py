"""Choosing the scene from the command line, what is chosen with no flags, and what suspect input is told."""

import numpy as np
import pytest

import realtime
from tests.support.commands import osar, read_json
from tests.support.recordings import record
from tests.support.scans import drone_pass, scan_along

PLACES = [(0.3, 2.0), (-0.8, 3.5)]


def rail(north_m=0.0, pulses=256):
    return scan_along(np.linspace([-0.3, north_m, 0], [0.3, north_m, 0], pulses), 24e9, 1e9, 64)


def saved(folder, arrays):
    np.savez(folder / "input.npz", **arrays)
    return folder / "input.npz"


def assert_shown(frame, places):
    for place in places:
        point = frame.measure(*place, search_m=0.2)
        assert (point.east_m, point.north_m, point.level_db) == pytest.approx((*place, 0), abs=0.05)


def test_form_replay_a_cluster_and_python_give_one_area(tmp_path):
    scan = drone_pass(100, 3000, 128, 200e6, area_m=(-20, 50, 20, 90), pixel_m=0.1, beam_deg=12, squint_deg=5)
    path = saved(tmp_path, scan.noise())
    expected = realtime.form(path, site=(47, 8, 400), **scan.scene)
    flags = ["--area=-20,50,20,90", "--pixel", 0.1, "--look", "left", "--beam", 12, "--squint", 5, "--site", "47,8,400"]
    for number, (command, *more) in enumerate(
        [
            ("form", "--workers", 1, "--format", "npz,png,geotiff,sicd"),
            ("replay", "--fast"),
            ("form", "--scheduler", "local"),
        ]
    ):
        osar(command, path, *flags, *more, "--out", (out := tmp_path / str(number)))
        assert np.array_equal(realtime.read_frame(out / "frame-0000.npz").with_carrier(), expected.with_carrier())
        assert [(frame["pulses"], frame["algorithm"]) for frame in read_json(out / "report.json")["frames"]] == [
            (3000, "ffbp")
        ]


def test_what_needs_rows_that_run_down_range_says_so_of_an_area(tmp_path):
    frame = realtime.form(rail().points(PLACES), area_m=(-1.5, 1, 1.5, 4.5), site=(47, 8, 400))
    with pytest.raises(realtime.InputError, match="not above"):
        frame.save(tmp_path / "area.nitf")
    frame.save(path := tmp_path / "area.npz")
    refusal = osar("refocus", path, "--at", "0.3,2", "--size", 2, "--out", tmp_path / "chip.npz", status=2)
    assert "no single aperture" in refusal.stderr


def test_a_close_scan_gives_one_image_of_what_it_covers():
    (frame,) = realtime.frames(rail(-1.5).points(PLACES))
    assert_shown(frame, PLACES)


def test_a_rail_through_the_origin_asks_for_the_side(tmp_path):
    path = saved(tmp_path, rail(pulses=257).points(PLACES))
    assert "--look" in osar("form", path, "--out", tmp_path / "asked", status=2).stderr
    assert "--look" in osar("info", path).stdout
    assert_shown(realtime.form(path, look="left"), PLACES)
    assert_shown(realtime.form(path, look="right"), [(east_m, -north_m) for east_m, north_m in PLACES])


def test_an_arm_that_looks_outwards_shows_the_ground_round_it():
    angle_rad = np.radians(np.linspace(170, 10, 400))
    scan = scan_along(0.2 * np.c_[np.cos(angle_rad), np.sin(angle_rad), 0 * angle_rad], 24e9, 2e9, 128)
    with pytest.raises(realtime.InputError, match="--look"):
        realtime.form(scan.points(PLACES))
    assert_shown(realtime.form(scan.points(PLACES), look="left", beam_deg=60), PLACES)
    assert_shown(realtime.form(scan.points(PLACES), look="left"), PLACES)
    with pytest.warns(realtime.ImagingWarning, match="leave conjugate out"):
        realtime.form(scan.points(PLACES[:1]), look="left", beam_deg=60, area_m=(-2, 1, 2, 4), conjugate=True)


def test_samples_of_the_other_sign_are_named_and_can_be_mended(tmp_path):
    arrays = rail(-1.5).points(PLACES)
    path = saved(tmp_path, arrays | {"samples": arrays["samples"].conj()})
    assert "give --conjugate" in osar("form", path, "--out", tmp_path / "wrong").stderr
    assert "give --conjugate" in osar("info", path).stdout
    assert not osar("form", path, "--conjugate", "--out", tmp_path / "right").stderr
    assert_shown(realtime.read_frame(tmp_path / "right/frame-0000.npz"), PLACES)


FAR = record([(3, 4)], 64)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"position_m": FAR["position_m"] + [431_000, 3_880_000, 1600]}, "position_m looks like UTM"),
        ({"position_m": FAR["position_m"] + [6_650_000, 520_000, 40]}, "position_m looks like UTM"),
        ({"position_m": FAR["position_m"] + [4.2e6, 0.6e6, 4.7e6]}, "position_m looks like ECEF"),
        ({"position_m": FAR["position_m"] / [8e4, 1.1e5, 1] + [8.5, 47.3, 0]}, "position_m looks like degrees"),
        ({"frequency_step_hz": FAR["frequency_step_hz"] / 1e6}, "frequency_step_hz"),
        ({"frequency_step_hz": FAR["frequency_step_hz"] / 1e3}, "frequency_step_hz"),
        ({"position_m": 0 * FAR["position_m"]}, "position_m is the same for every pulse"),
        ({"samples": 0 * FAR["samples"]}, "samples is all zeros"),
    ],
)
def test_suspect_input_is_refused_by_name(tmp_path, changes, cause):
    path = saved(tmp_path, FAR | changes)
    assert cause in osar("info", path, status=2).stderr
    assert cause in osar("form", path, "--out", tmp_path / "out", status=2).stderr
    assert not list(tmp_path.glob("out/frame-*"))


def test_an_area_may_be_in_a_map_grid():
    origin_m, arrays = np.array([431_000, 3_880_000, 0]), rail().points(PLACES)
    arrays["position_m"] = arrays["position_m"] + origin_m
    frame = realtime.form(arrays, area_m=np.tile(origin_m[:2], 2) + np.array([-1.5, 1, 1.5, 4.5]))
    assert_shown(frame, origin_m[:2] + PLACES)


def test_a_wrong_reference_range_is_named():
    arrays = record([(3, 4)], 256)
    with pytest.warns(realtime.ImagingWarning, match="reference_range_m"):
        realtime.form(arrays | {"reference_range_m": np.linalg.norm(arrays["position_m"], axis=1) + 20}, extent_m=16)


@pytest.mark.parametrize(
    ("pulses", "area_m", "cause"),
    [(24, (-2, 1, 2, 4), "pulses are 0.0261 m apart"), (256, (-1, 1, 1, 14), "9.59\\d m of range")],
)
def test_ground_that_the_sampling_would_alias_is_warned_of(pulses, area_m, cause):
    with pytest.warns(realtime.ImagingWarning, match=cause):
        realtime.form(rail(pulses=pulses).points(PLACES), area_m=area_m)


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        ({"area_m": (1, 1, 0, 2)}, "south-west and north-east"),
        ({"area_m": "1,2,3"}, "X0,Y0,X1,Y1"),
        ({"area_m": (0, 1, 1, 2), "centre_m": (0, 0)}, "give one"),
        ({"area_m": (0, 1, 1, 2), "extent_m": 4}, "give one"),
        ({"area_m": (0, 1, 1, 2), "aperture": 5}, "every pulse that sees it"),
        ({"area_m": (0, 1, 1, 2), "look": "right"}, "no pulse sees"),
        ({"area_m": (0, 1, 1, 2), "algorithm": "osa"}, "use auto, ffbp or bp"),
        ({"area_m": (0, 1, 1, 2), "pixel_m": 1e-6}, "GB of memory"),
        ({"pixel_m": float("nan")}, "--pixel"),
        ({"look": "up"}, "left or right"),
        ({"beam_deg": 200}, "--beam"),
        ({"squint_deg": 10}, "needs --beam"),
        ({"look_at": (47, 8)}, "--site"),
        ({"error_db": -90}, "--error"),
    ],
)
def test_a_scene_that_cannot_be_had_is_explained(scene, cause):
    with pytest.raises(realtime.InputError, match=cause):
        realtime.form(rail().points(PLACES), **scene)


@pytest.mark.parametrize(
    ("name", "scene", "places"),
    [
        ("close-rail", {}, [(0, 0)]),
        ("rail-at-origin", {"look": "left"}, PLACES),
        ("conjugate", {"conjugate": True}, [(0.3, 0.2), (-0.5, -0.4)]),
    ],
)
@pytest.mark.parametrize("aperture", [None, "all"])
def test_scans_written_by_others(real_data, name, scene, places, aperture):
    assert_shown(realtime.form(real_data / f"cases/{name}.npz", aperture=aperture, **scene), places)
