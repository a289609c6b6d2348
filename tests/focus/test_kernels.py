"""Each of autofocus's kernels against the plain sum that it stands for."""

import numpy as np
import pytest

from realtime.dsp.fft import fast_length
from realtime.dsp.workers import Workers
from realtime.focus import doppler
from realtime.focus.bright_points import BrightPoints, column_peaks
from realtime.focus.lines import chip_lines
from realtime.focus.phase_error import PhaseError
from realtime.focus.spectrum import correct_spectrum
from realtime.image.range_doppler_grid import RangeDopplerGrid
from tests.support.flights import plan_of, point_scenario


def noise(rows, columns):
    return np.random.default_rng(0).standard_normal((rows, 2 * columns), np.float32).view(np.complex64)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_column_peaks_are_numpys_at_any_level(scale):
    image = noise(37, 21) * np.float32(scale)
    power = np.abs(image.astype(complex)) ** 2
    rows, peaks, energies = column_peaks(image, Workers(3))
    assert rows.tolist() == power.argmax(axis=0).tolist()
    assert np.r_[peaks / power.max(axis=0), energies / power.sum(axis=0)] == pytest.approx(1, rel=1e-5)


def test_the_brightest_doppler_is_a_tones_own():
    cycles = np.linspace(-0.49, 0.49, 11)
    found, magnitudes = doppler.brightest(3 * np.exp(2j * np.pi * np.outer(cycles, np.arange(75))) * np.hanning(75))
    assert found == pytest.approx(cycles, abs=2e-4)
    assert magnitudes == pytest.approx(3 * np.hanning(75).sum(), rel=0.006)


def test_isolation_is_a_shift_and_an_ideal_filter():
    lines, places, cycles = noise(11, 75), np.arange(75) ** 1.01, np.linspace(-0.4, 0.4, 11)
    spectra = np.fft.fft(lines * np.exp(-2j * np.pi * np.outer(cycles, places)), 150)
    exact = np.fft.ifft(spectra * (np.abs(np.fft.fftfreq(150, 1 / 75)) <= 7.2))[:, :75]
    assert doppler.isolated(lines, places, cycles, 7.2) == pytest.approx(exact, abs=1e-5)


def test_chip_lines_are_the_direct_sum_with_zeros_beyond_the_image():
    image, rows, columns = noise(40, 30), np.arange(0, 44, 4) - 2, np.linspace(0, 29, 11).astype(int)
    rates_rad, added_rad = np.linspace(0.2, 0.3, 5), noise(5, 13).real
    lines, _ = chip_lines(image, BrightPoints(rows, columns, 0 * rows, 0 * rows), 20, rates_rad, added_rad)
    turns = np.exp(1j * (rates_rad[:, None, None] * np.outer(range(-10, 10), range(-6, 7)) + added_rad[:, None]))
    for line, row, column in zip(lines, rows + 20, columns + 20, strict=True):
        bands = np.fft.fft(np.fft.ifftshift(np.pad(image, 20)[row - 10 : row + 10, column - 2 : column + 3], 1))
        assert line == pytest.approx(np.einsum("ab,bat->t", bands, turns), abs=2e-4)


@pytest.mark.parametrize("shape", [(67, 43), (64, 48), (7, 5)])
def test_the_correction_is_a_phase_along_each_ray_of_the_spectrum(shape):
    aperture = plan_of(point_scenario([(0, 0)], 20)).aperture
    centre_rad_m, half = aperture.grid.centre_wavenumber_rad_m, aperture.grid.tangent_span / 2
    image, padded = noise(*shape), [fast_length(side) for side in shape]
    across_rad_m, down_rad_m = (2 * np.pi * np.fft.fftfreq(side, 0.2) for side in padded)
    tangents = np.clip(-across_rad_m[:, None] / (centre_rad_m + down_rad_m), -half, half)
    phase_rad = (1 + down_rad_m / centre_rad_m) * 9 * (tangents / half) ** 3
    exact = np.fft.ifft2(np.fft.fft2(image, padded) * np.exp(-1j * phase_rad))[: shape[0], : shape[1]]
    places = np.linspace(-1, 1, 50)
    error = PhaseError(places * half, np.array([9 * places**3, 0 * places]))
    correct_spectrum(image, RangeDopplerGrid(0, 0.2, shape[0], 0, 0.2, shape[1]), aperture, error, Workers(2))
    assert image == pytest.approx(exact, abs=0.003)
