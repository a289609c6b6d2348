"""A 500 m patch at L band from 1 km, by auto and by backprojection."""

import time

import numpy as np

import realtime
from realtime import PhaseHistory
from tests.benchmarks.timing import median_seconds
from tests.support.flights import figures
from tests.support.recordings import record


def main():
    places = [(245 * x, 245 * y) for x in (-1, 0, 1) for y in (-1, 0, 1)]
    history = PhaseHistory(**record(places, 2048, range_m=1000, cell_m=0.5 / 1.184, centre_hz=1.25e9))

    def form(algorithm):
        return realtime.form(history, extent_m=500, aperture="all", algorithm=algorithm)

    (fast_s,), started_s = median_seconds(lambda: form("auto"), rounds=3), time.perf_counter()
    exact, exact_s = figures(form("bp"), places), time.perf_counter() - started_s
    found = figures(form("auto"), places)
    print(f"{fast_s:.2f} s, {exact_s / fast_s:.0f} times faster than bp")
    print(
        f"widths within {np.abs(found.widths_m / exact.widths_m - 1).max():.1%} and level within "
        f"{np.abs(found.level_db - exact.level_db).max():.2f} dB of bp; sidelobes {found.sidelobe_db.max():.1f} dB; "
        f"place within {found.misplaced_m.max():.3f} m"
    )
