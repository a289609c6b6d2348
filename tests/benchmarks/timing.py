"""What the benchmarks share."""

import tempfile
import time
from pathlib import Path

import numpy as np

from tests.support.commands import read_json, running
from tests.support.recordings import record


def median_seconds(*jobs, rounds=7):
    """The jobs take turns, so that a change in the machine's load falls on all of them. The first round only warms."""
    taken_s = np.empty((rounds + 1, len(jobs)))
    for round_, column in np.ndindex(taken_s.shape):
        started_s = time.perf_counter()
        jobs[column]()
        taken_s[round_, column] = time.perf_counter() - started_s
    return np.median(taken_s[1:], axis=0)


def x_band(size, apertures=1, has_points=True):
    """Uncompensated pulses from 10 km, one sample to a 0.25 m cell; the patch's side, and its corners.

    They are the echoes of points at those corners, or else white noise.
    """
    extent_m = 410 * size / 2048
    corners = [
        (east_m, north_m)
        for east_m in (-0.49 * extent_m, 0.49 * extent_m)
        for north_m in (-0.49 * extent_m, 0.49 * extent_m)
    ]
    arrays = record(corners * has_points, size, range_m=10_000, apertures=apertures)
    if not has_points:
        arrays["samples"] = np.random.default_rng(0).standard_normal((size * apertures, 2 * size), "f4").view("c8")
    return arrays, extent_m, corners


def report_of(*arguments):
    with tempfile.TemporaryDirectory() as folder, running(*arguments, "--out", folder, until=None) as process:
        errors = process.communicate()[1]
        assert process.returncode == 0, errors
        return read_json(Path(folder) / "report.json")
