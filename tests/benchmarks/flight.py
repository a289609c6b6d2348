"""The default scenario and heavier ones through the pipeline, and how soon it starts."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.timing import median_seconds
from tests.support.commands import read_json, running

MILLION = ("--set", "scene.scatterers=1000000")
FINE = ("--set", "radar.resolution_m=0.1", "--set", "scene.scatterers=5000000")
WIDE = ("--set", "scene.extent_m=400")


def first_pulse_s():
    """When the first frame was written, less its aperture and its latency."""
    with tempfile.TemporaryDirectory() as folder:
        started_s = time.time()
        with running("run", "--frames", 1, "--out", folder, until=None) as process:
            process.communicate()
        written_s = (Path(folder) / "frame-0000.png").stat().st_mtime
        frame = read_json(Path(folder) / "report.json")["frames"][0]
    return written_s - frame["latency_s"] - frame["aperture_s"] - started_s


def slip_s(frames):
    """How much longer the frames after the first took to appear than to fly: about zero at flight speed."""
    return frames[-1]["written_s"] - frames[0]["written_s"] - sum(frame["aperture_s"] for frame in frames[1:])


def fly(*flags):
    with tempfile.TemporaryDirectory() as folder:
        with running("run", *flags, "--out", folder, until=None) as process:
            errors = process.communicate()[1]
        assert process.returncode == 0, errors
        report = read_json(Path(folder) / "report.json")
        written_s = [path.stat().st_mtime for path in sorted(Path(folder).glob("frame-????.png"))]
    frames = [frame | {"written_s": at_s} for frame, at_s in zip(report["frames"], written_s, strict=True)]
    latency = max(frame["latency_s"] / frame["aperture_s"] for frame in frames)
    pace = f"{report['realtime_factor']:.2f} x flight speed, {report['frames_lost']} lost"
    slip = "" if "--fast" in flags else f", {report['frames_skipped']} skipped, slipped {slip_s(frames):.1f} s"
    print(f"run {' '.join(flags)}: {pace}{slip}, latency {latency:.2f} apertures", flush=True)


def main():
    for flags in ((), MILLION, WIDE, FINE):
        fly(*flags)
        fly(*flags, "--fast")
    print(f"first pulse after {sorted(first_pulse_s() for _ in range(3))[1]:.1f} s")
    (help_s,) = median_seconds(
        lambda: subprocess.run([sys.executable, "-m", "realtime", "--help"], capture_output=True)
    )
    print(f"--help in {help_s:.2f} s")
