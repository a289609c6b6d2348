"""Each fast piece against a plain twin."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal
from numba import njit

from radar_sim.numerics.phasor import phasors
from realtime.dsp.chirp_z import ChirpZ
from realtime.dsp.differentiation import SLOPE_ERROR, slopes_into
from realtime.dsp.fft import fft_columns, fft_tables
from realtime.dsp.interpolation import KNOT_EVERY, as_knots, interpolate, knot_count, read_line, resample
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.phases import apply_ramps
from realtime.dsp.row_transforms import RowTransform
from realtime.dsp.scratch import scratch
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows
from realtime.dsp.spreading import spread, spread_across
from realtime.dsp.transposition import transposed
from realtime.dsp.windows import window_named
from realtime.dsp.workers import Workers
from realtime.formers.osa.coarse_azimuth import COARSE_WINDOW
from realtime.formers.settings import Processing
from realtime.formers.tiered.filter_bank import TierFilterBank
from realtime.formers.tiered.plan import Tier, centred
from realtime.formers.tiered.polar_format import PolarFormatter
from realtime.formers.tiered.tiles import LocalPaths
from realtime.image.range_doppler_grid import RangeDopplerGrid


def noise(*shape):
    rng = np.random.default_rng(0)
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)).astype(np.complex64)


@pytest.mark.parametrize(("window", "nbar", "level_db"), [(window_named("taylor-35"), 4, 35), (COARSE_WINDOW, 7, 50)])
def test_taylor_windows_are_scipys(window, nbar, level_db):
    expected = scipy.signal.windows.taylor(51, nbar, level_db)
    assert window.sampled(51) == pytest.approx(expected / expected.sum())


@pytest.mark.parametrize(
    ("name", "cells"), [("uniform", 0.886), ("hann", 1.441), ("hamming", 1.303), ("taylor-35", 1.184)]
)
def test_windows_have_their_textbook_widths(name, cells):
    assert window_named(name).width_cells == pytest.approx(cells, abs=0.002)


def test_phases_survive_being_large():
    phase_rad = np.random.default_rng(0).uniform(-1e7, 1e7, (5, 37))
    assert phasors(phase_rad) == pytest.approx(np.exp(1j * phase_rad), abs=3e-6)
    rows, start_rad, step_rad = noise(5, 40), phase_rad[:, 0].copy(), phase_rad[:, 1] / 1e6
    expected = rows * np.exp(1j * (start_rad[:, None] + step_rad[:, None] * np.arange(40)) * (np.arange(40) < 33))
    apply_ramps(rows, 33, start_rad, step_rad)
    assert rows == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("length", [2, 15, 64, 360, 2000])
def test_the_fft_of_columns_is_numpys(length):
    tables, work = fft_tables(length), aligned_rows(length)
    work[:] = noise(length, SIMD_WIDTH)
    fft_columns(work, tables.radices, tables.twiddles)
    assert work[tables.rows] == pytest.approx(np.fft.fft(noise(length, SIMD_WIDTH), axis=0), abs=2e-6 * length**0.5)


@pytest.mark.parametrize("direction", [1, -1])
def test_chirp_z_is_the_direct_sum_even_at_uneven_places(direction):
    turns = direction * (np.linspace(-0.7, 0.7, 90) + np.random.default_rng(0).uniform(-0.1, 0.1, 90))
    outputs, scales, weights, lines = np.arange(-11, 14), np.linspace(0.9, 1.1, 43), np.hanning(90), noise(90, 50)
    kernel = np.exp(-2j * np.pi * outputs[:, None, None] * turns[:, None] * scales)
    expected = np.einsum("n,ni,uni->ui", weights, lines[:, :43], kernel)
    ChirpZ(outputs, 2e-4).into(found := noise(25, 45), lines, weights.astype(np.float32), scales, turns)
    assert np.linalg.norm(found[:, :43] - expected) < 2.2e-4 * np.linalg.norm(expected)


@pytest.mark.parametrize(("count", "samples", "has_ramps"), [(3, 70, True), (19, 41, True), (19, 130, False)])
def test_a_row_transform_is_the_direct_sum(count, samples, has_ramps):
    lines, outputs, ramps_rad = noise(count, 140), np.arange(-20, 31), noise(2, count).real.astype(float) * has_ramps
    ramped = lines[:, :samples] * np.exp(1j * np.vander(np.arange(samples), 2, increasing=True) @ ramps_rad).T
    expected = 2j * ramped @ np.exp(2j * np.pi * np.outer(np.arange(samples) - samples // 2, outputs) / 60)
    RowTransform(60, outputs).into(found := noise(count, 51), lines, samples, 2j, ramps_rad[:, : count * has_ramps])
    assert found == pytest.approx(expected, abs=2e-4)


def test_slopes_are_those_of_plane_waves():
    waves = np.exp(1j * np.outer(rates := np.linspace(-2.5, 2.5, 21), np.arange(61))).astype(np.complex64)
    found, padded, slopes_of = noise(21, 69), np.zeros(85, np.complex64), njit(lambda *a: slopes_into(a[0], a[1], a[2]))
    for out, wave in zip(found, waves, strict=True):
        slopes_of(out, wave, padded)
    expected = (1j * rates[:, None] * waves)[:, 6:55]
    assert np.linalg.norm(found[:, 6:55] - expected) < 1.5 * SLOPE_ERROR * np.linalg.norm(expected) < 1.2


def test_interpolation_is_flat_across_the_patchs_band():
    cycles = np.linspace(-0.4, 0.4, 17)[:, None]
    places = np.random.default_rng(0).uniform(8, 90, (17, 50))
    found = interpolate(np.exp(2j * np.pi * cycles * np.arange(100)).astype(np.complex64), places)
    assert found == pytest.approx(np.exp(2j * np.pi * cycles * places), abs=0.006)


def test_interpolation_reads_zero_beyond_the_line():
    assert not interpolate(noise(1, 40), np.array([[-1e19, -3, 2, 38, 41, 1e19]])).any()


@njit
def read_between(out, line, knots, table):
    read_line(out, line, knots, table)


@pytest.mark.parametrize(("error_db", "taps"), [(-28, 8), (-52, 16), (-72, 24)])
def test_an_interpolator_keeps_its_error_along_a_parabola(error_db, taps):
    interpolator, cycles = interpolator_for(10 ** (error_db / 20)), np.linspace(-0.4, 0.4, 81)[1::2, None]
    assert interpolator.taps == taps
    places = np.polyval([0.002, 0.83, -20.3], np.arange(400))
    lines, found = np.exp(2j * np.pi * cycles * np.arange(200)).astype(np.complex64), noise(40, 203)
    for out, line in zip(found, lines, strict=True):
        read_between(out, line, as_knots(places[::KNOT_EVERY][: knot_count(203)]), interpolator.for_reading)
    is_inside = (places[:203] >= taps / 2 - 1) & (places[:203] < 200 - taps / 2)
    assert not found[:, ~is_inside].any()
    error = np.sqrt(np.mean(np.abs(found - np.exp(2j * np.pi * cycles * places[:203]))[:, is_inside] ** 2))
    assert error == pytest.approx(interpolator.error, rel=0.3)
    assert interpolator.error < 10 ** (error_db / 20)


@pytest.mark.parametrize("step", [0.3, 1.0, 1.4, 11, -0.9])
@pytest.mark.parametrize("error", [0.05, 2e-3, 2e-4])
def test_spreading_keeps_fourier_sums_along_lines_and_across_them(step, error):
    lines, cycles, by = noise(1, 100), np.linspace(-0.4, 0.4, 33)[:, None], interpolator_for(error)
    places, weights, length = 12.3 + step * np.arange(100) - min(99 * step, 0), np.linspace(1, 2, 100), 1130
    expected = np.exp(2j * np.pi * cycles * places) @ (lines[0] * weights * np.exp(0.2j + 0.3j * np.arange(100)))
    spread(along := noise(2, length), 3, lines, weights, np.array([[0.2, 0.3, places[0], step]]), by)
    columns, order = np.outer(lines * np.exp(0.2j + 0.3j * np.arange(100)), np.ones(2051)), np.argsort(places)
    across, turned = np.zeros((length, 2051), np.complex64), np.roll(columns[order], 7, axis=0).astype(np.complex64)
    spread_across(across, turned, 107, places[order], weights[order], by, Workers(2))
    assert np.allclose(across, across[:, :1], atol=1e-4)
    for found in (along[1], across[:, 0], across[:, -1]):
        misfit = np.exp(2j * np.pi * cycles * np.arange(length)) @ found - expected
        assert np.linalg.norm(misfit) < 1.7 * by.error * np.linalg.norm(expected)


def test_resampling_turns_a_plane_wave():
    def wave(rows, columns):
        return np.exp(2j * np.pi * (0.31 * rows - 0.22 * columns))

    origin, steps = np.array([40.3, 20.6]), np.array([[0.6, 0.5], [-0.5, 0.6]])
    found = resample(wave(*np.indices((80, 90))).astype(np.complex64), origin, steps, (30, 40))
    assert found == pytest.approx(wave(*(origin + np.indices((30, 40)).T @ steps).T), abs=0.01)


@pytest.mark.parametrize("direction", [1, -1])
def test_polar_format_is_its_double_sum(direction):
    grid = RangeDopplerGrid(0, 0.2, 45, 0, 0.21, 37)
    plan = SimpleNamespace(range_transform=54, tile_shape=grid.shape, rd_grid=grid)
    plan.processing = Processing(error_db=-60)
    tangents, wavenumbers_rad_m = direction * np.linspace(-0.03, 0.03, 50), 350 + 0.6 * centred(41)
    paths = LocalPaths(np.sin(90 * tangents) / 9, tangents + tangents**2, 1 + tangents**2 - tangents / 50)
    across_m, down_m = centred(45) * 0.2, centred(37) * 0.21
    by_pulse_m = (
        paths.centre_m + across_m[:, None, None] * paths.cross_range_scale - down_m[:, None] * paths.range_scale
    )
    kernels = np.exp(1j * by_pulse_m[..., None] * wavenumbers_rad_m)
    history = np.tensordot(noise(45, 37), kernels, 2) * np.hanning(41) ** 2
    expected = np.tensordot(kernels.conj(), history, 2) * np.exp(-350j * (7 + down_m))
    formatter, found = PolarFormatter(plan, wavenumbers_rad_m), np.zeros((45, 60), np.complex64)[:, 3:40]
    formatter.form(found, history.astype(np.complex64), paths, np.zeros(50), 7.0)
    assert np.linalg.norm(found - expected) < 5e-4 * np.linalg.norm(expected)


@pytest.mark.parametrize("shape", [(3, 50), (8, 8), (37, 21)])
def test_a_corner_turn_is_a_transpose_even_between_views(shape):
    lines, room = noise(60, 60)[2 : 2 + shape[0], 5 : 5 + shape[1]], np.zeros((60, 60), np.complex64)
    transposed(lines, room[1 : 1 + shape[1], 3 : 3 + shape[0]])
    assert np.array_equal(room, np.pad(lines.T, [(1, 59 - shape[1]), (3, 57 - shape[0])]))


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("cycles", [0.0334, 1 / 5, 1 / 6, 3 / 10, 2 / 9])
@pytest.mark.parametrize(("bins", "length", "lines"), [(1, 21, 8), (2, 20, 3), (3, 21, 43), (6, 20, 9), (9, 21, 17)])
def test_a_tier_is_a_windowed_transform_of_each_subaperture(axis, cycles, bins, length, lines):
    width_m, rows = 2 * np.pi * cycles / 0.3 / (1 if axis else 2), noise(68 + length, lines)
    tier, history = Tier(axis, bins, width_m, length, 4, 68 + length, 28, 0.3, 4.6), rows.swapaxes(0, axis).copy()
    window = np.sinc(centred(length) / 4) * np.kaiser(length, 4.6)
    filters = 4 * window / window.sum() * np.exp(0.3j * np.outer(tier.offsets_m, centred(length)) * (1 if axis else -2))
    ramps_rad = np.linspace(1, 2, len(history)), np.linspace(-1, 1, len(history))
    ramped = history * np.exp(1j * (ramps_rad[0] + np.arange(history.shape[1])[:, None] * ramps_rad[1])).T
    padded = np.pad(ramped.swapaxes(0, axis), [(20, 20), (0, 0)])
    exact = np.stack([filters @ padded[4 * m :][:length] for m in range(28)], 1)
    assert TierFilterBank(tier, 2.0).split(history, *ramps_rad) == pytest.approx(exact.swapaxes(1, axis + 1), abs=1e-4)


def test_scratch_memory_is_used_again_only_once_every_view_has_gone(monkeypatch):
    monkeypatch.setattr("realtime.dsp.scratch._spare", [])
    view = scratch((400, 500))[10:]
    address = view.ctypes.data - 10 * 500 * 8
    assert (other := scratch((400, 500))).ctypes.data != address
    del view
    assert scratch((390, 500)).ctypes.data == address != other.ctypes.data
