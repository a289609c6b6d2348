"""Coherence and height from synthesised clutter, and from the simulator over a desert and over a lidar DEM."""

import os
import time
import warnings
from pathlib import Path

import numpy as np

import realtime
from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie
from tests.support.pairs import Pass, clutter, hill_m, places_of, speckle


def report(title, error_m):
    print(f"{title}: {np.sqrt(np.nanmean(error_m**2)):.3f} m rms on {np.isfinite(error_m).mean():.1%}", flush=True)


def main():
    places_m, before = clutter()
    after = np.where(np.abs(places_m[:, 0]) < 3, speckle(len(before), 5) / np.sqrt(10), before)
    second = Pass(across_m=14, ahead=1 / 8).over(places_m, after, error_m=(0.5, -0.55, 0.3), seed=1)
    found = realtime.change(Pass().over(places_m, before), second, extent_m=50)
    east_m = np.abs(places_of(vars(found))[0])
    print(f"still {np.median(found.coherence[east_m > 5]):.3f}, band {np.median(found.coherence[east_m < 3]):.2f}")

    pair, start_s = realtime.simulate_pair("change"), time.process_time()
    found = realtime.change(*pair)
    spent_s = time.process_time() - start_s
    print(f"scenario change: {np.nanmedian(found.coherence):.3f}; {found.coherence.shape} in {spent_s:.1f} CPU s")

    ground = clutter(96, 7, hill_m)
    found = realtime.height(*(Pass(count=288, across_m=m).over(*ground, seed=m) for m in (0, 7)), extent_m=88)
    report("15 m hill", found.height_m - hill_m(*places_of(vars(found))))
    if folder := os.environ.get("OSAR_TEST_DATA"):
        for grade in ("navigation", "tactical"):
            keys = {"scene.terrain": str(Path(folder) / "terrain/lidar-1m.tif"), "ins.grade": grade}
            with warnings.catch_warnings(action="ignore", category=realtime.ImagingWarning):
                found = realtime.height(*realtime.simulate_pair("height", set=keys), extent_m=200, autofocus="ml")
                terrain = Sortie(read_scenario("height", keys)).terrain
            report(f"lidar, {grade} INS", found.height_m - terrain.at(np.dstack(places_of(vars(found)))))
