"""How soon a late viewer has a picture, what a frozen one costs the run, and how fast a video shows."""

import shutil
import signal
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from tests.support.commands import read_json, read_until, running

FRAMES_SHOWN_IN_5_S = """() => new Promise((done) => {
  const [seen, caption] = [new Set(), document.getElementById("caption")];
  new MutationObserver(() => seen.add(caption.textContent)).observe(caption, { childList: true });
  setTimeout(() => done(seen.size), 5000);
})"""


def main():
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        with running("run", "--frames", 8, "--out", folder) as run:
            started_s = time.perf_counter()
            with running("view", folder, "--port", 0, "--no-browser", until="viewer at") as viewer:
                serving_s = time.perf_counter()
                page.goto(viewer.line.split()[-1])
                page.wait_for_function("() => document.getElementById('caption').textContent.startsWith('Frame')")
                shown_s = time.perf_counter()
                print(f"picture {shown_s - started_s:.2f} s after osar view, {shown_s - serving_s:.2f} s in the page")
                read_until(run.stdout, "frame 2")
                viewer.send_signal(signal.SIGSTOP)
                supervisor = psutil.Process(run.pid)
                read_until(run.stdout, "frame 3")
                before = supervisor.memory_info().rss
                read_until(run.stdout, "frame 6")
                growth = supervisor.memory_info().rss / before
                run.communicate()
        lost = read_json(Path(folder) / "report.json")["frames_lost"]
        print(f"frozen: {lost} frames lost, supervisor's memory x {growth:.3f}")

        video = Path(folder) / "video"
        with (
            running("run", "video", "--frames", 0, "--out", video),
            running("view", video, "--port", 0, "--no-browser", until="viewer at") as viewer,
        ):
            page.goto(viewer.line.split()[-1])
            page.wait_for_function("() => document.getElementById('caption').textContent.startsWith('Frame')")
            print(f"a video in flight: the page shows {page.evaluate(FRAMES_SHOWN_IN_5_S) / 5:.1f} frames a second")
