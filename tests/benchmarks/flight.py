"""The default scenario through the pipeline."""

import tempfile
from pathlib import Path

from tests.support.commands import osar, read_json


def report_of(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        osar(*arguments, "--out", folder)
        return read_json(Path(folder) / "report.json")


def main():
    for flags in ((), ("--fast",)):
        report = report_of("run", *flags)
        latency = max(frame["latency_s"] / frame["aperture_s"] for frame in report["frames"])
        print(f"run {' '.join(flags)}: {report['realtime_factor']:.2f} x flight speed, latency {latency:.2f} apertures")
