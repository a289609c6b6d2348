"""200 frames at flight speed: memory, descriptors and latency, early and late."""

import tempfile
from pathlib import Path

import numpy as np
import psutil

from realtime.formats.recording.reader import Recording
from tests.support.commands import read_json, read_until, running

SMALL = ["scene.extent_m=60", "scene.scatterers=20000", "flight.speed_m_s=500"]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, usage = Path(name), []
        flags = [word for setting in SMALL for word in ("--set", setting)]
        with running("run", *flags, "--frames", 200, "--out", folder / "out", "--record", folder / "f.mcap") as run:
            for index in (70, 195):  # an eighth of an orbit, where the patch is largest, has gone by at the first
                read_until(run.stdout, f"frame {index}:")
                processes = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
                usage.append(np.sum([(each.memory_info().rss / 2**20, each.num_fds()) for each in processes], axis=0))
            run.communicate()
        report = read_json(folder / "out/report.json")
        recorded = sum(raw.aperture.grid.pulses for _, raw in Recording(folder / "f.mcap").apertures())
    latency_s = np.median(np.split(np.array([frame["latency_s"] for frame in report["frames"]]), 4), axis=1)
    print(f"memory {usage[0][0]:.0f} then {usage[1][0]:.0f} MB; descriptors {usage[0][1]:.0f} then {usage[1][1]:.0f}")
    print(f"median latency by quarter {latency_s.round(3)} s; {report['frames_lost']} frames lost")
    imaged = sum(frame["pulses"] for frame in report["frames"])
    print(f"pulses: {recorded} recorded, {imaged} imaged, {report['pulses_lost']} lost")
