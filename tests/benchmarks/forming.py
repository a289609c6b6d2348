"""Warm `realtime.form` beside a 2-D FFT of the same array and fastsar, with the quality at the patch's corners."""

import os
import shutil
from functools import partial

import numpy as np
import scipy.fft

import realtime
from realtime import PhaseHistory
from tests.benchmarks.timing import median_seconds, x_band
from tests.support.flights import figures


def fastsar_former(history, extent_m):
    if not shutil.which("clang++"):
        return None
    os.environ["CXX"] = "clang++"  # its g++ build is five times slower
    import fastsar

    pixels = round(extent_m / 0.25)
    settings = history.position_m, history.start_frequency_hz[0], history.frequency_step_hz[0], history.samples.shape[1]
    return partial(fastsar.ImageFormer(*settings, pixels, pixels, 0.25, 0.25, backend="cpu"), history.samples)


def main():
    for size in (2048, 4096):
        arrays, extent_m, corners = x_band(size)
        history = PhaseHistory(**arrays)
        form = partial(realtime.form, history, extent_m=extent_m, aperture="all")
        form_s, fft_s = median_seconds(form, partial(scipy.fft.fft2, history.samples, workers=2), rounds=9)
        found = figures(frame := form(), corners)
        print(f"{size} x {size}, by {frame.algorithm}: {form_s:.3f} s, {form_s / fft_s:.1f} times the FFT")
        print(
            f"  corners: widths to {found.widths_m.max():.3f} m, sidelobes {found.sidelobe_db.max():.1f} dB, "
            f"level within {np.abs(found.level_db).max():.2f} dB, place within {found.misplaced_m.max():.3f} m"
        )
        if other := fastsar_former(history, extent_m):
            # Each is warmed again for its turn, because the other has emptied the caches.
            ratios = np.ravel([median_seconds(other, rounds=1) / median_seconds(form, rounds=5) for _ in range(5)])
            print(f"  fastsar takes {np.median(ratios):.1f} times as long, from {ratios.round(1)}", flush=True)
        else:
            print("  fastsar is left out, because it needs clang++")
