"""Exact backprojection at some of a frame's pixels, in plain numpy. It errs by under -75 dB."""

import numpy as np
import scipy.fft

from realtime.dsp.windows import window_named
from tests.support.recordings import C_M_S
from tests.support.scans import error_db

OVERSAMPLING = 10


def pulse_weights(position_m, frame):
    """The window runs across the tangent of the ground angle, and each pulse stands for its own interval of that."""
    down_m, across_m = frame.axes @ (position_m - frame.centre_m).T
    tangents = across_m / down_m
    intervals = np.abs(np.gradient(tangents))
    weights = intervals * window_named(frame.window).at(tangents / intervals.sum())
    return weights / weights.sum()


def backprojected(blocks, weights, window, places_m):
    """`blocks` are successive runs of the pulses, and `weights` are for them all."""
    total, first = np.zeros(len(places_m), complex), 0
    for pulses in blocks:
        count, samples = pulses.samples.shape
        spectra = np.zeros((count, cells := scipy.fft.next_fast_len(OVERSAMPLING * samples)), np.complex64)
        spectra[:, np.arange(samples) - samples // 2] = pulses.samples * window_named(window).sampled(samples)
        profiles = scipy.fft.ifft(spectra, norm="forward", overwrite_x=True, workers=-1)
        further_m = np.linalg.norm(pulses.position_m[:, None] - places_m, axis=-1) - pulses.reference_range_m[:, None]
        cell, x = np.divmod(2 * pulses.frequency_step_hz[:, None] * further_m / C_M_S * cells, 1)
        cubic = [x * (x - 1) * (2 - x) / 6, (x * x - 1) * (x - 2) / 2, x * (x + 1) * (2 - x) / 2, x * (x * x - 1) / 6]
        values = sum(
            share * np.take_along_axis(profiles, (cell.astype(int) + tap) % cells, 1)
            for tap, share in enumerate(cubic, -1)
        )
        middle_hz = pulses.start_frequency_hz + samples // 2 * pulses.frequency_step_hz
        total += weights[first : first + count] @ (values * np.exp(4j * np.pi * middle_hz[:, None] * further_m / C_M_S))
        first += count
    return total


def sampled_error_db(frame, pulses, count=1500, read=None):
    """Of a spotlight frame, at random pixels. `read` gives a run of the pulses, if they do not hold their samples."""
    rows, columns = np.random.default_rng(0).integers(frame.image.shape, size=(count, 2)).T
    places_m = frame.position_m(rows, columns)
    series = np.polynomial.chebyshev.chebval2d
    carrier_rad = series(*((places_m - frame.centre_m) @ frame.axes.T / frame.carrier_scale_m).T, frame.carrier_series)
    if frame.height_m.size:
        places_m[:, 2] += frame.height_m[rows, columns]
    blocks = ((read or pulses.__getitem__)(slice(first, first + 64)) for first in range(0, len(pulses), 64))
    exact = backprojected(blocks, pulse_weights(pulses.position_m, frame), frame.window, places_m)
    return error_db(frame.image[rows, columns] * np.exp(1j * carrier_rad), exact)
