"""A 300 m patch of a satellite's 5 GB CPHD file: 74,000 vectors of 17,000 CI4 samples."""

import multiprocessing
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from sarkit import cphd

import realtime
from realtime import machine
from realtime.dsp.workers import blocks
from realtime.formats.phase_history.inputs import open_files
from tests.benchmarks.timing import median_seconds
from tests.support import satellites
from tests.support.flights import figures

VECTORS, SAMPLES, EXTENT_M = 74_000, 17_000, 300.0
SHARES = np.array([(0.0, 0.0), (0.47, -0.46), (-0.45, 0.48), (0.3, 4.0)])  # of the extent; the last is outside
CENTRE_SHARES = np.array([0.5, 1.0])  # so that the patch is not about the file's own reference point


def write_collection(path, vectors, samples, extent_m):
    """Returns the places of the points within the patch."""
    places_m = (SHARES + CENTRE_SHARES) * extent_m
    satellites.write_collection(path, (vectors, samples), np.c_[places_m, np.zeros(len(places_m))])
    return places_m[:-1]


def form(path, extent_m, algorithm="auto"):
    centre_m = CENTRE_SHARES * extent_m
    return realtime.form(path, extent_m=extent_m, centre_m=centre_m, aperture="all", algorithm=algorithm)


def read_with_sarkit(path):
    with path.open("rb") as file:
        reader = cphd.Reader(file)
        for some in blocks(VECTORS, 32):
            stored = reader.read_signal("1", start_vector=some.start, stop_vector=some.stop)
            stored.view(">i2").astype(np.float32).view(np.complex64)


def read_with_osar(path):
    source = open_files([path])
    for some in blocks(VECTORS, 32):
        source.fetch(some)


def measure(path, places_m):
    """It runs in a process of its own, whose peak memory is therefore that of one job."""
    found, peak_mb = figures(form(path, EXTENT_M), places_m), machine.peak_rss_mb()
    jobs = (lambda: form(path, EXTENT_M), lambda: read_with_sarkit(path), lambda: read_with_osar(path))
    return found, peak_mb, median_seconds(*jobs, rounds=3)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "satellite.cphd"
        write_collection(path, VECTORS // 10, SAMPLES // 10, EXTENT_M / 5)
        fast, exact = (form(path, EXTENT_M / 5, algorithm).image for algorithm in ("auto", "bp"))
        error_db = 20 * np.log10(np.linalg.norm(fast - exact) / np.linalg.norm(exact))
        print(f"a 60 m patch of a tenth as many vectors and samples: {error_db:.1f} dB from bp", flush=True)
        if shutil.disk_usage(folder).free < 2 * 4 * VECTORS * SAMPLES:
            print("there is too little room in the temporary folder for the whole size")
            return
        places_m = write_collection(path, VECTORS, SAMPLES, EXTENT_M)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            found, peak_mb, (form_s, sarkit_s, osar_s) = pool.submit(measure, path, places_m).result()
        print(f"{path.stat().st_size / 1e9:.2f} GB: {form_s:.1f} s, and {peak_mb:.0f} MB at the peak")
    print(
        f"{form_s / sarkit_s:.2f} times as long as reading and converting with sarkit and numpy ({sarkit_s:.1f} s), "
        f"and {form_s / osar_s:.2f} times as long as with osar's reader ({osar_s:.1f} s)"
    )
    level_db = np.abs(found.level_db - 20 * np.log10(satellites.AMPLITUDE)).max()
    print(f"level within {level_db:.2f} dB, and place within {found.misplaced_m.max():.3f} m")
