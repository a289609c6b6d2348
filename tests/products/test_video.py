"""Video: frames that share their work, hold still, and go into small files."""

import json

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

import realtime
from radar_sim.scenes.streets import Road
from radar_sim.scenes.traffic import Traffic
from realtime.analysis.display import grey_levels
from realtime.dsp.windows import window_named
from realtime.formers.sliding import knots
from realtime.plan.framing import AngleFramer
from realtime.qualification.video import error_db as from_backprojection_db
from realtime.qualification.video import peak_m
from tests.support import recordings
from tests.support.captures import write_capture
from tests.support.commands import osar, read_json, running
from tests.support.exact import backprojected
from tests.support.findings import finding
from tests.support.hills import hills_m, worst, write_hills
from tests.support.scans import error_db

PLACES = [(3, -5), (-8, 9), (10, 11), (-12, -6), (0, 2)]
SMALL = ("--set", "scene.extent_m=40", "--set", "scene.scatterers=15000", "--set", "ins.grade=perfect")


def orbit(degrees=(0, 6), pulses=500, range_m=2000.0, samples=96, band_hz=250e6, places=None, wobble_m=0.05):
    """X band from a bumpy circle at uneven speed: of unit points, or else of white noise, which fills every pixel."""
    along = np.linspace(0, 1, pulses)
    angle_rad = np.radians(degrees[0] + np.diff(degrees) * (along + 0.002 * np.sin(9 * along)))
    position_m = range_m * np.c_[0.85 * np.sin(angle_rad), -0.85 * np.cos(angle_rad), np.full(pulses, 0.5)]
    position_m[:, 2] += wobble_m * np.sin(40 * along)
    arrays = {"start_frequency_hz": 9.4e9, "frequency_step_hz": band_hz / samples, "position_m": position_m}
    noise = np.random.default_rng(0).standard_normal((pulses, 2 * samples), np.float32).view(np.complex64)
    echoes = noise if places is None else recordings.echoes(arrays, places, samples)
    return arrays | {"samples": echoes, "time_s": along * 10}


def plain_error_db(frame, history, count=400):
    """Against a sum in plain numpy, at random pixels. Each pulse stands for its own interval of ground angle."""
    first, last = np.searchsorted(history.rising_times_s(), frame.time_s[[0, -1]])
    pulses = history[first : last + 1]
    angle_rad = np.unwrap(np.arctan2(*(pulses.position_m - frame.centre_m)[:, :2].T))
    shares = np.abs(np.gradient(angle_rad))
    weights = shares * window_named(frame.window).at((angle_rad - angle_rad[[0, -1]].mean()) / shares.sum())
    rows, columns = np.random.default_rng(0).integers(frame.image.shape, size=(count, 2)).T
    exact = backprojected([pulses], weights / weights.sum(), frame.window, frame.ground_m(rows, columns))
    return error_db(frame.with_carrier()[rows, columns], exact)


@pytest.mark.filterwarnings("ignore::realtime.ImagingWarning")
@pytest.mark.parametrize(
    ("flight", "choice"),
    [
        ({}, {"aperture": 1.5, "step_deg": 0.11}),
        ({"degrees": (56, 34), "pulses": 1800}, {"aperture": 1.5, "step_deg": 0.4, "window": "hann"}),  # lines turn
        ({"degrees": (170, 176)}, {"aperture": 1, "step_deg": 1.6, "height_m": 3, "centre_m": (4, -2)}),
        (
            {"degrees": (0, 150), "range_m": 5, "band_hz": 3e9, "pulses": 900},
            {"aperture": 60, "step_deg": 9, "extent_m": 2},
        ),
    ],
)
def test_every_frame_is_backprojection_of_its_pulses_on_one_north_up_grid(flight, choice):
    history = realtime.PhaseHistory(**orbit(**flight))
    video = list(realtime.frames(history, **{"extent_m": 30} | choice))
    swept_deg = abs(np.diff(flight.get("degrees", (0, 6)))[0])
    assert len(video) == int((swept_deg - choice["aperture"]) / choice["step_deg"] + 0.2) + 1
    assert all(np.array_equal(frame.corners_m, video[0].corners_m) for frame in video)
    assert np.allclose(video[0].axes, [[0, -1, 0], [1, 0, 0]])
    assert max(plain_error_db(frame, history) for frame in video[:: len(video) // 6 + 1] + video[-1:]) < -40


def test_a_frame_adds_only_its_new_pulses_and_takes_out_only_its_old_ones(monkeypatch):
    counts, add = [], knots.KnotImages.add
    monkeypatch.setattr(
        knots.KnotImages, "add", lambda self, run, *more: (counts.append(len(run)), add(self, run, *more))
    )
    video = list(realtime.frames(orbit(places=PLACES), aperture=3, step_deg=0.1, extent_m=30))
    assert len(video) == 31
    assert sum(counts) == pytest.approx(500 + 250, abs=4)
    found = video[-1].measure(*PLACES[1])
    assert (found.east_m, found.north_m, found.level_db) == pytest.approx((*PLACES[1], 0), abs=0.05)


def test_a_named_algorithm_forms_each_frame_afresh_on_the_same_grid():
    history, choice = realtime.PhaseHistory(**orbit(places=PLACES)), {"aperture": 2, "step_deg": 1, "extent_m": 30}
    shared, exact = (list(realtime.frames(history, algorithm=name, **choice)) for name in ("auto", "bp"))
    assert [frame.algorithm for frame in exact] == ["bp"] * 5
    assert all(error_db(a.with_carrier(), b.with_carrier()) < -36 for a, b in zip(shared, exact, strict=True))


def test_a_video_is_focused_on_terrain(tmp_path):
    arrays = orbit(pulses=300)
    point_m = [6.0, -4.0, hills_m(6, -4)]
    arrays["samples"] = np.exp(-1j * recordings._phase_rad(arrays, point_m, 96))
    *_, last = realtime.frames(arrays, aperture=2, step_deg=0.5, extent_m=30, dem=write_hills(tmp_path / "hills.tif"))
    assert max(worst(last, [point_m])) < 0.05
    assert plain_error_db(last, realtime.PhaseHistory(**arrays), 3000) < -40


def test_autofocus_holds_the_picture_against_drift_and_vibration():
    arrays = orbit(places=PLACES, pulses=900)
    time_s, range_m = arrays["time_s"], np.linalg.norm(arrays["position_m"], axis=1)
    error_m = 0.003 * (time_s - 1.6) ** 2 + 0.002 * np.sin(17 * time_s)
    with finding("defocus"):
        loose, held = (
            list(
                realtime.frames(
                    arrays | {"reference_range_m": range_m + error_m},
                    aperture=2,
                    step_deg=0.1,
                    extent_m=36,
                    autofocus=name,
                )
            )
            for name in ("none", "ml")
        )
    places_m = np.array([peak_m(frame, PLACES[1]) for frame in held])
    assert np.ptp(places_m, axis=0).max() < 0.1 * held[0].pixel_m[0]
    assert min(np.abs(frame.image).max() for frame in held) > 0.9 > np.abs(loose[-1].image).max()
    assert np.linalg.norm(np.subtract(peak_m(loose[-1], PLACES[1]), places_m[0])) > 1
    assert held[-1].autofocus_outcome == "removed"


def test_autofocus_says_when_there_is_nothing_to_hold_on_to():
    arrays, choice = orbit(), {"aperture": 2, "step_deg": 0.5, "extent_m": 30}
    with pytest.warns(realtime.ImagingWarning, match="no still, bright points"):
        *_, last = realtime.frames(arrays, autofocus="ml", **choice)
    assert last.autofocus_outcome == "nothing to lock on to"
    assert plain_error_db(last, realtime.PhaseHistory(**arrays)) < -40


@pytest.mark.parametrize("rate", [{}, {"step_deg": 0.13}, {"step_deg": 2.1}, {"frames_per_s": 7}])
def test_a_framer_gives_the_same_frames_however_the_pulses_come(rate):
    history = realtime.PhaseHistory(**orbit())
    whole = [cut.pulses for cut in AngleFramer((0, 0, 0), 1.503, **rate).cuts(history, has_ended=True)]
    framer, first, parts = AngleFramer((0, 0, 0), 1.503, **rate), 0, []
    for stop in [*range(9, 500, 7), 500]:
        cuts = framer.cuts(history[first:stop], has_ended=stop == 500)
        parts += [slice(first + cut.pulses.start, first + cut.pulses.stop) for cut in cuts]
        first += framer.spent
    assert len(whole) > 2
    assert parts == whole
    if "frames_per_s" in rate:
        assert np.allclose([history.time_s[run.start] for run in whole], np.arange(len(whole)) / 7, atol=0.021)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"step_deg": -1}, "--step -1: give a positive"),
        ({"step_deg": 1e-9}, "less than the 0.012.* degrees between pulses"),
        ({"step_deg": 1, "aperture": 9}, "spans 6.02 degrees, not 9"),
        ({"set": {"processing.frames_per_s": 900}}, "more than the 49.9 pulses a second"),
        ({"set": {"processing.frames_per_s": -1}}, "frames_per_s must be"),
    ],
)
def test_a_video_that_cannot_be_made_is_refused(choice, message):
    with pytest.raises(realtime.InputError, match=message):
        realtime.form(orbit(), **choice)


def test_gotcha_gives_a_video_of_backprojections_frames(gotcha_files, tmp_path):
    osar("form", *gotcha_files, "--aperture", 2, "--step", 0.25, "--format", "npz,mp4", "--out", tmp_path)
    history, video = realtime.load(gotcha_files), [realtime.read_frame(path) for path in sorted(tmp_path.glob("*.npz"))]
    assert len(video) == len(decoded(tmp_path / "video.mp4")) == 9
    assert max(plain_error_db(frame, history) for frame in video) < -48
    assert peak_m(video[4], (-15.6, 21.6)) == pytest.approx((-15.60, 21.62), abs=0.05)


def decoded(path):
    if path.suffix == ".gif":
        with Image.open(path) as film:
            return [np.asarray(picture.convert("L")) for picture in ImageSequence.Iterator(film)]
    with av.open(path) as film:
        return [picture.to_ndarray(format="rgb24")[..., 0] for picture in film.decode()]


@pytest.mark.parametrize("flags", [["--step", 10], []])
def test_the_files_show_every_frame_north_up_at_one_grey_scale(tmp_path, flags):
    arrays = orbit((20, 80), 1500, 300, band_hz=500e6, places=[(6, 4)])
    arrays["samples"] *= 10 ** (-arrays["time_s"][:, None] / 20).astype(np.float32)  # it fades by 10 dB
    np.savez(tmp_path / "in.npz", **arrays)
    flags = *flags, "--aperture", 10, "--extent", 16, "--black", -30, "--white", 0, "--format", "mp4,gif,npz"
    osar("form", tmp_path / "in.npz", *flags, "--pixel", 0.06, "--out", out := tmp_path / "out")
    index, frames = read_json(out / "video.json"), [realtime.read_frame(path) for path in sorted(out.glob("*.npz"))]
    for name, grid in index["grids"].items():
        pictures = decoded(out / f"video.{name}")
        assert len(pictures) == len(frames) == 6
        for picture, frame in zip(pictures, frames, strict=True):
            rows, columns = np.nonzero(picture > picture.max() - 30)
            place_m = grid["origin_m"] + grid["pixel_m"] * np.array([columns.mean(), -rows.mean()])
            assert place_m == pytest.approx((6, 4), abs=0.04)
            assert int(picture.max()) == pytest.approx(int(grey_levels(frame.image, -30, 0).max()), abs=20)
        assert int(pictures[0].max()) - int(pictures[-1].max()) == pytest.approx(255 * 8.3 / 30, abs=20)


def test_a_flight_leaves_one_small_file_and_its_recording_gives_the_same_frames(tmp_path):
    osar(
        "run",
        "video",
        *SMALL,
        "--frames",
        45,
        "--fast",
        "--record",
        flight := tmp_path / "f.mcap",
        "--out",
        out := tmp_path / "out",
    )
    report = read_json(out / "report.json")
    assert (len(report["frames"]), report["frames_lost"], report["warnings"]) == (45, 0, [])
    assert not list(out.glob("frame-*"))
    index, pictures = json.loads((out / "video.json").read_text()), decoded(out / "video.mp4")
    again = list(realtime.frames(flight, autofocus="ml"))
    assert (len(pictures), len(again), index["frames_per_s"]) == (45, 45, 10)
    assert np.diff([frame.time_s[0] for frame in again]) == pytest.approx(0.1, abs=0.02)
    grey = grey_levels(again[-1].image, index["black_db"], index["white_db"])[:200, :200]
    assert np.corrcoef(grey.ravel(), pictures[-1].ravel())[0, 1] > 0.95
    assert from_backprojection_db(realtime.form(flight, autofocus="none", index=20), realtime.load(flight)) < -38


def test_a_live_radar_gives_the_files_video(tmp_path, tmp_path_factory):
    arrays, address = orbit(places=PLACES), f"ipc://{tmp_path_factory.mktemp('link')}/pulses"
    keys = {name: arrays[name] for name in ("start_frequency_hz", "frequency_step_hz")}
    arrays["reference_range_m"] = np.zeros(500)
    samples = recordings.echoes(arrays, PLACES, 96)
    capture = write_capture(tmp_path / "radar.toml", waveform={"kind": "frequencies", "prf_hz": 50} | keys)
    flags = "--aperture", 2, "--step", 0.35, "--extent", 30, "--format", "npz,gif", "--out", tmp_path / "out"
    with running("listen", capture, "--bind", address, *flags, until="starting") as process:
        with realtime.Feed(address) as feed:
            for some in np.array_split(np.arange(500), 13):
                feed.send(samples[some], arrays["position_m"][some])
        assert process.wait() == 0, process.stderr.read()
    wanted = list(realtime.frames(arrays | {"samples": samples}, aperture=2, step_deg=0.35, extent_m=30))
    live = [realtime.read_frame(path) for path in sorted((tmp_path / "out").glob("*.npz"))]
    assert len(live) == len(decoded(tmp_path / "out/video.gif")) == len(wanted) == 12
    assert max(error_db(a.with_carrier(), b.with_carrier()) for a, b in zip(live, wanted, strict=True)) < -60


def test_a_vehicle_hides_the_ground_under_it_and_behind_it():
    traffic = Traffic.on(
        [Road(np.array([-40.0, -30.0]), np.array([40.0, 30.0]))], 2, 200, rng := np.random.default_rng(0)
    )
    position_m, antenna_m = (
        (rng.uniform(-35, 35, (3, 20_000)) * [[1], [1], [0.01]]).astype("f4"),
        np.array([1e3, -5e3, 3e3]),
    )
    hidden = traffic.shaded(position_m, np.ones(20_000, "c8"), antenna_m, 2.0) == 0
    rays_m = position_m.T[:, None] + np.linspace(0, 4, 100)[:, None] * antenna_m / antenna_m[2]
    wanted = np.zeros(20_000, bool)
    for place_m, (east, north), size_m in zip(traffic.places_m(2.0), traffic.heading, traffic.size_m, strict=True):
        in_box_m = (rays_m - [*place_m, 0]) @ np.array([[east, north, 0], [-north, east, 0], [0, 0, 1]]).T
        wanted |= (np.abs(in_box_m) < size_m * [0.5, 0.5, 1]).all(axis=2).any(axis=1)
    assert np.count_nonzero(hidden != wanted) < 0.03 * wanted.sum() > 10
    assert np.linalg.norm(traffic.places_m(3.0) - traffic.places_m(2.0), axis=1) == pytest.approx(traffic.speed_m_s)
