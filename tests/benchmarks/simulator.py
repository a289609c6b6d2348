"""The simulator alone: its cost on one core, its speed on all, and its error from the direct sum."""

import time
from itertools import islice, takewhile

import numpy as np
from threadpoolctl import threadpool_limits

from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.echoes.cloud import Cloud
from radar_sim.echoes.clutter import fast_echoes
from radar_sim.echoes.direct import direct_echoes
from radar_sim.model.aperture import ApertureEnd
from radar_sim.radar import illuminate
from realtime import machine
from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie
from realtime.scenario.world import build_scene, fly

FLIGHTS = ((), ("scene.extent_m=400",), ("radar.resolution_m=0.1", "scene.scatterers=5000000"))
SUMMED = 10_000  # of the scene's scatterers, drawn at random, are held to the direct sum


def error_db(sortie, position_m, amplitude):
    """The worst of the first, the middle and the last 64 pulses of the first aperture."""
    steering = sortie.first_aperture()
    pulses = illuminate(PulseParameters.join(list(steering.bursts())), steering.aperture, sortie.flight)
    some = np.random.default_rng(0).choice(len(amplitude), SUMMED, replace=False)
    cloud, errors = Cloud.of(position_m[:, some], amplitude[some]), []
    for first in (0, len(pulses) // 2, len(pulses) - 64):
        batch = pulses[first : first + 64]
        exact = direct_echoes(batch, cloud.position_m.T.astype(float), cloud.amplitude)
        errors.append(np.linalg.norm(fast_echoes(batch, cloud) - exact) / np.linalg.norm(exact))
    return 20 * np.log10(max(errors))


def first_aperture(sortie, scene, navigation, threads):
    """Core-seconds and wall seconds, for each second of flight."""
    started = np.array([time.process_time(), time.perf_counter()])
    ends = (m for m in fly(sortie, scene, iter(navigation), 0, 0.0, threads) if isinstance(m, ApertureEnd))
    (end,) = islice(ends, 1)
    return ([time.process_time(), time.perf_counter()] - started) / end.aperture_s


@threadpool_limits.wrap(1)  # as in a stage's process
def main():
    for overrides in FLIGHTS:
        sortie, started_s = Sortie(read_scenario("default", overrides)), time.process_time()
        scene, aperture = build_scene(sortie), sortie.first_aperture().aperture
        clutter = scene.seen_from(aperture.middle_m @ aperture.patch.axes, None).clutter
        built_s = time.process_time() - started_s
        navigation = list(takewhile(lambda block: block.time_s[0] < 20, sortie.navigation()))
        (core_s, _), (_, wall_s) = (first_aperture(sortie, scene, navigation, n) for n in (1, machine.threads()))
        print(
            f"{' '.join(overrides) or 'default'}: {len(clutter[1]):,} lit, built in {built_s:.1f} s; "
            f"{core_s:.2f} core-seconds a second; {1 / wall_s:.1f} x flight speed on {machine.threads()} cores; "
            f"error {error_db(sortie, *clutter):.1f} dB",
            flush=True,
        )
