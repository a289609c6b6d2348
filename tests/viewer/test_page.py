"""The page, in Chromium."""

import re
import shutil
import signal

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.commands import osar, read_json, read_until, running
from tests.support.recordings import record

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="these need chromium on the PATH")

SCENE = '[scene]\nkind = "points"\nextent_m = 30\npoints = [{}]\n[ins]\ngrade = "perfect"\n'
# How many pixels of the canvas are bright along the row through the point, and what the caption said at the time.
WATCH = """() => {
  window.seen = [];
  new MutationObserver(() => {
    const canvas = document.getElementById("picture");
    const row = canvas.getContext("2d").getImageData(60, 16 + (canvas.height - 46) / 2, canvas.width - 140, 1).data;
    const bright = row.filter((value, n) => n % 4 === 0 && value > 250).length;
    window.seen.push([document.getElementById("caption").textContent, bright]);
  }).observe(document.getElementById("caption"), { childList: true });
}"""
# The number of a finished frame that had a preview from the first half of its aperture.
PREVIEWED_FRAME = r"""() => seen
  .map(([text]) => text.match(/^Frame (\d+) ·/)?.slice(1))
  .find((index) => index && seen.some(([text]) => text.match(`^Frame ${index}, [1-4]?\\d%`)))"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("pageerror", lambda error: errors.append(error))
    # While the server is away, the browser itself logs each try to reach it.
    page.on(
        "console", lambda line: line.type == "error" and "ERR_CONNECTION" not in line.text and errors.append(line.text)
    )
    yield page
    page.close()
    assert not errors


def viewer(target, port=0):
    return running("view", target, "--port", port, "--no-browser", until="viewer at")


def middle_of_picture(page):
    box = page.locator("#picture").bounding_box()
    return box["x"] + 40 + (box["width"] - 92) / 2, box["y"] + 16 + (box["height"] - 46) / 2


def test_a_viewer_attaches_in_mid_flight_and_sees_the_image_sharpen(page, tmp_path):
    (scenario := tmp_path / "<img src=x onerror=alert(1)>.toml").write_text(SCENE)
    with running("run", scenario, "--frames", 0, "--out", tmp_path / "out") as run:
        with viewer(tmp_path / "out") as first:
            url = first.line.split()[-1]
            page.goto(url)
            page.evaluate(WATCH)
            page.locator("#black").fill("-60")
            page.evaluate("seen.length = 0")
            index = page.wait_for_function(PREVIEWED_FRAME, timeout=60_000).json_value()[0]
            seen = page.evaluate("seen")
            widths = [bright for text, bright in seen if re.match(rf"Frame {index}\b", text)]
            assert widths[0] > 1.3 * widths[-1] > 0, seen
            expect(page.locator("#title")).to_contain_text("<img src=x onerror=alert(1)>.toml")
            expect(page.locator("#pipeline")).to_contain_text("CTM2")
            expect(page.locator("#plots")).to_contain_text("A/D rate")

            page.locator(f'#timeline [data-index="{index}"]').click()
            expect(page.locator("#caption")).to_contain_text(f"Frame {index} ·")
            x, y = middle_of_picture(page)
            page.locator("#zoom-in").click()
            page.mouse.move(x + 200, y)
            near = page.locator("#readout").inner_text()
            page.locator("#fit").click()
            page.mouse.move(x + 100, y)
            assert page.locator("#readout").inner_text().split(" m")[0] == near.split(" m")[0]
            page.mouse.click(x + 3, y - 2)
            expect(page.locator("#azimuth-width")).to_have_text(re.compile(r"0\.(29|30)\d m"))
            with page.expect_download() as saved:
                page.locator("#save").click()
            assert saved.value.path().read_bytes().startswith(b"\x89PNG")

            first.send_signal(signal.SIGSTOP)  # a frozen viewer, and then a killed one
            while f"frame {int(index) + 2}" not in read_until(run.stdout, "written"):
                pass
        expect(page.locator("#status")).to_have_text("reconnecting")
        with viewer(tmp_path / "out", url.rstrip("/").rpartition(":")[2]):
            expect(page.locator("#status")).to_have_text("running")
            run.send_signal(signal.SIGINT)
            run.communicate(timeout=60)
            expect(page.locator("#status")).to_have_text("interrupted")
    assert read_json(tmp_path / "out/report.json")["frames_lost"] == 0


def test_a_finished_folder_shows_autofocus_before_and_after_and_a_new_run_in_its_place(page, tmp_path, small_npz):
    arrays = record([(0, 0), (9, 9)], 128)
    arrays["samples"] *= np.exp(8j * np.linspace(-1, 1, 128) ** 2)[:, None]
    np.savez(tmp_path / "blurred.npz", **arrays)
    osar("form", tmp_path / "blurred.npz", "--autofocus", "ml", "--out", tmp_path / "out")
    with viewer(tmp_path / "out") as process:
        page.goto(process.line.split()[-1])
        expect(page.locator("#caption")).to_contain_text("Frame 0")
        page.mouse.click(*middle_of_picture(page))
        expect(page.locator("#point")).to_contain_text(re.compile(r"peak .?0\.\d dB"))
        page.locator("#before").click()
        expect(page.locator("#point")).to_contain_text(re.compile(r"peak .[3-9]\.\d dB"))
        page.locator("#refocus").click()
        expect(page.locator("#caption")).to_contain_text("NRS")
        shutil.rmtree(tmp_path / "out")
        osar("form", small_npz, "--out", tmp_path / "out")
        expect(page.locator("#timeline button")).to_have_count(3)
