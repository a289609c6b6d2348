"""What `--autofocus ml` adds to the time of forming 2048 x 2048 samples."""

import warnings
from functools import partial

import numpy as np

import realtime
from realtime import PhaseHistory
from tests.benchmarks.timing import median_seconds, x_band
from tests.support.flights import figures
from tests.support.recordings import echoes, smooth_error_rad, with_range_error

_POINTS_OVER_CLUTTER_DB = 35


def scenes(size=2048):
    """The patch's side, the points' places, and three histories by name."""
    (arrays, extent_m, corners), rng = x_band(size), np.random.default_rng(0)
    places = rng.uniform(-0.45 * extent_m, 0.45 * extent_m, (8, 2))
    noise = rng.standard_normal((size, 2 * size), np.float32).view(np.complex64)
    clutter = noise * np.float32(size / 2 * 10 ** (-_POINTS_OVER_CLUTTER_DB / 20))
    points = PhaseHistory(**arrays | {"samples": arrays["samples"] + echoes(arrays, places, size) + clutter})
    histories = {
        "white noise": PhaseHistory(**arrays | {"samples": noise}),
        "sharp points in clutter": points,
        "the same, 3 rad rms out": with_range_error(points, smooth_error_rad(size, 3, rng)),
    }
    return extent_m, [*corners, *places], histories


def main():
    extent_m, places, histories = scenes()
    for name, history in histories.items():
        form = partial(realtime.form, history, extent_m=extent_m, aperture="all")
        with warnings.catch_warnings(action="ignore", category=realtime.ImagingWarning):
            plain_s, focused_s = median_seconds(form, partial(form, autofocus="ml"), rounds=9)
            frame = form(autofocus="ml")
        print(f"{name}: {plain_s:.3f} s, and autofocus adds {focused_s / plain_s - 1:.0%}; {frame.autofocus_outcome}")
        if name != "white noise":
            found = figures(frame, places)
            print(
                f"  widths to {found.widths_m.max():.3f} m, level within {np.abs(found.level_db).max():.2f} dB, "
                f"place within {found.misplaced_m.max():.3f} m"
            )
