"""One core's time to build 5,000,000 scatterers, and to light them for each aperture of the default orbit at 0.1 m."""

import time

import numpy as np

from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie
from realtime.scenario.world import build_scene

APERTURES = 5


def main():
    for kind in ("town", "mountain"):
        keys = {"radar.resolution_m": 0.1, "scene.scatterers": 5_000_000, "scene.kind": kind}
        sortie = Sortie(read_scenario("default", keys))
        aperture_s = sortie.first_aperture().expected_s
        times_s = sortie.route.middle_s + aperture_s * np.arange(APERTURES)
        clock_s, lit = [time.process_time()], []
        scene = build_scene(sortie)
        for antenna_m in sortie.route.path.motion(times_s).position_m:
            clock_s.append(time.process_time())
            lit.append(len(scene.seen_from(antenna_m).clutter[1]) / 1e6)
        built_s, *lit_s = np.diff([*clock_s, time.process_time()])
        print(
            f"{kind}: built in {built_s:.2f} s; {min(lit):.1f} to {max(lit):.1f} million lit in {np.mean(lit_s):.2f} s "
            f"with their new tiles, which is {np.mean(lit_s) / aperture_s:.1%} of an aperture"
        )
