"""Frames that are larger than the memory budget."""

import mmap
import tracemalloc

import numpy as np
import pytest

import realtime
from realtime.formats.large_arrays import LargeArrays
from tests.support.commands import osar, read_json
from tests.support.exact import sampled_error_db
from tests.support.flights import figures
from tests.support.recordings import record, shaken
from tests.support.satellites import on_the_ellipsoid, write_collection
from tests.support.scans import error_db

PATCH = {"extent_m": 120, "aperture": "all"}


@pytest.fixture(scope="module")
def noise():
    samples = np.random.default_rng(0).standard_normal((640, 1280), np.float32).view(np.complex64)
    return record([], 640, range_m=2500) | {"samples": samples}


def is_on_disk(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(getattr(array, "obj", array), mmap.mmap)


@pytest.mark.parametrize("memory_gb", [0.008, 0.002])
def test_sections_give_the_whole_patch_with_no_seam(noise, memory_gb):
    history = realtime.PhaseHistory(**noise)
    whole, joined = (realtime.form(history, **PATCH, memory_gb=each) for each in (None, memory_gb))
    assert joined.corners_m == pytest.approx(whole.corners_m, abs=1e-9)
    assert np.array_equal(joined.carrier_series, whole.carrier_series)
    assert is_on_disk(joined.image) == (memory_gb < 0.006)
    assert sampled_error_db(joined, history) < -41
    power = np.abs(joined.image - whole.image) ** 2 / np.mean(np.abs(whole.image) ** 2)
    assert max(power.mean(axis=0).max(), power.mean(axis=1).max()) < 10 ** (-32 / 10)


def test_a_large_file_is_formed_within_the_budget_on_the_round_earth(tmp_path):
    places_m = on_the_ellipsoid([(-2300, 2200), (2250, -2300), (10, 20)])
    path = write_collection(tmp_path / "wide.cphd", (2200, 2200), places_m, 0.42, 80e6, (4800, 4800))
    history = realtime.load(path)
    realtime.form(history, extent_m=900)  # imports take memory too
    tracemalloc.start()
    frame, peak_bytes = realtime.form(history, aperture="all", memory_gb=0.04), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 0.04e9 < 12 * frame.image.size
    assert frame.algorithm == "tsa"
    assert figures(frame, places_m[:, :2], 10).misplaced_m.max() < 0.03
    assert frame.ground_m(*frame.pixel_at(places_m).T) == pytest.approx(places_m, abs=1e-3)


@pytest.mark.parametrize("scene", [{"area_m": (-50, -45, 50, 45)}, {**PATCH, "algorithm": "ffbp"}])
def test_an_area_in_sections_is_the_same_area(noise, scene):
    whole, joined = (realtime.form(noise, **scene, memory_gb=each) for each in (None, 0.003))
    assert is_on_disk(joined.image)
    assert error_db(joined.with_carrier(), whole.with_carrier()) < -39


def test_one_autofocus_serves_every_section():
    places = np.random.default_rng(1).uniform(-55, 55, (40, 2))
    history = shaken(realtime.PhaseHistory(**record(places, 640)), 0.5)
    whole, joined = (realtime.form(history, **PATCH, autofocus="ml", memory_gb=each) for each in (None, 0.012))
    assert np.std(joined.autofocus_rad - whole.autofocus_rad) < 0.1 * np.std(whole.autofocus_rad)
    assert figures(joined, places).level_db.min() > -0.5


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("command", [("form", "--scheduler", "local"), ("replay", "--fast")])
def test_every_runner_shows_progress_and_gives_the_same_frame(noise, tmp_path, command):
    np.savez(tmp_path / "noise.npz", **noise)
    flags = ("--extent", 120, "--aperture", "all", "--memory", 0.008, "--out", tmp_path / "out")
    assert "section 2 of" in osar(command[0], tmp_path / "noise.npz", *command[1:], *flags).stdout
    assert len(read_json(tmp_path / "out/report.json")["frames"]) == 1
    expected = realtime.form(noise, **PATCH, memory_gb=0.008).image
    assert np.array_equal(realtime.read_frame(tmp_path / "out/frame-0000.npz").image, expected)


def test_arrays_go_to_disk_only_while_the_budget_is_spent(tmp_path):
    arrays = LargeArrays(3e6, tmp_path)
    first, second = (arrays.zeros((500, 1000), np.float32) for _ in range(2))
    with arrays.trimming():
        second[:] = 3
    assert (is_on_disk(first), is_on_disk(second), second.min()) == (False, True, 3)
    del first
    assert not is_on_disk(arrays.zeros((500, 1000), np.float32))
    assert not list(tmp_path.iterdir())
    with pytest.raises(realtime.InputError, match="--memory"):
        arrays.zeros((1 << 25, 1 << 25), np.float32)
