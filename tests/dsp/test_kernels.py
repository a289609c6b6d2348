"""Each fast piece against a plain twin."""

import numpy as np
import pytest
import scipy.signal

from radar_sim.numerics.phasor import phasors
from realtime.algorithms.osa.coarse_azimuth import COARSE_WINDOW
from realtime.algorithms.tiered.filter_bank import TierFilterBank
from realtime.algorithms.tiered.plan import Tier, centred
from realtime.dsp import gridding
from realtime.dsp.chirp_z import ChirpZ
from realtime.dsp.fft import fft_columns, fft_tables
from realtime.dsp.interpolation import KNOT_EVERY, interpolate, interpolate_between, resample, spread
from realtime.dsp.phases import apply_gains, apply_ramps, apply_table
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows
from realtime.dsp.transposition import transposed
from realtime.dsp.windows import window_named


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


def test_chirp_z_is_the_direct_sum():
    inputs, outputs, step_rad = np.arange(30) - 14.5, np.arange(-11, 14), np.linspace(0.19, 0.23, 700)
    weights, gains, samples = np.hanning(30), np.linspace(1, 2, 25), noise(30, 700)
    kernel = np.exp(-1j * outputs[:, None, None] * inputs[:, None] * step_rad)
    expected = np.einsum("u,n,ni,uni->ui", gains, weights, samples, kernel)
    assert ChirpZ(inputs, weights, outputs, gains, step_rad)(samples) == pytest.approx(expected, abs=1e-4)


def test_interpolation_is_flat_across_the_patchs_band():
    cycles = np.linspace(-0.4, 0.4, 17)[:, None]
    places = np.random.default_rng(0).uniform(8, 90, (17, 50))
    found = interpolate(np.exp(2j * np.pi * cycles * np.arange(100)).astype(np.complex64), places)
    assert found == pytest.approx(np.exp(2j * np.pi * cycles * places), abs=0.008)


def test_interpolation_reads_zero_beyond_the_line():
    assert not interpolate(noise(1, 40), np.array([[-1e9, -3, 2, 38, 41, 1e9]])).any()


@pytest.mark.parametrize("step", [0.3, 1.0, 1.4])
def test_spreading_keeps_fourier_sums(step):
    lines, cycles = noise(1, 100), np.linspace(-0.4, 0.4, 33)[:, None]
    spread(spread_out := noise(1, 170), lines, np.array([10.3]), np.array([step]))
    expected = np.exp(2j * np.pi * cycles * (10.3 + step * np.arange(100))) @ lines[0]
    assert np.exp(2j * np.pi * cycles * np.arange(170)) @ spread_out[0] == pytest.approx(expected, abs=0.1)


def test_interpolation_between_knots_is_interpolation_at_straight_lines():
    lines, knots = noise(3, 200), np.cumsum(np.random.default_rng(0).uniform(5, 11, (3, 22)), axis=1) - 9
    places = np.array([np.interp(np.arange(163) / KNOT_EVERY, np.arange(22), line) for line in knots])
    interpolate_between(found := noise(3, 163), lines, knots)
    assert found == pytest.approx(interpolate(lines, places), abs=0.01)


def test_resampling_turns_a_plane_wave():
    def wave(rows, columns):
        return np.exp(2j * np.pi * (0.31 * rows - 0.22 * columns))

    origin, steps = np.array([40.3, 20.6]), np.array([[0.6, 0.5], [-0.5, 0.6]])
    found = resample(wave(*np.indices((80, 90))).astype(np.complex64), origin, steps, (30, 40))
    assert found == pytest.approx(wave(*(origin + np.indices((30, 40)).T @ steps).T), abs=0.01)


def test_gridding_gives_fourier_sums_round_a_circle():
    lines, scale, turns = noise(2, 300), np.array([1.0, 1.2]), np.random.default_rng(0).uniform(-0.7, 0.7, 300)
    outputs = np.arange(-48, 49)
    found = np.fft.fft(gridding.gridded(lines, scale, turns, 120))[:, outputs] / gridding.response(outputs / 120)
    exact = np.einsum("ni,niu->nu", lines, np.exp(-2j * np.pi * np.multiply.outer(np.outer(scale, turns), outputs)))
    assert found == pytest.approx(exact, abs=0.003 * np.abs(exact).max())


@pytest.mark.parametrize("shape", [(3, 50), (8, 8), (37, 21)])
def test_a_corner_turn_is_a_transpose_even_between_views(shape):
    lines, room = noise(60, 60)[2 : 2 + shape[0], 5 : 5 + shape[1]], np.zeros((60, 60), np.complex64)
    transposed(lines, room[1 : 1 + shape[1], 3 : 3 + shape[0]])
    assert np.array_equal(room, np.pad(lines.T, [(1, 59 - shape[1]), (3, 57 - shape[0])]))


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("bins", "length", "lines"), [(1, 21, 8), (2, 20, 3), (3, 21, 43), (6, 20, 9), (9, 21, 17)])
def test_a_tier_is_a_windowed_transform_of_each_subaperture(axis, bins, length, lines):
    tier, rows = Tier(axis, bins, 0.7, length, 4, 68 + length, 28, 0.3), noise(68 + length, lines)
    window = np.sinc(centred(length) / 4) * np.kaiser(length, 4.6)
    filters = 4 * window / window.sum() * np.exp(0.3j * np.outer(tier.offsets_m, centred(length)) * (1 if axis else -2))
    padded = np.pad(rows, [(20, 20), (0, 0)])
    exact = np.stack([filters @ padded[4 * m :][:length] for m in range(28)], 1)
    assert TierFilterBank(tier, 2.0).split(rows.swapaxes(0, axis)) == pytest.approx(
        exact.swapaxes(1, axis + 1), abs=1e-4
    )


def test_tabulated_phases_and_gains_match_numpy():
    rows, table, gain = noise(4, 30), np.sin(np.arange(21.0)), np.linspace(5, 6, 30)
    per_row, per_sample = np.array([-9.0, -1, 0, 4]), np.linspace(1, 2, 30)
    exact = rows * np.exp(1j * gain * np.interp(np.outer(per_row, per_sample) + 10, np.arange(21), table))
    apply_table(rows, gain, table, per_row, per_sample)
    assert rows == pytest.approx(exact, abs=1e-4)
    apply_gains(out := np.zeros((4, 9), np.complex64), 2, rows, 11, per_row.astype(np.float32), rows[0, :7].copy())
    assert out[:, 2:] == pytest.approx(rows[:, 11:18] * np.outer(per_row, rows[0, :7]), abs=1e-4)
