"""`osar listen` at 20 MB/s of 16-bit samples, from a sender that never waits: what is lost, the lag, and the memory."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import zmq

from tests.support.captures import write_capture
from tests.support.commands import read_json, read_until

BYTES_PER_S, PER_PULSE, PULSES_PER_MESSAGE = 20e6, 2048, 8
PRF_HZ = BYTES_PER_S / (4 * PER_PULSE)
SWEEP = {"kind": "fmcw", "start_frequency_hz": 5.65e9, "chirp_rate_hz_s": 7.5e11, "sample_rate_hz": 5.12e6}
CHIRP = {"kind": "pulse", "center_frequency_hz": 9.6e9, "chirp_rate_hz_s": 3e14, "pulse_s": 1e-6}
# Each job's capture and flags.
JOBS = {
    "an aircraft's spotlight, from every pulse": (
        {
            "waveform": CHIRP | {"sample_rate_hz": 360e6, "first_sample_s": 130.9e-6},
            "track": {"start_m": [0, -19_000, 6000], "step_m": [100 / PRF_HZ, 0, 0]},
        },
        ["--aperture", "0.5", "--extent", "400", "--centre", "3000,0"],
    ),
    "a drone's strip, out to 1 km, with presum = 16": (
        {
            "samples": {"presum": 16},
            "waveform": SWEEP,
            "track": {"start_m": [0, 0, 100], "step_m": [10 / PRF_HZ, 0, 0]},
            "antenna": {"look": "left", "beamwidth_deg": 3},
        },
        [],
    ),
}


def fly(folder, tables, flags, seconds):
    samples = {"layout": "int16-iq", "per_pulse": PER_PULSE, "conjugate": False} | tables.get("samples", {})
    tables = tables | {"samples": samples, "waveform": tables["waveform"] | {"prf_hz": PRF_HZ}}
    path = write_capture(folder / "radar.toml", **tables)
    address, out = f"ipc://{folder}/pulses", folder / f"out-{seconds}"
    command = [sys.executable, "-m", "realtime", "listen", path, "--bind", address, "--out", out, *flags]
    noise = np.random.default_rng(0).integers(-300, 300, (997, 2 * PER_PULSE * PULSES_PER_MESSAGE), np.int16)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process, zmq.Context() as context:
        read_until(process.stdout, "starting")
        while not (out / "status.json").exists():
            time.sleep(0.1)
        with context.socket(zmq.PUSH) as socket:
            socket.connect(address)
            began_s, refused = time.monotonic(), 0
            for number in range(count := int(seconds * PRF_HZ / PULSES_PER_MESSAGE)):
                time.sleep(max(began_s + number * PULSES_PER_MESSAGE / PRF_HZ - time.monotonic(), 0))
                try:
                    socket.send(noise[number % len(noise)], zmq.NOBLOCK)
                except zmq.Again:
                    refused += 1
            sent_s = time.monotonic()
            socket.send(b"")
        process.communicate()
    lag_s, report = time.monotonic() - sent_s, read_json(out / "report.json")
    lost = count * PULSES_PER_MESSAGE - report["link"]["pulses_received"] + report["pulses_lost"]
    rate_mb_s = count * noise[0].nbytes / (sent_s - began_s) / 1e6
    memory_mb = [round(stage["peak_rss_mb"]) for stage in report["stages"]]
    print(
        f"  {seconds} s at {rate_mb_s:.1f} MB/s: {len(report['frames'])} frames, "
        f"{refused} messages refused, {lost} pulses lost, done {lag_s:.1f} s after the last; "
        f"{sum(memory_mb)} MB, of which the listener {memory_mb[0]}",
        flush=True,
    )


def main():
    for title, (tables, flags) in JOBS.items():
        print(title, flush=True)
        with tempfile.TemporaryDirectory() as name:
            for seconds in (30, 90):
                fly(Path(name), tables, flags, seconds)
