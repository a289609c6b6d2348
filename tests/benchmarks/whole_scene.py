"""The whole scene of a satellite's CPHD file, from 15,000 vectors of 14,000 samples of white noise."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import scipy.fft

import realtime
from realtime import machine
from realtime.formats.phase_history.inputs import open_files
from tests.benchmarks.timing import median_seconds
from tests.support.commands import osar
from tests.support.exact import sampled_error_db
from tests.support.satellites import write_collection

SHAPE, SCENE_M = (15_000, 14_000), (4800, 4800)


def fft_s():
    samples = np.ones(SHAPE, np.complex64)
    return median_seconds(lambda: scipy.fft.fft2(samples, workers=2), rounds=3)[0]


def form(path):
    realtime.form(path, extent_m=100)  # so that the kernels are loaded
    started_s, frame = time.perf_counter(), realtime.form(path, aperture="all")
    taken_s, peak_mb, source = time.perf_counter() - started_s, machine.peak_rss_mb(), open_files([path])
    return (
        taken_s,
        peak_mb,
        frame.image.shape,
        frame.algorithm,
        sampled_error_db(frame, source.outline, read=source.read),
    )


def command(path):
    started_s = time.perf_counter()
    osar("form", path, "--aperture", "all", "--out", path.with_name("out"))
    return time.perf_counter() - started_s, machine.peak_rss_mb()


def alone(job, *arguments):
    """In a process of its own, whose peak memory is therefore that of one job."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = write_collection(Path(folder) / "scene.cphd", SHAPE, [], 3.0, scene_m=SCENE_M, noise=4000)
        (form_s, peak_mb, shape, algorithm, error_db), transform_s = alone(form, path), alone(fft_s)
        print(
            f"{shape[0]} x {shape[1]} pixels by {algorithm}, at {error_db:.1f} dB: {form_s:.1f} s, which is "
            f"{form_s / transform_s:.1f} times the FFT, in {peak_mb:.0f} MB",
            flush=True,
        )
        command_s, peak_mb = alone(command, path)
        print(
            f"osar form, with its start and its files: {command_s / transform_s:.1f} times the FFT, in {peak_mb:.0f} MB"
        )
