"""Inputs that are too long to hold: read a few pulses at a time, and decimated where the patch is small."""

import threading
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from sarkit import cphd

import realtime
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import ORIGIN_M, Patch
from radar_sim.model.phase_history import Metadata, PhaseHistory
from realtime.dsp import decimation
from realtime.dsp.windows import window_named
from realtime.dsp.workers import Workers
from realtime.formats.phase_history.cphd.signal import SignalArray
from realtime.formats.phase_history.cphd.writer import write_history
from realtime.formers.settings import Processing
from realtime.plan.patches import patch_task
from realtime.pulses import digital_compensation
from realtime.pulses import source as pulse_source
from realtime.pulses.conditioning import ConditionedPulses, PulseFormat
from realtime.pulses.source import Pulses, blank_samples
from tests.benchmarks import satellite
from tests.support.flights import figures
from tests.support.recordings import C_M_S, SMALL_PLACES, direct_sum, echoes, record
from tests.support.satellites import AMPLITUDE

WINDOW = window_named("taylor-35")


@pytest.fixture
def streamed(monkeypatch):
    monkeypatch.setattr(pulse_source, "_MOST_SAMPLES_AT_ONCE", 16 * 128)
    monkeypatch.setattr(digital_compensation, "_SAMPLES_PER_TAKE", 8 * 128)


def error_db(found, expected):
    return 20 * np.log10(np.linalg.norm(found - expected) / np.linalg.norm(expected) + 1e-30)


def noise(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)).astype(np.complex64)


def history_of(arrays):
    count, position_m = len(arrays["samples"]), arrays["position_m"]
    start_hz, step_hz = (np.full(count, arrays[name]) for name in ("start_frequency_hz", "frequency_step_hz"))
    return PhaseHistory(arrays["samples"], start_hz, step_hz, position_m, np.linalg.norm(position_m, axis=1))


def source_of(history):
    """A reader that fails if two threads are in it."""
    busy = threading.Lock()

    def fetch(run):
        assert busy.acquire(blocking=False)
        time.sleep(1e-4)
        busy.release()
        return history.samples[run]

    return Pulses(replace(history, samples=blank_samples(*history.samples.shape)), fetch)


def task_of(pulses, centre_m, sides_m):
    return patch_task(pulses, Patch.facing(pulses.outline.position_m, centre_m, sides_m), Processing("pfosa"))


def conditioned(task, form=PulseFormat.GRIDDED, wanted=slice(None)):
    blocks = ConditionedPulses(task.aperture, task.pulses, WINDOW, form, 2e-3).read(wanted)
    return np.concatenate([block.samples for block in blocks])


@pytest.mark.parametrize(("factor", "samples"), [(2, 64), (3, 1001), (7, 1030), (40, 999), (5, 3)])
def test_decimation_matches_its_plain_twin_and_keeps_fourier_sums(factor, samples):
    rng = np.random.default_rng(factor)
    lines, weights, (start, step) = noise(rng, 3, samples), rng.uniform(size=samples), rng.uniform(-900, 900, (2, 3))
    found = decimation.decimated(lines, weights, start, step, factor)
    turned = lines * weights * np.exp(1j * (start[:, None] + step[:, None] * np.arange(samples)))
    places, taps = (np.arange(found.shape[1]) - decimation.OVERHANG) * factor, decimation._taps(factor).real
    matrix = np.interp(np.arange(samples)[:, None] - places + len(taps) // 2, np.arange(len(taps)), taps, 0, 0)
    assert error_db(found, turned @ matrix) < -110
    rates = np.linspace(-np.pi, np.pi, 101) * decimation.KEPT_SHARE / factor
    sums = turned @ np.exp(1j * np.outer(np.arange(samples), rates))
    assert error_db(found @ np.exp(1j * np.outer(places, rates)), sums) < -60


@pytest.mark.parametrize("window", ["uniform", "taylor-35"])
def test_decimating_first_changes_little_even_in_clutter(monkeypatch, window):
    arrays = record([], 256) | {"frequency_step_hz": record([], 8)["frequency_step_hz"] / 256}
    arrays["samples"] = noise(np.random.default_rng(1), 256, 2048)
    images = []
    for fewest in (1024, 10**9):
        monkeypatch.setattr(digital_compensation, "_FEWEST_DECIMATED_SAMPLES", fewest)
        options = {"extent_m": 30, "centre_m": (3, 40), "aperture": "all", "algorithm": "pfosa", "window": window}
        images.append(realtime.form(arrays, **options).image)
    assert -100 < error_db(*images) < -50


def test_a_decimated_patch_matches_the_direct_sum():
    band_hz, along_m = 600e6, np.linspace(-150, 150, 256)
    position_m = np.stack([along_m, np.full(256, -4300.0), np.full(256, 2500.0)], axis=1)
    arrays = {"start_frequency_hz": 9.3e9, "frequency_step_hz": band_hz / 2048, "position_m": position_m}
    arrays["reference_range_m"] = np.linalg.norm(position_m, axis=1) + 70
    places = [(0, 0), (14, -14), (-14, 14.5)]
    arrays["samples"] = echoes(arrays, [*places, *((0, north_m) for north_m in range(60, 260, 20))], 2048)
    assert C_M_S / 2 / arrays["frequency_step_hz"] > 15 * 30
    frame = realtime.form(arrays, extent_m=30, aperture="all", algorithm="tsa")
    rows, columns = np.rint([frame.pixel_at(np.array([*place, 0.0])) for place in places]).astype(int).T
    expected = direct_sum(arrays, frame.position_m(rows, columns))
    assert error_db(frame.with_carrier()[rows, columns], expected) < -40


@pytest.mark.parametrize("form", [PulseFormat.PLAIN, PulseFormat.WEIGHTED, PulseFormat.GRIDDED])
def test_a_selection_that_is_fetched_gives_what_it_gives_in_memory(streamed, form):
    order = np.arange(128)
    order[[20, 21, 90, 99]] = 21, 20, 99, 90
    history, is_valid = history_of(record(SMALL_PLACES, 128))[order], np.ones(128, bool)
    is_valid[[0, 5, *range(46, 66), 127]] = False
    factors, valid = np.random.default_rng(2).uniform(1, 2, is_valid.sum()).astype(np.float32), history[is_valid]
    found, expected = (
        task_of(pulses, (1.0, 2.0, 0.0), (20, 20))
        for pulses in (
            source_of(history)[np.flatnonzero(is_valid)].scaled(factors),
            Pulses(replace(valid, samples=valid.samples * factors[:, None])),
        )
    )
    assert found.pulses.fetch
    assert np.array_equal(conditioned(found, form), conditioned(expected, form))
    assert np.array_equal(*(task.form(Workers(3)).frame.image for task in (found, expected)))


def test_overlapping_runs_of_buffered_pulses_are_fetched_once():
    history, runs = history_of(record(SMALL_PLACES, 128)), []
    pulses = Pulses(history, lambda run: runs.append(run) or history.samples[run]).buffered()
    for first in [*range(0, 100, 3), 5]:
        assert np.array_equal(pulses.samples(slice(first, first + 29)), history.samples[first : first + 29])
    assert sum(run.stop - run.start for run in runs[:-1]) == 128


def test_many_pulses_on_one_block_of_the_grid_are_not_all_held(monkeypatch, streamed):
    dense = record([], 8, apertures=512)
    arrays = dense | {"frequency_step_hz": dense["frequency_step_hz"] / 32}
    arrays["position_m"] = np.linspace([-150, -4300, 2500], [150, -4300, 2500], 4096)
    history = history_of(arrays | {"samples": noise(np.random.default_rng(3), 4096, 256)})
    cut = task_of(Pulses(history), ORIGIN_M, (45, 10))
    expected = conditioned(cut)
    monkeypatch.setattr(digital_compensation, "_MOST_HELD_PULSES", 100)
    tracemalloc.start()
    found, peak_bytes = conditioned(cut), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error_db(found, expected) < -110
    assert peak_bytes < history.samples.nbytes / 4
    assert np.array_equal(conditioned(cut, wanted=slice(66, 80)), found[66:80])


@pytest.mark.parametrize("part", ["i1", ">i2", ">f4"])
def test_a_signal_array_reads_as_numpy_does(tmp_path, part):
    rng, path = np.random.default_rng(4), tmp_path / "signal"
    stored = rng.integers(-(2**15), 2**15, (40, 9001, 2)).astype(part)
    path.write_bytes(b"header" + stored.tobytes())
    array, vectors = SignalArray(path, 6, (40, 9001), stored.dtype), np.r_[1:35, 37, 39]
    scales = rng.uniform(size=len(vectors)).astype(np.float32)
    expected = (stored[vectors, 3:-5] @ [1, 1j]).astype(np.complex64) * scales[:, None]
    assert np.array_equal(array.read(vectors, slice(3, -5), scales, False), expected)
    assert np.array_equal(array.read(vectors, slice(3, -5), scales, True), expected.conj())
    assert array.is_always_finite(scales) == (part != ">f4")
    assert not array.is_always_finite(np.float32([1e38]))
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(realtime.InputError, match="cut short"):
        array.read(vectors, slice(None), scales, False)


def test_a_cphd_file_is_formed_without_holding_its_samples(tmp_path, monkeypatch):
    path = tmp_path / "long.cphd"
    places_m = satellite.write_collection(path, 2000, 4096, 50.0)
    monkeypatch.setattr(pulse_source, "_MOST_SAMPLES_AT_ONCE", 1 << 20)
    monkeypatch.setattr(digital_compensation, "_SAMPLES_PER_TAKE", 1 << 15)
    satellite.form(path, 50.0, "pfosa")  # imports take memory too
    tracemalloc.start()
    frame, peak_bytes = satellite.form(path, 50.0, "pfosa"), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < 8 * 2000 * 4096 / 2
    found = figures(frame, places_m)
    assert found.misplaced_m.max() < 0.01
    assert found.level_db == pytest.approx(20 * np.log10(AMPLITUDE), abs=0.1)


@pytest.mark.parametrize("scene", [{"extent_m": 24}, {"area_m": (-11, -11, 11, 11)}], ids=["patch", "area"])
def test_a_cphd_file_with_nan_streams_to_the_same_image(tmp_path, monkeypatch, scene):
    path, history = tmp_path / "holes.cphd", history_of(record(SMALL_PLACES, 192))
    history.samples[[7, *range(40, 46)], 5] = np.nan
    site = Site.at_ecef(np.array([4.0e6, 1.0e6, 4.85e6]))
    write_history(path, replace(history, metadata=Metadata(site)))
    with path.open("rb") as file:
        assert np.isnan(cphd.Reader(file).read_signal("1")).any(axis=1).sum() == 7
    images = []
    for most in (1 << 24, 4 * 192):
        monkeypatch.setattr(pulse_source, "_MOST_SAMPLES_AT_ONCE", most)
        with pytest.warns(realtime.ImagingWarning, match="left out"):
            images.append(realtime.form(path, aperture="all", algorithm="pfosa", **scene).image)
    assert np.array_equal(*images)


def test_a_cphd_file_of_nan_alone_is_refused(tmp_path):
    history = history_of(record(SMALL_PLACES, 64))
    history.samples[:, 5] = np.nan
    write_history(tmp_path / "nan.cphd", replace(history, metadata=Metadata(Site(50, 10))))
    with pytest.raises(realtime.InputError, match="nan.cphd: every vector holds NaN"):
        realtime.form(tmp_path / "nan.cphd")
