"""`replay --fast` beside `form`, and the memory of a long replay beside a short one."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.fft import fft2

from tests.benchmarks.timing import median_seconds, report_of, x_band


def frame_s(report):
    """In steady state: the start-up is not in the report's pace, and the first frame's share is small."""
    return np.mean([frame["aperture_s"] for frame in report["frames"]]) / report["realtime_factor"]


def main():
    with tempfile.TemporaryDirectory() as name:
        arrays, extent_m, _ = x_band(2048, apertures=10)
        np.savez(path := Path(name) / "long.npz", **arrays)
        del arrays
        job = (path, "--extent", 0.8 * extent_m)
        ratios = [frame_s(report_of("replay", *job, "--fast")) / frame_s(report_of("form", *job)) for _ in range(3)]
        print(f"2048 x 2048 frames: replay takes {np.median(ratios):.2f} times as long as form", flush=True)

        samples = np.ones((2048, 2048), np.complex64)
        arrays, extent_m, _ = x_band(2048, apertures=10, has_points=False)
        np.savez(path, **arrays)
        del arrays
        flags = ("--fast", "--extent", extent_m, "--autofocus", "ml", "--loop", "--frames", 30)
        runs_s = [
            (frame_s(report_of("replay", path, *flags)), *median_seconds(lambda: fft2(samples, workers=2), rounds=31))
            for _ in range(5)
        ]
        print(
            f"with autofocus and the default files, {np.median(np.divide(*np.transpose(runs_s))):.1f} times the FFT",
            flush=True,
        )

        # The patch is largest an eighth of the way round the orbit, which the shorter replay reaches too.
        path = Path(name) / "f.mcap"
        report_of("run", "points", "--set", "scene.extent_m=100", "--fast", "--frames", 200, "--record", path)
        reports = (report_of("replay", path, "--fast", "--frames", frames) for frames in (20, 200))
        short, long = ([stage["peak_rss_mb"] for stage in report["stages"]] for report in reports)
        print(f"200 frames take {sum(long) / sum(short):.2f} times the memory of 20; reader {long[0] / short[0]:.2f}")
