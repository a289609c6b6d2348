"""A 300 m patch of a satellite's 5 GB CPHD file: 74,000 vectors of 17,000 CI4 samples."""

import multiprocessing
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from sarkit import cphd

import realtime
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import Metadata, PhaseHistory
from realtime import machine
from realtime.dsp.phases import apply_ramps
from realtime.dsp.workers import blocks
from realtime.formats.phase_history.cphd.writer import write_history
from realtime.formats.phase_history.inputs import open_files
from tests.benchmarks.timing import median_seconds
from tests.support.flights import figures
from tests.support.recordings import C_M_S

VECTORS, SAMPLES, EXTENT_M = 74_000, 17_000, 300.0
CENTRE_HZ, BAND_HZ, AMPLITUDE = 9.6e9, 600e6, 2000
SHARES = np.array([(0.0, 0.0), (0.47, -0.46), (-0.45, 0.48), (0.3, 4.0)])  # of the extent; the last is outside
CENTRE_SHARES = np.array([0.5, 1.0])  # so that the patch is not about the file's own reference point


def write_collection(path, vectors, samples, extent_m):
    """Ten seconds from 600 km, with a 600 MHz band. Returns the places of the points within the patch."""
    time_s, places_m = np.linspace(0, 10, vectors), (SHARES + CENTRE_SHARES) * extent_m
    position_m = np.stack([7400 * (time_s - 5), np.full(vectors, -350e3), 490e3 - 4 * (time_s - 5) ** 2], axis=1)
    start_hz, step_hz, range_m = CENTRE_HZ - BAND_HZ / 2, BAND_HZ / samples, np.linalg.norm(position_m, axis=1)
    settings = np.full(vectors, start_hz), np.full(vectors, step_hz), position_m, range_m, time_s
    site = Site.at_ecef(np.array([4.0e6, 1.0e6, 4.85e6]))
    write_history(path, PhaseHistory(np.ones((vectors, 2), np.complex64), *settings, Metadata(site)))
    with path.open("rb") as file:
        reader = cphd.Reader(file)
        xml, pvps = reader.metadata.xmltree, reader.read_pvps("1")
    xml.find("{*}Data/{*}SignalArrayFormat").text = "CI4"
    xml.find("{*}Data/{*}Channel/{*}NumSamples").text = str(samples)
    pvps["FX2"] = start_hz + (samples - 1) * step_hz
    with path.open("wb") as file:
        cphd.Writer(file, cphd.Metadata(xmltree=xml)).write_pvp("1", pvps)
    with path.open("r+b") as file:
        file.seek(int(cphd.read_file_header(file)[1]["SIGNAL_BLOCK_BYTE_OFFSET"]))
        for some in blocks(vectors, 16):
            total = np.zeros((some.stop - some.start, samples), np.complex64)
            for place_m in places_m:
                per_hz = -4 * np.pi / C_M_S * (np.linalg.norm(position_m[some] - [*place_m, 0], axis=1) - range_m[some])
                echo = np.full_like(total, AMPLITUDE)
                apply_ramps(echo, samples, per_hz * start_hz, per_hz * step_hz)
                total += echo
            file.write(np.rint(total.view(np.float32)).astype(">i2").data)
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
    level_db = np.abs(found.level_db - 20 * np.log10(AMPLITUDE)).max()
    print(f"level within {level_db:.2f} dB, and place within {found.misplaced_m.max():.3f} m")
