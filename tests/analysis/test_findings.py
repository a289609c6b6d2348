"""Spoiled inputs are imaged rightly or named, and every runner tells of it in the same way."""

import json

import numpy as np
import pytest

import realtime
from realtime.options import DECLARATIONS
from tests.support.cases import ROUTES, Case
from tests.support.commands import osar, read_json
from tests.support.findings import finding
from tests.support.recordings import record

KEYWORDS = {each.flag: name for name, each in DECLARATIONS.items()}
PLACES = [(3, -9), (-4, 5), (8, 12)]
PULSES = np.arange(128)


def stored_case(real_data, name):
    folder = real_data / "cases/stored"
    (case,) = (each for each in json.loads((folder / "right.json").read_text()) if each["input"].split(".")[0] == name)
    words = case["flags"].replace("=", " ").split()
    return (
        folder / case["input"],
        {KEYWORDS[flag]: text for flag, text in zip(words[::2], words[1::2], strict=True)},
        case,
    )


@pytest.mark.parametrize(
    "name",
    [
        *(
            "clean",
            "clean-log",
            "jittery-clock",
            "back-and-forth",
            "there-and-back",
            "raster-flyback",
            "loopback-pulses",
        ),
        *("far-echoes", "swapped-iq"),
    ],
)
def test_a_stored_case_is_right(real_data, name):
    path, keywords, case = stored_case(real_data, name)
    with finding(*["outlier", "ambiguity"] * (name == "loopback-pulses")):
        frame = realtime.form(path, **keywords)
    for place_m in case["points_m"]:
        found = frame.measure(*place_m)
        assert found.level_db == pytest.approx(20 * np.log10(case["level"]), abs=0.5)
        assert np.hypot(found.east_m - place_m[0], found.north_m - place_m[1]) < frame.resolution_m.max() / 2


@pytest.mark.parametrize(
    "name", ["two-transmitters", "undeclared-triangle", "random-phase", "window-jump", "dropped-pulses", "float-fix"]
)
def test_a_stored_case_is_named(real_data, name):
    path, keywords, case = stored_case(real_data, name)
    with finding(case["or_finding"]):
        assert realtime.form(path, **keywords).grade != "sharp"


@pytest.mark.parametrize(
    ("code", "factors"),
    [
        ("alternating", np.exp(2j * (PULSES % 3 == 0))[:, None]),
        ("alternating", 1 - 0.7 * (PULSES % 2)[:, None]),
        ("incoherent", np.exp(7j * np.random.default_rng(0).random((128, 1)))),
        ("outlier", 1 + 30 * (PULSES == 0)[:, None]),
        ("range-jump", np.exp(-2j * np.pi * np.outer(PULSES >= 50, PULSES) * 9 / 128)),
    ],
)
def test_a_fault_in_the_pulses_of_a_distant_patch_is_named_and_kept_with_the_frame(tmp_path, code, factors):
    arrays = record(PLACES, 128)
    with pytest.warns(realtime.ImagingWarning) as caught:
        frame = realtime.form(arrays | {"samples": arrays["samples"] * factors}, aperture="all")
    assert (caught[0].message.code, caught[0].message.frame) == (code, 0)
    frame.save(tmp_path / "frame.npz")
    again = realtime.read_frame(tmp_path / "frame.npz")
    assert [str(each) for each in again.findings] == [str(each.message) for each in caught]
    assert again.verdict == frame.verdict


@pytest.mark.parametrize("command", [("form",), ("replay", "--fast"), ("form", "--scheduler", "local")])
def test_the_report_names_the_frame_that_is_blurred_and_strict_gives_status_3(tmp_path, command):
    arrays, across = record(PLACES, 128, apertures=2), np.linspace(-1, 1, 128)
    np.savez(tmp_path / "good.npz", **arrays)
    arrays["samples"][128:] *= np.exp(12j * across**2)[:, None]
    np.savez(tmp_path / "blurred.npz", **arrays)
    osar(*command, "good.npz", "--strict", "--out", "good", cwd=tmp_path)
    assert read_json(tmp_path / "good/report.json")["findings"] == []
    done = osar(*command, "blurred.npz", "--strict", "--out", "out", cwd=tmp_path, status=3)
    report = read_json(tmp_path / "out/report.json")
    assert [(each["code"], each["frame"]) for each in report["findings"]] == [("defocus", 1)]
    assert f"{report['findings'][0]['message']} [defocus]" in done.stderr
    assert "--autofocus ml" in done.stderr
    assert [(each["grade"], each["loss_db"] > 5) for each in report["frames"]] == [("sharp", False), ("smeared", True)]
    assert [each.code for each in realtime.read_frame(tmp_path / "out/frame-0001.npz").findings] == ["defocus"]


@pytest.mark.parametrize("route", ROUTES)
def test_blur_in_clutter_is_found_by_every_route_and_a_fence_or_a_wall_is_not_taken_for_it(route):
    case = Case("clutter", route, 1, is_blurred=True)
    with finding("defocus"):
        assert realtime.form(case.arrays(), **ROUTES[route]).loss_db == pytest.approx(case.loss_db, abs=2)
    for scene in ("clutter", "fence", "wall", "town"):
        assert not realtime.form(Case(scene, route, 1, is_blurred=False).arrays(), **ROUTES[route]).findings


def test_a_point_in_an_area_is_cut_along_its_own_range_and_azimuth():
    arrays = {
        name: values[44:84] if np.ndim(values) else values
        for name, values in record([(1, 2)], 128, bearing_deg=40).items()
    }
    patch = realtime.form(arrays, aperture="all").measure(1, 2)
    for algorithm in ("auto", "bp"):
        area = realtime.form(arrays, area_m=(-3, -2, 4, 5), algorithm=algorithm).measure(1, 2)
        assert area.range_width_m == pytest.approx(patch.range_width_m, rel=0.02)
        assert area.azimuth_width_m == pytest.approx(patch.azimuth_width_m, rel=0.02)
    assert patch.azimuth_width_m > 3 * patch.range_width_m


def test_the_default_search_follows_the_resolution():
    arrays = record([(0, 0)], 128, range_m=300, cell_m=0.05, centre_hz=35e9)
    weak = record([(0.7, 0.7)], 128, range_m=300, cell_m=0.05, centre_hz=35e9)["samples"] / 3
    found = realtime.form(arrays | {"samples": arrays["samples"] + weak}, aperture="all").measure(0.7, 0.7)
    assert (found.east_m, found.north_m) == pytest.approx((0.7, 0.7), abs=0.005)


def test_refocusing_grass_or_a_still_point_finds_no_mover(tmp_path):
    arrays = record([(3, 2)], 128)
    arrays["samples"] += (np.random.default_rng(0).standard_normal((128, 128, 2)) @ [1, 1j]).astype(np.complex64)
    realtime.form(arrays, aperture="all").save(tmp_path / "frame.npz")
    for place, words in (("3,2", "is still along the track"), ("-3,-7", "nothing there focuses")):
        done = osar("refocus", "frame.npz", f"--at={place}", "--size", 8, "--out", f"{len(words)}.npz", cwd=tmp_path)
        assert done.stdout.startswith("no mover")
        assert words in done.stdout


def test_subapertures_that_cannot_serve_are_refused_or_named():
    arrays = record(PLACES, 256)
    with pytest.raises(realtime.InputError, match="subaperture_pulses is 8192, and the aperture has only"):
        realtime.form(arrays, aperture="all", set={"processing.subaperture_pulses": 8192})
    with finding("accuracy"):
        realtime.form(arrays, aperture="all", set={"processing.subaperture_pulses": 8})
