"""Each fast piece against a plain twin."""

import numpy as np
import pytest
import scipy.signal

from radar_sim.phasor import phasors
from realtime.imaging.interpolation import interpolate, spread
from realtime.imaging.osa.chirp_z import ChirpZ
from realtime.imaging.phases import apply_ramps
from realtime.imaging.windows import COARSE_WINDOW, window_named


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
    spread_out = spread(lines, np.array([10.3]), np.array([step]), 170)
    expected = np.exp(2j * np.pi * cycles * (10.3 + step * np.arange(100))) @ lines[0]
    assert np.exp(2j * np.pi * cycles * np.arange(170)) @ spread_out[0] == pytest.approx(expected, abs=0.1)
