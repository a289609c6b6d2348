"""The video scenario at flight speed: its losses and its cost; then its error, and how still it stands."""

import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import realtime
from realtime.qualification.video import error_db, peak_m
from tests.support.commands import read_json, read_until, running

FRAMES, FIRST_TIMED, LAST_TIMED = 100, 20, 90


def cpu_s(process):
    family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
    return sum(sum(each.cpu_times()[:2]) for each in family)


def fly(*flags):
    with tempfile.TemporaryDirectory() as folder:
        with running("run", "video", "--frames", FRAMES, *flags, "--out", folder, until=None) as process:
            marks = []
            for number in (FIRST_TIMED, LAST_TIMED):
                read_until(process.stdout, f"frame {number}:")
                marks.append((cpu_s(process), time.monotonic()))
            errors = process.communicate()[1]
        assert process.returncode == 0, errors
        report, size = read_json(Path(folder) / "report.json"), (Path(folder) / "video.mp4").stat().st_size
    if report["frames_lost"]:  # the marks may then be of frames that were never formed
        return print(f"run video {' '.join(flags)}: {report['frames_lost']} of {FRAMES} frames are lost", flush=True)
    (used_s, wall_s), flown_s = np.diff(marks, axis=0)[0], (LAST_TIMED - FIRST_TIMED) / 10
    latency_s = [frame["latency_s"] for frame in report["frames"]]
    print(
        f"run video {' '.join(flags)}: {10 * flown_s / wall_s:.1f} frames a second, none lost, "
        f"{used_s / flown_s:.2f} CPU-seconds a second of flight, latency {np.median(latency_s[FIRST_TIMED:]):.2f} s "
        f"(most {max(latency_s):.1f}), {size / FRAMES / 1e3:.0f} kB a frame",
        flush=True,
    )


def main():
    fly()
    fly("--set", "flight.heading_deg=45")  # the dearest direction
    history = realtime.simulate("video", frames=38)
    for autofocus in ("ml", "none"):
        places_m = []
        for frame in realtime.frames(history, autofocus=autofocus):
            places_m.append(peak_m(frame, (40, -25)))
        moves = np.linalg.norm(np.diff(places_m, axis=0), axis=1) / frame.pixel_m[0]
        print(f"autofocus {autofocus}: the reflector moves by at most {moves.max():.3f} pixels a frame")
    print(f"the last frame is {error_db(frame, history):.1f} dB from exact backprojection")
