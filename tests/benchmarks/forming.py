"""Warm `realtime.form` beside a 2-D FFT of the same array, with the quality at the patch's corners."""

import time

import numpy as np
import scipy.fft

import realtime
from realtime.formats.plain_arrays import from_arrays
from tests.support.flights import figures
from tests.support.recordings import record


def median_seconds(*jobs, rounds=7):
    """The jobs take turns, so that a change in the machine's load falls on all of them."""
    taken_s = np.empty((rounds + 1, len(jobs)))
    for round_, column in np.ndindex(taken_s.shape):
        started_s = time.perf_counter()
        jobs[column]()
        taken_s[round_, column] = time.perf_counter() - started_s
    return np.median(taken_s[1:], axis=0)


def main():
    corners = [(east_m, north_m) for east_m in (-200, 200) for north_m in (-200, 200)]
    history = from_arrays(record(corners, 2048, range_m=10_000))

    def form():
        return realtime.form(history, extent_m=410, aperture="all")

    form_s, fft_s = median_seconds(form, lambda: scipy.fft.fft2(history.samples, workers=2))
    found = figures(form(), corners)
    print(f"2048 x 2048: {form_s:.3f} s, {form_s / fft_s:.1f} times the FFT")
    print(f"widest {found.widths_m.max():.3f} m, sidelobes {found.sidelobe_db.max():.1f} dB")
