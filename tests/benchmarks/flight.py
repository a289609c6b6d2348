"""The default scenario through the pipeline, and how soon it starts."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.timing import median_seconds, report_of
from tests.support.commands import read_json, running


def first_pulse_s():
    """When the first frame was written, less its aperture and its latency."""
    with tempfile.TemporaryDirectory() as folder:
        started_s = time.time()
        with running("run", "--frames", 1, "--out", folder, until=None) as process:
            process.communicate()
        written_s = (Path(folder) / "frame-0000.png").stat().st_mtime
        frame = read_json(Path(folder) / "report.json")["frames"][0]
    return written_s - frame["latency_s"] - frame["aperture_s"] - started_s


def main():
    million = ("--set", "scene.scatterers=1000000")
    for flags in ((), ("--fast",), million, (*million, "--fast")):
        report = report_of("run", *flags)
        latency = max(frame["latency_s"] / frame["aperture_s"] for frame in report["frames"])
        pace = f"{report['realtime_factor']:.2f} x flight speed, {report['frames_lost']} lost"
        print(f"run {' '.join(flags)}: {pace}, latency {latency:.2f} apertures", flush=True)
    print(f"first pulse after {sorted(first_pulse_s() for _ in range(3))[1]:.1f} s")
    (help_s,) = median_seconds(
        lambda: subprocess.run([sys.executable, "-m", "realtime", "--help"], capture_output=True)
    )
    print(f"--help in {help_s:.2f} s")
