"""How soon a 15,000 x 14,000 frame and a long strip show in Chromium, and the server's memory as they are explored."""

import os
import re
import shutil
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import psutil
from numpy.lib import format as npy
from playwright.sync_api import expect, sync_playwright

from tests.support.commands import running

PIXEL_M, POINT_DB = 0.5, 50.0
LINES_AT_ONCE = 500


def write_speckle(path, rows, columns, is_by_columns):
    """Speckle at 0 dB, with one bright pixel at the origin, which is in the middle."""
    lines, length = (columns, rows) if is_by_columns else (rows, columns)
    speckle = np.random.default_rng(1).standard_normal((LINES_AT_ONCE, 2 * length), np.float32).view(np.complex64)
    origin_m = PIXEL_M * np.array([-(columns // 2), rows // 2, 0])
    np.savez(path, origin_m=origin_m, row_step_m=[0, -PIXEL_M, 0], col_step_m=[PIXEL_M, 0, 0])
    with zipfile.ZipFile(path, "a") as archive, archive.open("image.npy", "w", force_zip64=True) as entry:
        npy.write_array_header_1_0(entry, {"descr": "<c8", "fortran_order": is_by_columns, "shape": (rows, columns)})
        for first in range(0, lines, LINES_AT_ONCE):
            block = speckle * np.float32(0.5**0.5)
            if first == lines // 2:
                block[0, length // 2] = 10 ** (POINT_DB / 20)
            entry.write(block.data)
    with path.open("rb") as file:  # so that it is read from the disk
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def explore(page, folder, caption):
    picture = page.locator("#picture")
    started_s = time.perf_counter()
    with running("view", folder, "--port", 0, "--no-browser", until="viewer at") as viewer:
        server, serving_s = psutil.Process(viewer.pid), time.perf_counter()
        starting_cpu_s = sum(server.cpu_times()[:2])
        page.goto(viewer.line.split()[-1])
        page.wait_for_function(f"() => document.getElementById('caption').textContent.startsWith('{caption}')")
        shown_s, shown_cpu_s = time.perf_counter(), sum(server.cpu_times()[:2])
        expect(picture).to_have_attribute("aria-busy", "false")
        exact_s = time.perf_counter()
        page.evaluate("for (let n = 0; n < 14; n++) document.getElementById('zoom-in').click()")
        expect(picture).to_have_attribute("aria-busy", "false")
        zoomed_s, box = time.perf_counter(), picture.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2 - 6 + 24, box["y"] + box["height"] / 2 - 7 + 24)
        expect(page.locator("#readout")).to_contain_text(f" {POINT_DB} dB")
        peak_mb = int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{viewer.pid}/status").read_text())[1]) / 1000
    print(
        f"  shown {shown_s - serving_s:.2f} s after the page is opened, {shown_s - started_s:.2f} s after osar view "
        f"(server's CPU: {starting_cpu_s:.2f} s to start, {shown_cpu_s - starting_cpu_s:.2f} s to show)\n"
        f"  every pixel averaged in {exact_s - shown_s:.2f} s more; full resolution in {zoomed_s - exact_s:.2f} s; "
        f"server's peak {peak_mb:.0f} MB"
    )


def main():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for name, rows, columns in (("frame-0000", 15_000, 14_000), ("strip", 1_000, 150_000)):
            with tempfile.TemporaryDirectory() as folder:
                print(f"{name}.npz, {rows} x {columns}, not in the cache")
                write_speckle(Path(folder) / f"{name}.npz", rows, columns, is_by_columns=name == "strip")
                explore(page, folder, name[:5].title())
