"""The page, in Chromium."""

import re
import shutil
import signal

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from pyproj import Geod

import realtime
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


def viewer(target, port=0, *flags):
    return running("view", target, *flags, "--port", port, "--no-browser", until="viewer at")


def middle_of_picture(page):
    box = page.locator("#picture").bounding_box()
    return box["x"] + 40 + (box["width"] - 92) / 2, box["y"] + 16 + (box["height"] - 46) / 2


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def hover(page, x, y):
    """The numbers under the pointer, by the word before or after each."""
    page.mouse.move(x, y)
    parts = page.get_by_label("Under the pointer").inner_text().replace("\N{MINUS SIGN}", "-").split(", ")
    return {re.findall("[A-Za-z]+", part)[-1]: float(re.search(r"-?[\d.]+", part)[0]) for part in parts}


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
        expect(page.locator("#plots")).to_contain_text("Autofocus undone, rad")
        expect(page.locator("#plots")).not_to_contain_text("No phase error")
        page.locator("#refocus").click()
        expect(page.locator("#caption")).to_contain_text("NRS")
        shutil.rmtree(tmp_path / "out")
        osar("form", small_npz, "--out", tmp_path / "out")
        expect(page.locator("#timeline button")).to_have_count(3)


def test_the_next_frame_smears_without_phase_compensation_then_recovers_and_the_replay_agrees(page, tmp_path):
    (scenario := tmp_path / "point.toml").write_text(
        SCENE + '[radar]\nresolution_m = 1\n[processing]\nautofocus = "none"\n'
    )
    out, phase = tmp_path / "out", page.get_by_role("checkbox", name="Start phase compensation")
    applied, status = page.locator("#applied"), page.locator("#status")
    with running("run", scenario, "--frames", 0, "--out", out, "--record", tmp_path / "flight.mcap") as run:
        with viewer(out) as process:
            page.goto(process.line.split()[-1])
            answers = []
            for is_on, grade, peak in ((False, "smeared", r"peak .\d\d\.\d dB"), (True, "sharp", r"peak .?0\.[01] dB")):
                button(page, "Pause").click()
                expect(status).to_have_text("paused")
                phase.set_checked(is_on)
                expect(applied).to_have_text("From the next aperture")
                flying = len((out / "telemetry.jsonl").read_text().splitlines())
                button(page, "Resume").click()
                expect(applied).to_contain_text("Since frame")
                answers.append(index := int(applied.inner_text().split()[-1]))
                assert index <= flying + 1
                button(page, str(index)).click()
                expect(page.locator("#caption")).to_contain_text(f"Frame {index} ·")
                expect(page.get_by_role("region", name=f"Verdict on frame {index}")).to_contain_text(grade)
                page.mouse.click(*middle_of_picture(page))
                expect(page.locator("#point")).to_contain_text(re.compile(peak))
        run.send_signal(signal.SIGINT)
        run.communicate(timeout=60)
    osar("replay", tmp_path / "flight.mcap", "--fast", "--format", "npz", "--out", tmp_path / "again")
    flown = {int(path.stem[-4:]): realtime.read_frame(path).image for path in out.glob("frame-*.npz")}
    assert all(
        np.array_equal(image, realtime.read_frame(tmp_path / f"again/frame-{n:04d}.npz").image)
        for n, image in flown.items()
    )
    is_sharp = {index: np.abs(image).max() > 0.5 for index, image in flown.items()}
    assert is_sharp == {index: not answers[0] <= index < answers[1] for index in flown}


def test_the_timeline_north_up_the_ruler_and_blinking_against_another_run(page, tmp_path):
    site, steps_m = (-33.9, 151.2, 0), np.array([[6.0, 8, 0], [-8, 6, 0]])
    longitude_deg, latitude_deg, _ = Geod(ellps="WGS84").fwd(site[1], site[0], 90, 300)
    # A bright square at the middle of the first run's frames. The second's site is 300 m east of the first's.
    for name, origin_m, place, frames in (("a", 0, site, 3), ("b", [-300, 0, 0], (latitude_deg, longitude_deg, 0), 1)):
        (tmp_path / name).mkdir()
        for index in range(frames):
            image = np.ones((101, 101), np.complex64)
            image[48:53, 48:53] = 10 ** (1 + index + (name == "b") / 2)
            grid = {"origin_m": origin_m - 50 * steps_m.sum(0), "row_step_m": steps_m[0], "col_step_m": steps_m[1]}
            np.savez(tmp_path / name / f"frame-{index:04d}.npz", image=image, site=place, **grid)
    with viewer(tmp_path / "a", 0, "--compare", tmp_path / "b") as process:
        page.goto(process.line.split()[-1])
        caption = page.locator("#caption")
        expect(caption).to_have_text("Frame 2")
        for key, index in (("ArrowLeft", 1), ("Home", 0), ("ArrowRight", 1)):
            page.keyboard.press(key)
            expect(caption).to_have_text(f"Frame {index}")
        button(page, "Play").click()
        page.wait_for_function("() => document.getElementById('caption').textContent === 'Frame 0'")
        button(page, "0").click()
        expect(button(page, "Play")).to_have_attribute("aria-pressed", "false")

        x, y = middle_of_picture(page)
        turned = hover(page, x, y - 100)
        assert np.arctan2(turned["east"], turned["north"]) == pytest.approx(np.arctan2(-6, -8), abs=0.02)
        button(page, "North up").click()
        start, end = hover(page, x, y), hover(page, x + 45, y - 60)
        assert (start["dB"], end["dB"]) == (20, 0)
        assert (end["east"] - start["east"]) / (end["north"] - start["north"]) == pytest.approx(0.75, abs=0.002)
        bearing_deg, _, distance_m = Geod(ellps="WGS84").inv(site[1], site[0], end["longitude"], end["latitude"])
        found_m = distance_m * np.array([np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))])
        assert found_m == pytest.approx([end["east"], end["north"]], abs=0.15)

        button(page, "Ruler").click()
        page.mouse.click(x, y)
        page.mouse.click(x + 45, y - 60)
        hover(page, x, y)
        length_m, bearing_deg = map(float, re.findall(r"[\d.]+", page.get_by_label("Distance").inner_text()))
        assert (length_m, bearing_deg) == pytest.approx(((end["north"] - start["north"]) / 0.8, 36.9), abs=0.2)

        page.clock.install()
        page.clock.pause_at(page.evaluate("Date.now() / 1000 + 60"))
        button(page, "Blink").click()
        for against, text, level_db in (("the other run, b", "Frame 0 of b", 30), ("frame 2", "Frame 2", 60)):
            page.get_by_label("Compare with").select_option(label=against)
            for wanted, wanted_db in ((text, level_db), ("Frame 0", 20)):
                while caption.inner_text() != wanted:
                    page.clock.run_for(500)
                assert hover(page, x + 1, y)["dB"] == wanted_db


def test_maps_of_change_and_height_give_their_values_and_a_video_shows_alone(page, tmp_path):
    grid = {"origin_m": [-50.0, 50, 0], "row_step_m": [0, -1.0, 0], "col_step_m": [1.0, 0, 0], "site": []}
    coherence, height_m = np.full((101, 101), 0.875, np.float32), np.full((101, 101), 1234.56, np.float32)
    coherence[:40], height_m[:40], height_m[60:] = np.nan, np.nan, 0
    Image.new("L", (32, 24)).save(tmp_path / "video.gif")
    with viewer(tmp_path) as process:
        page.goto(process.line.split()[-1])
        expect(page.get_by_role("img", name="Radar video")).to_have_js_property("naturalWidth", 32)
        np.savez(tmp_path / "change.npz", coherence=coherence, **grid)
        np.savez(tmp_path / "height.npz", coherence=coherence, height_m=height_m, **grid)
        for name, known in (("Change", "coherence 0.875"), ("Height", "height 1234.56 m, coherence 0.875")):
            button(page, name).click()
            expect(page.locator("#caption")).to_have_text(name)
            x, y = middle_of_picture(page)
            for down, text in ((0, known), (-120, f"{known.split()[0]} unknown")):
                page.mouse.move(x, y + down)
                expect(page.get_by_label("Under the pointer")).to_contain_text(text)
