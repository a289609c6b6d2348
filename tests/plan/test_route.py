"""What must hold whichever input, scene and runner the pulses come by."""

import dataclasses

import numpy as np
import pytest

import realtime
from tests.support.commands import osar
from tests.support.findings import finding
from tests.support.flights import figures
from tests.support.hills import hills_m, write_hills
from tests.support.recordings import SMALL_PLACES, record
from tests.support.released import FOLDER
from tests.support.scans import error_db

STRIP_PLACES = [(-8, 14), (21, -12), (47, 3), (75, -17)]


def flown(folder, *settings, frames=1, autofocus="none"):
    flags = [word for setting in settings for word in ("--set", setting)]
    files = ("--out", folder / "run", "--format", "npz", "--record", folder / "f.mcap")
    osar("run", "points", *flags, "--frames", frames, "--autofocus", autofocus, "--fast", *files)
    return folder / "f.mcap"


def points(places):
    return f"scene.points=[{', '.join(f'{{east_m={e}, north_m={n}, up_m={u}}}' for e, n, u in places)}]"


@pytest.mark.parametrize("switch", ["prf", "start_frequency", "sample_period", "start_phase"])
@pytest.mark.filterwarnings("ignore:a frame is out of focus")
def test_python_shows_a_compensation_that_is_off_as_the_run_does(tmp_path, switch):
    keys = {"geometry.squint_deg": 40, f"radar.compensation.{switch}": "false", "radar.resolution_m": 0.6}
    path = flown(tmp_path, *(f"{key}={value}" for key, value in keys.items()))
    run = realtime.read_frame(tmp_path / "run/frame-0000.npz")
    with finding(*[each.code for each in run.findings]):
        frame = realtime.form(path)
    assert np.array_equal(frame.image, run.image)
    assert (frame.verdict, frame.found) == (run.verdict, run.found)
    assert f"flown with radar.compensation.{switch} off" in run.verdict
    assert all(f"radar.compensation.{switch} is off" in str(each) for each in run.findings)
    simulated = realtime.simulate("points", frames=1, set=keys | {f"radar.compensation.{switch}": False})
    for history in (realtime.load(path), simulated):
        assert error_db(realtime.form(history, autofocus="none").image, run.image) < -80


def test_a_history_stays_as_flown_unless_its_parameters_are_changed():
    history = realtime.load(FOLDER / "version-1.mcap")
    frame = realtime.form(history)
    doubled = realtime.form(dataclasses.replace(history, samples=2 * history.samples))
    assert np.allclose(doubled.image, 2 * frame.image)
    east = dataclasses.replace(history, position_m=history.position_m + np.array([3, 0, 0]))
    assert figures(realtime.form(east), [(7, -3)]).misplaced_m < 0.05


@pytest.fixture(scope="module", params=["stripmap", "mosaic"])
def hilly_strip(request, tmp_path_factory):
    """The recording of a strip over points that stand on the hills, with the hills' file and the points."""
    folder = tmp_path_factory.mktemp("strip")
    places = [(*place, round(float(hills_m(*place)), 3)) for place in STRIP_PLACES]
    settings = (f"mode={request.param}", "radar.resolution_m=1", "scene.extent_m=60", "flight.heading_deg=90")
    return flown(folder, *settings, points(places), frames=2), write_hills(folder / "hills.tif"), places


@pytest.mark.parametrize("flags", [(), ("--algorithm", "bp"), ("--area=-20,-25,85,25",)])
def test_a_strip_is_focused_on_a_dem(hilly_strip, tmp_path, flags):
    path, dem, places = hilly_strip
    osar("form", path, "--dem", dem, "--out", tmp_path, *flags)
    whole = realtime.read_frame(tmp_path / ("frame-0000.npz" if "--area" in str(flags) else "strip.npz"))
    found = figures(whole, places)
    assert found.misplaced_m.max() < 0.02
    assert np.abs(found.level_db).max() < 0.15
    rows, columns = np.rint(whole.pixel_at(np.array(places))).astype(int).T
    expected_m = hills_m(*whole.position_m(rows, columns).T[:2])
    assert whole.height_m[rows, columns] == pytest.approx(expected_m, abs=0.02)
    assert whole.layover.shape == whole.shadow.shape == whole.image.shape


def test_a_strip_takes_a_height_and_a_sign_and_checks_its_side(hilly_strip):
    path, _, places = hilly_strip
    site_m = realtime.load(path).site.height_m
    for keywords in ({}, {"algorithm": "tsa"}):
        level = realtime.form(path, height_m=site_m + places[0][2], **keywords)
        assert figures(level, places[:1]).misplaced_m < 0.02
    history = realtime.load(path)
    mirrored = dataclasses.replace(history, samples=history.samples.conj())
    area = {"area_m": (-20, -25, 85, 25)}
    assert np.array_equal(realtime.form(mirrored, conjugate=True, **area).image, realtime.form(history, **area).image)
    assert np.array_equal(realtime.form(path, look="left").image, realtime.form(path).image)
    with pytest.raises(realtime.InputError, match="--look right: the strip lies on the other side"):
        realtime.form(path, look="right")


@pytest.mark.parametrize("autofocus", ["none", "ml"])
def test_a_later_frame_of_a_stripmap_is_the_runs_own_from_a_start_or_a_resume(tmp_path, autofocus):
    settings = ["mode=stripmap", "radar.resolution_m=1", "scene.extent_m=50", "ins.grade=mems", "scene.kind=town"]
    path = flown(tmp_path, *settings, "scene.scatterers=3000", frames=4, autofocus=autofocus)
    expected = realtime.read_frame(tmp_path / "run/frame-0003.npz").image
    osar("replay", path, "--fast", "--from-frame", 3, "--out", tmp_path / "late")
    assert [file.name for file in (tmp_path / "late").glob("frame-*.npz")] == ["frame-0003.npz"]
    folders = ["late"]
    if autofocus == "ml":
        for frames in (3, 4):
            osar("form", path, "--scheduler", "local", "--frames", frames, "--out", tmp_path / "resumed")
        strips = (realtime.read_frame(tmp_path / name / "strip.npz").image for name in ("resumed", "run"))
        assert np.array_equal(*strips)
        folders.append("resumed")
    for name in folders:
        assert np.array_equal(realtime.read_frame(tmp_path / name / "frame-0003.npz").image, expected)


def test_a_cluster_does_not_resume_a_video_of_another_rate(tmp_path):
    np.savez(tmp_path / "in.npz", **record(SMALL_PLACES, 128, apertures=2), time_s=np.arange(256) / 100)
    job = ("form", tmp_path / "in.npz", "--scheduler", "local", "--format", "npz", "--out", tmp_path / "out")
    osar(*job, "--set", "processing.frames_per_s=4", "--frames", 2)
    assert "other inputs or settings" in osar(*job, "--set", "processing.frames_per_s=5", status=2).stderr


def test_an_error_that_is_given_is_held_to_even_if_it_is_the_default(tmp_path):
    arrays = record(SMALL_PLACES, 256, range_m=1200)
    assert realtime.form(arrays, algorithm="pfa").error_db > -39
    with pytest.warns(realtime.ImagingWarning, match="not -40;"):
        realtime.form(arrays, algorithm="pfa", error_db=-40)
    np.savez(tmp_path / "in.npz", **arrays)
    for flags in (("--error", -40), ("--set", "processing.error_db=-40"), ()):
        told = osar("form", tmp_path / "in.npz", "--algorithm", "pfa", *flags, "--out", tmp_path / str(flags)).stderr
        assert ("not -40;" in told) == bool(flags)


def test_a_beam_alone_does_not_make_arrays_the_simulators(tmp_path):
    own = realtime.form(record(SMALL_PLACES, 128) | {"osar_beam_rad": [0.1, 0.1]})
    assert (own.collector, own.is_calibrated) == ("", False)
    np.savez(tmp_path / "own.npz", **record(SMALL_PLACES, 128), osar_beam_rad=[0.1, 0.1], osar_extent_m=20)
    for source, name in ((tmp_path / "own.npz", "again.npz"), (FOLDER / "version-1.mcap", "simulated.npz")):
        osar("export", source, tmp_path / name)
        for path in (source, tmp_path / name):
            frame = realtime.form(path)
            assert frame.is_calibrated == (frame.collector == "osar simulator") == (name == "simulated.npz")
