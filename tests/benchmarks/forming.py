"""Warm `realtime.form` of white noise beside a 2-D FFT of the same array and fastsar, each with its error."""

import os
import shutil
import time
from functools import partial

import numpy as np
import scipy.fft

import realtime
from realtime.dsp.windows import window_named
from tests.benchmarks.timing import median_seconds, x_band
from tests.support.exact import backprojected, sampled_error_db
from tests.support.scans import error_db

CASES = {
    2048: [{}, {"error_db": -30}, {"error_db": -60}, {"algorithm": "pfosa"}],
    4096: [{}, {"error_db": -60}],
}
PIXEL_M = 0.25


def fastsar_former(history, extent_m, **keywords):
    """Returns what forms its image, and that image's error."""
    os.environ["CXX"] = "clang++"  # its g++ build is five times slower
    import fastsar

    pixels, (pulses, samples) = round(extent_m / PIXEL_M), history.samples.shape
    settings = history.position_m, history.start_frequency_hz[0], history.frequency_step_hz[0], samples
    former = fastsar.ImageFormer(*settings, pixels, pixels, PIXEL_M, PIXEL_M, backend="cpu", **keywords)
    chosen = np.random.default_rng(0).integers(pixels, size=(1000, 2))
    found, places_m = former(history.samples)[tuple(chosen.T)], np.c_[(chosen - pixels / 2) * PIXEL_M, np.zeros(1000)]
    runs = (history[first : first + 64] for first in range(0, pulses, 64))
    exact = backprojected(runs, window_named("taylor-35").sampled(pulses), "taylor-35", places_m)
    return partial(former, history.samples), error_db(found * np.vdot(found, exact) / np.vdot(found, found), exact)


def report(name, seconds, fft_s, found_db):
    print(f"  {name}: {seconds:.3f} s, {seconds / fft_s:.1f} times the FFT, at {found_db:.1f} dB", flush=True)


def main():
    for size, cases in CASES.items():
        arrays, extent_m, _ = x_band(size, has_points=False)
        history = realtime.PhaseHistory(**arrays)
        fft = partial(scipy.fft.fft2, history.samples, workers=2)
        form = partial(realtime.form, history, extent_m=extent_m, aperture="all")
        print(f"{size} x {size}")
        for keywords in cases:
            frame, taken_s = form(**keywords), median_seconds(partial(form, **keywords), fft, rounds=9)
            report(f"{frame.algorithm} {keywords}", *taken_s, sampled_error_db(frame, history, 1000))
        if size > 2048:
            continue
        started_s, frame = time.perf_counter(), form(algorithm="bp")
        report("bp", time.perf_counter() - started_s, *median_seconds(fft), sampled_error_db(frame, history, 1000))
        if not shutil.which("clang++"):
            print("  fastsar is left out, because it needs clang++")
            continue
        for theirs, ours in (({}, {}), ({"T": 16}, {"error_db": -60})):
            other, other_db = fastsar_former(history, extent_m, **theirs)
            other_s, own_s, fft_s = median_seconds(other, partial(form, **ours), fft, rounds=3)
            report(f"fastsar {theirs}, {other_s / own_s:.1f} times as long as osar {ours}", other_s, fft_s, other_db)
