"""Time and peak memory of `form`, from 1024 to 8192 a side, each in a process of its own."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import x_band

MEASURE = """
import sys, realtime
from realtime import machine
from tests.benchmarks.timing import median_seconds
history = realtime.load(sys.argv[1])
form = lambda: realtime.form(history, extent_m=float(sys.argv[2]), aperture="all")
form()
peak_mb = machine.peak_rss_mb()
print(peak_mb, median_seconds(form, rounds=3)[0])
"""


def main():
    first = None
    for size in (1024, 2048, 4096, 8192):
        with tempfile.TemporaryDirectory() as folder:
            arrays, extent_m, _ = x_band(size)
            np.savez(path := Path(folder) / "flight.npz", **arrays)
            del arrays
            peak_mb, form_s = map(
                float, subprocess.check_output([sys.executable, "-c", MEASURE, path, str(extent_m)]).split()
            )
        input_mb, per_unit = 8 * size**2 / 2**20, form_s / (size**2 * np.log2(size))
        first = first or per_unit
        print(
            f"{size}: {form_s:.2f} s, {per_unit / first:.2f} of N^2 log N; "
            f"{peak_mb:.0f} MB, {peak_mb / (4 * input_mb + 300):.2f} of 4 inputs and 300 MB",
            flush=True,
        )
