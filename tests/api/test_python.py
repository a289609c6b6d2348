"""The Python interface, as a notebook uses it."""

import json
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest
import rasterio
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import realtime
from tests.support.commands import osar
from tests.support.flights import figures, pixel_positions_m
from tests.support.recordings import SMALL_PLACES, record, smooth_error_rad
from tests.support.released import FOLDER, PLACES
from tests.support.scans import error_db

ARRAYS = record(SMALL_PLACES, 128, bearing_deg=35)
CORNERS = [(-48, -48), (48, 48), (48, -48)]
CORNER_SCENE = {
    "radar.resolution_m": 1,
    "geometry.slant_range_m": 2000,
    "scene.extent_m": 100,
    "scene.points": [{"east_m": east_m, "north_m": north_m} for east_m, north_m in CORNERS],
}


@pytest.fixture(scope="module")
def frame():
    return realtime.form(ARRAYS, algorithm="tsa", site=(48, 11, 500))


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corners")
    flags = [word for key, value in CORNER_SCENE.items() for word in ("--set", f"{key}={value}")]
    flags = [flag.replace("'", "").replace(":", "=") for flag in flags]
    osar("run", "points", *flags, "--frames", 2, "--fast", "--out", folder, "--record", folder / "flight.mcap")
    return folder / "flight.mcap"


def test_a_history_a_mapping_and_a_path_give_one_image(tmp_path):
    np.savez(tmp_path / "flight.npz", **ARRAYS)
    expected = realtime.form(realtime.load(tmp_path / "flight.npz"))
    assert figures(expected, SMALL_PLACES).misplaced_m.max() < 0.002
    with np.load(tmp_path / "flight.npz") as archive:
        for history in (realtime.PhaseHistory(**ARRAYS), ARRAYS, archive, tmp_path / "flight.npz", [str(tmp_path)]):
            assert np.array_equal(realtime.form(history).image, expected.image)


def test_arrays_are_taken_as_leniently_as_a_file_is():
    samples, step_hz = ARRAYS["samples"][:, :100], ARRAYS["frequency_step_hz"]
    history = realtime.PhaseHistory(
        SAMPLES=samples[:, ::-1].T.astype(complex).tolist(),
        start_frequency_hz=[ARRAYS["start_frequency_hz"] + 99 * step_hz],
        frequency_step_hz=-step_hz,
        position_m=ARRAYS["position_m"].T,
        site=[48, 11, 500],
        operator="anyone",
    )
    assert np.array_equal(history.samples, samples)
    assert history.start_frequency_hz == pytest.approx(np.full(128, ARRAYS["start_frequency_hz"]))
    assert np.array_equal(history.site, [48, 11, 500])


@pytest.mark.parametrize(
    "changes",
    [
        {"position_m": None},
        {"samples": ARRAYS["samples"].real},
        {"samples": ARRAYS["samples"] * np.where(np.arange(128) == 9, np.nan, 1)[:, None]},
        {"start_frequency_hz": 9.6},
        {"time_s": -np.arange(128)},
        {"site": [95, 0, 0]},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_bad_arrays_get_the_error_that_their_file_would(tmp_path, changes):
    arrays = {name: values for name, values in (ARRAYS | changes).items() if values is not None}
    np.savez(tmp_path / "bad.npz", **arrays)
    with pytest.raises(realtime.InputError, match=next(iter(changes)).partition("_hz")[0][-9:]) as of_file:
        realtime.load(tmp_path / "bad.npz")
    for use in (lambda: realtime.PhaseHistory(**arrays), lambda: realtime.form(arrays)):
        with pytest.raises(realtime.InputError) as of_arrays:
            use()
        assert str(of_file.value) == f"{tmp_path / 'bad.npz'}: {of_arrays.value}"


def test_a_misspelt_array_is_not_passed_over_in_silence():
    with pytest.warns(realtime.ImagingWarning, match="did you mean reference_range_m"):
        realtime.PhaseHistory(**ARRAYS, reference_range=0)


@pytest.mark.parametrize("history", [ARRAYS["samples"], None, 3])
def test_what_is_no_history_is_refused(history):
    with pytest.raises(realtime.InputError, match="neither a path nor phase history"):
        realtime.form(history)


def test_simulate_gives_what_a_recording_of_the_flight_does(recording):
    simulated, loaded = realtime.simulate("points", frames=2, set=CORNER_SCENE), realtime.load(recording)
    assert np.array_equal(simulated.samples, loaded.samples)
    assert np.array_equal(realtime.form(simulated, index=1).image, realtime.form(loaded, index=1).image)


def test_simulate_takes_a_file_and_values_as_python_has_them(tmp_path):
    (tmp_path / "s.toml").write_text('frames = 1\n[scene]\nkind = "points"\nextent_m = 30\n[ins]\ngrade = "perfect"')
    settings = {"radar": {"resolution_m": np.float32(2)}, "scene.points": ({"east_m": np.int64(5)},)}
    found = realtime.form(realtime.simulate(tmp_path / "s.toml", set=settings), autofocus="none").measure(5, 0)
    assert (found.east_m, found.north_m, found.range_width_m) == pytest.approx((5, 0, 2), abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"frames": 0}, "without end"), ({"frames": -1}, "frames"), ({"set": {"radar.resolution": 1}}, "resolution_m")],
)
def test_a_flight_that_cannot_be_simulated_is_explained(arguments, cause):
    with pytest.raises(realtime.InputError, match=cause):
        realtime.simulate("points", **arguments)


@pytest.mark.parametrize(
    "derive",
    [
        lambda history: history[:],
        lambda history: history[np.ones(len(history), bool)],
        lambda history: replace(history, samples=history.samples.astype(complex)),
        lambda history: pickle.loads(pickle.dumps(history)),
    ],
    ids=["slice", "mask", "replace", "pickle"],
)
def test_a_copy_of_a_history_keeps_its_metadata(recording, derive):
    history = realtime.load(recording)
    copy = derive(history)
    assert isinstance(copy, realtime.PhaseHistory)
    assert copy.provenance.site == history.site
    assert np.array_equal(realtime.form(copy, index=1).image, realtime.form(history, index=1).image)


def test_any_part_of_a_history_has_its_corners_at_their_level(recording):
    history = realtime.load(recording)
    found = figures(realtime.form(history[7 : len(history) // 2 - 9], aperture="all"), CORNERS)
    assert np.abs(found.level_db).max() < 0.1
    assert found.misplaced_m.max() < 0.02


@pytest.mark.parametrize("suffix", [".npz", ".cphd"])
def test_an_exported_aperture_has_its_corners_at_their_level(tmp_path, recording, suffix):
    assert "antenna's pattern" in osar("export", recording, tmp_path / f"one{suffix}", "--frame", 1).stdout
    exported, direct = realtime.form(tmp_path / f"one{suffix}"), realtime.form(recording, index=1, channel="1")
    assert np.abs(figures(exported, CORNERS).level_db).max() < 0.1
    assert exported.image == pytest.approx(direct.image, abs=1e-3)


def test_the_export_of_a_strip_says_what_it_loses(tmp_path):
    assert "where a strip's beam pointed" in osar("export", FOLDER / "mosaic.mcap", tmp_path / "one.npz").stderr


def test_the_autofocus_of_a_recording_is_not_the_default_and_the_user_is_told():
    history = realtime.load(FOLDER / "spotlight.mcap")
    assert '"ml"' in repr(history)
    with pytest.warns(realtime.ImagingWarning, match='imaged with autofocus="ml"') as caught:
        unasked = realtime.form(history)
    assert caught[0].filename == __file__
    assert np.array_equal(unasked.image, realtime.form(history, autofocus="none").image)


def test_frames_come_one_at_a_time_from_the_index_on(small_npz):
    later = realtime.frames(small_npz, index=1, algorithm="pfosa")
    assert np.array_equal(next(later).image, realtime.form(small_npz, index=1, algorithm="pfosa").image)
    assert len(list(later)) == 1
    with pytest.raises(realtime.InputError, match="frames 0 to 2"):
        realtime.frames(small_npz, index=3)


@pytest.mark.parametrize("name", ["mosaic", "stripmap"])
def test_frames_of_a_strip_hold_their_own_ground(name):
    frames = list(realtime.frames(realtime.load(FOLDER / f"{name}.mcap")[:]))
    for frame, place in zip(frames, PLACES[name], strict=True):
        flown = figures(realtime.read_frame(FOLDER / f"{name}-strip.npz"), [place])
        assert figures(frame, [place]).misplaced_m == pytest.approx(flown.misplaced_m, abs=0.01)
        assert figures(frame, [place]).level_db == pytest.approx(0, abs=0.1)
    assert error_db(realtime.form(FOLDER / f"{name}.mcap", index=1).image, frames[1].image) < -150


def test_a_long_stripmap_gives_the_frames_that_the_command_does(tmp_path):
    settings = ["mode=stripmap", "radar.resolution_m=1", "scene.extent_m=60", "geometry.look=right", "scene.kind=field"]
    flags = [word for setting in [*settings, "scene.scatterers=500", "scene.points=[]"] for word in ("--set", setting)]
    osar("run", "points", *flags, "--frames", 6, "--fast", "--out", tmp_path, "--record", tmp_path / "f.mcap")
    for index, frame in enumerate(realtime.frames(tmp_path / "f.mcap")):
        assert frame.image == pytest.approx(realtime.read_frame(tmp_path / f"frame-000{index}.npz").image, abs=1e-6)
    assert index == 5
    detected = realtime.form(tmp_path / "f.mcap", algorithm="doppler", index=1, set={"processing.looks": 2})
    assert not detected.image.imag.any()
    with pytest.raises(realtime.InputError, match="no phase"):
        detected.with_carrier()


def summed_steps(lines):
    return np.unwrap(np.angle(np.sum(lines[:, 1:] * lines[:, :-1].conj(), axis=0)))


@pytest.mark.parametrize("algorithm", ["osa", "tsa", "bp"])
@pytest.mark.parametrize(
    "estimator", [summed_steps, lambda lines, shares: [summed_steps(lines), np.zeros(lines.shape[1] - 1)]]
)
def test_a_users_own_estimator_focuses_as_the_same_built_in_one_does(algorithm, estimator):
    error_rad = smooth_error_rad(128, 2.0, np.random.default_rng(1), orders=(2, 3))
    blurred = ARRAYS | {"samples": ARRAYS["samples"] * np.exp(1j * error_rad[:, None])}
    own, built_in = (realtime.form(blurred, algorithm=algorithm, autofocus=method) for method in (estimator, "ml"))
    assert np.std(own.autofocus_rad) == pytest.approx(2, rel=0.1)
    assert own.image == pytest.approx(built_in.image, abs=1e-5)


@pytest.mark.parametrize(
    ("estimator", "cause"), [(lambda lines: lines, "phase steps"), (lambda lines: summed_steps(lines) * np.nan, "NaN")]
)
def test_an_estimator_that_returns_something_else_is_explained(estimator, cause):
    with pytest.raises(realtime.InputError, match=cause):
        realtime.form(ARRAYS, autofocus=estimator)


def test_a_frame_saves_by_suffix(tmp_path, frame):
    for name in ("a.npz", "a.npz", "a.PNG", "a.tif", "a.nitf"):
        frame.save(str(tmp_path / "new" / name))
    assert np.array_equal(realtime.read_frame(tmp_path / "new/a.npz").with_carrier(), frame.with_carrier())
    with Image.open(tmp_path / "new/a.PNG") as picture, rasterio.open(tmp_path / "new/a.tif") as tiff:
        assert picture.size == frame.image.shape[::-1]
        assert np.reshape(tiff.bounds, (2, 2)).mean(axis=0) == pytest.approx([11, 48], abs=1e-5)
    assert (tmp_path / "new/a.nitf").read_bytes().startswith(b"NITF")


@pytest.mark.parametrize(("name", "cause"), [("a.jpg", "must end in .npz"), ("a.tif", "site=")])
def test_a_frame_that_cannot_be_saved_so_says_why(tmp_path, name, cause):
    with pytest.raises(realtime.InputError, match=cause):
        realtime.form(ARRAYS).save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_site_cannot_relabel_a_history_that_has_one():
    with pytest.raises(realtime.InputError, match="its own site"):
        realtime.form(ARRAYS | {"site": [1, 2, 3]}, site=(4, 5, 6))


def test_measure_gives_the_figures_of_the_quality_command(tmp_path, frame):
    frame.save(tmp_path / "a.npz")
    printed = json.loads(osar("quality", tmp_path / "a.npz", "--at", "8,-5", "--json").stdout)
    assert asdict(frame.measure(8, -5)) == printed
    cuts = [
        f"{axis}_{name}"
        for axis in ("range", "azimuth")
        for name in ("width_m", "peak_sidelobe_db", "integrated_sidelobe_db")
    ]
    assert list(printed) == ["east_m", "north_m", "level_db", *cuts]


def test_a_plot_shows_each_point_at_its_east_and_north(frame):
    canvas = FigureCanvasAgg(Figure(dpi=150))
    axes = frame.plot(canvas.figure.add_subplot(), black_db=-20, white_db=-6)
    canvas.draw()
    grey = np.asarray(canvas.buffer_rgba())[::-1, :, 0]
    across, up = np.rint(axes.transData.transform([*SMALL_PLACES, (-8, -5), (8, 5)])).astype(int).T
    assert grey[up, across].tolist() == pytest.approx([255, 255, 0, 0], abs=5)


def test_the_labelled_image_has_each_pixels_place(frame):
    labelled = frame.to_xarray()
    assert np.array_equal(labelled, frame.image)
    assert np.stack([labelled.east_m, labelled.north_m], axis=-1) == pytest.approx(pixel_positions_m(frame)[..., :2])
    centre = labelled.sel(down_range_m=0, azimuth_m=0, method="nearest")
    assert (float(centre.east_m), float(centre.north_m)) == pytest.approx((0, 0), abs=1e-9)


def test_histories_and_frames_print_in_a_few_lines(frame):
    history = realtime.PhaseHistory(**ARRAYS)
    for printed, fact in ((history, "128 of 128 samples"), (history[:0], "0 of 128"), (frame, "tsa, taylor-35")):
        assert fact in str(printed)
        assert len(repr(printed).splitlines()) < 10
