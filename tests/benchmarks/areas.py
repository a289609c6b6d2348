"""Random geometries and a drone's pass beside backprojection, track autofocus, and memory against track length."""

import subprocess
import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import realtime
from tests.support.scans import drone_pass, error_db, random_scan, track_error_m

PEAK_MB = """
import sys, realtime
from realtime import machine
half_m = float(sys.argv[2])
frame = realtime.form(sys.argv[1], area_m=(-half_m, 40, half_m, 130), pixel_m=0.2, look="left", beam_deg=6)
print(machine.peak_rss_mb() - 12 * frame.image.size / 2**20)
"""


def timed(history, **keywords):
    began_s = time.perf_counter()
    frame = realtime.form(history, **keywords)
    return frame, time.perf_counter() - began_s


def geometries(count=200):
    rows = []
    realtime.form(random_scan(0).noise(), **random_scan(0).scene)
    for seed in range(count):
        scan = random_scan(seed)
        noise, scene = realtime.PhaseHistory(**scan.noise()), scan.scene
        (fast, fast_s), (exact, exact_s) = (timed(noise, algorithm=name, **scene) for name in ("auto", "bp"))
        pixel = tuple(np.random.default_rng(seed).integers(0, fast.image.shape))
        point = realtime.form(scan.points([fast.position_m(*pixel)]), **scene).image[pixel]
        error = error_db(fast.with_carrier(), exact.with_carrier())
        rows.append([error, abs(20 * np.log10(abs(point))), fast_s / (1.5 * exact_s + 0.1)])
    line = "{} geometries, worst: error {:.1f} dB, level {:.2f} dB, time {:.2f} of 1.5 times bp's plus 0.1 s"
    print(line.format(count, *np.max(rows, axis=0)), "at seeds", np.argmax(rows, axis=0), flush=True)


def drone():
    scan = drone_pass()
    noise = realtime.PhaseHistory(**scan.noise())
    runs = [timed(noise, algorithm=name, **scan.scene) for name in ("auto", "auto", "bp", "auto")]
    (exact, exact_s), fast_s = runs.pop(2), np.median([seconds for _, seconds in runs])
    error = error_db(runs[0][0].image, exact.image)
    print(f"drone: {fast_s:.1f} s, {exact_s / fast_s:.1f} times faster than bp, at {error:.1f} dB", flush=True)


def autofocus():
    scan = drone_pass()
    places = [(east_m + north_m / 40, north_m) for east_m in range(-66, 65, 32) for north_m in (46, 85, 124)]
    true_m = scan.arrays["position_m"] + track_error_m(scan.arrays["position_m"], np.random.default_rng(0))
    history = realtime.PhaseHistory(**scan.points(places, true_m))
    for name in ("none", "track"):
        frame, seconds = timed(history, autofocus=name, **scan.scene)
        loss_db = -min(frame.measure(*place, search_m=3).level_db for place in places)
        print(f"  with a poor track and autofocus {name}: {seconds:.1f} s, loses up to {loss_db:.2f} dB", flush=True)
    # The best that one phase for each pulse could do: the true error, along the line of sight to the centre range.
    given_m, (_, south_m, _, north_m) = scan.arrays["position_m"], scan.scene["area_m"]
    sight = given_m * [1, 0, 0] + [0, (south_m + north_m) / 2, 0] - given_m
    sight /= np.linalg.norm(sight, axis=1, keepdims=True)
    partly_m = given_m + sight * np.sum((true_m - given_m) * sight, axis=1, keepdims=True)
    frame = realtime.form(scan.arrays | {"samples": history.samples, "position_m": partly_m}, **scan.scene)
    loss_db = -min(frame.measure(*place, search_m=3).level_db for place in places)
    print(f"  with one line of sight corrected exactly: loses up to {loss_db:.2f} dB", flush=True)


def memory():
    with TemporaryDirectory() as folder:
        for times in (1, 10):
            np.savez(path := Path(folder) / "pass.npz", **drone_pass(260 * times, 12_000 * times).noise())
            command = [sys.executable, "-c", PEAK_MB, path, str(130 * times - 20)]
            print(f"  {260 * times} m of track: {float(subprocess.check_output(command)):.0f} MB beside the frame")


def main():
    with warnings.catch_warnings(action="ignore", category=realtime.ImagingWarning):
        for measure in (geometries, drone, autofocus, memory):
            measure()
