"""Changing a flight while it is flown, and replaying it."""

import json
import signal
from math import isfinite

import numpy as np
import pytest
from aiohttp.test_utils import TestClient, TestServer

import realtime
from realtime.formats.recording.reader import Recording
from realtime.formers.settings import Processing
from realtime.formers.sliding.knots import shared_bytes
from realtime.pipeline.events import SteeringRequest
from realtime.pipeline.job import Job
from realtime.pipeline.monitoring.steering import Steering
from realtime.scenario.changes import WINDOW, choices_of
from realtime.scenario.reader import read_scenario
from realtime.viewer.server import application
from realtime.viewer.watcher import Watcher
from tests.support.commands import TINY, osar, read_json, read_until, running

ROUGH = {"flight.turbulence_m": 2.0, "ins.grade": "perfect"}
PLAIN = {"processing.window": "uniform", "processing.algorithm": "pfa", "processing.autofocus": "none"}


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    """A calm flight that is made rough and is then processed plainly, with the first frame of each kind."""
    folder, firsts = tmp_path_factory.mktemp("steered"), []
    flags = ("--set", "flight.turbulence_m=0", "--set", "radar.resolution_m=1", "--speed", 3, "--frames", 0)
    flags += ("--set", "ins.grade=tactical", "--autofocus", "ml")
    with running("run", *TINY, *flags, "--out", folder / "out", "--record", folder / "flight.mcap") as run:
        watcher = Watcher(str(folder / "out"), "")
        for changes in (ROUGH, PLAIN):
            watcher.steer(changes)
            firsts.append(int(read_until(run.stdout, "from frame").split()[2].rstrip(":")))
            while int(read_until(run.stdout, "written").split()[1].rstrip(":")) < firsts[-1]:
                pass
        watcher.steer({"paused": True})
        read_until(run.stdout, "paused")
        run.send_signal(signal.SIGINT)  # which must end a paused flight too
        run.communicate(timeout=60)
        watcher.close()
    frames = {frame["index"]: frame for frame in read_json(folder / "out/report.json")["frames"]}
    return folder, frames, [min(index for index in frames if index >= first) for first in firsts]


def test_the_aperture_after_a_change_is_flown_with_it(flight):
    folder, frames, (rough, plain) = flight
    assert [frames[index].get("changes") for index in (0, rough, plain)] == [None, ROUGH, ROUGH | PLAIN]
    lines = map(json.loads, (folder / "out/telemetry.jsonl").read_text().splitlines())
    telemetry = {line["index"]: line for line in lines}
    assert np.abs(telemetry[0]["error_up_m"]).max() > 1e-3 > np.abs(telemetry[rough]["error_up_m"]).max()
    heights_m = [[line["up_m"][0] for line in telemetry.values() if bool(line["changes"]) == is_] for is_ in (0, 1)]
    assert np.ptp(heights_m[0]) < 0.2 < np.abs(np.subtract(heights_m[1], heights_m[0][0])).max()

    before, after = (realtime.read_frame(folder / f"out/frame-{index:04d}.npz") for index in (rough, plain))
    assert (after.algorithm, after.window, len(after.autofocus_rad)) == ("pfa", "uniform", 0)
    for frame, sidelobe_db in ((before, -35), (after, -13.26)):
        point = frame.measure(9, -4)
        assert (point.east_m, point.north_m) == pytest.approx((9, -4), abs=0.05)
        assert point.range_peak_sidelobe_db == pytest.approx(sidelobe_db, abs=1.5)


def test_a_steered_recording_gives_the_same_frames_unless_a_flag_overrides_a_change(flight, tmp_path):
    folder, frames, (_, plain) = flight
    osar("form", folder / "flight.mcap", "--out", tmp_path / "same", "--format", "npz")
    for name in (f"frame-{index:04d}.npz" for index in frames):
        assert np.array_equal(*(realtime.read_frame(out / name).image for out in (folder / "out", tmp_path / "same")))
    osar("form", folder / "flight.mcap", "--from-frame", plain, "--frames", 1, "--window", "hann", "--out", tmp_path)
    frame = realtime.read_frame(tmp_path / f"frame-{plain:04d}.npz")
    assert (frame.algorithm, frame.window) == ("pfa", "hann")
    assert Recording(folder / "flight.mcap").preamble.scenario["ins"]["grade"] == "tactical"


def test_a_video_stays_sharp_through_a_change_of_flight_and_its_recording_gives_the_same_frames(tmp_path):
    flags = ("--set", "processing.frames_per_s=4", "--set", "radar.resolution_m=1", "--format", "npz", "--frames", 0)
    with running("run", *TINY, *flags, "--out", tmp_path / "out", "--record", tmp_path / "flight.mcap") as run:
        watcher = Watcher(str(tmp_path / "out"), "")
        watcher.steer({"flight.turbulence_m": 3.0, "processing.window": "hann"})
        first = int(read_until(run.stdout, "from frame").split()[2].rstrip(":"))
        while watcher.state()["frames"][-1]["index"] < first + 6:
            read_until(run.stdout, "written")
        run.send_signal(signal.SIGINT)
        run.communicate(timeout=60)
        watcher.close()
    osar("form", tmp_path / "flight.mcap", "--format", "npz", "--out", tmp_path / "same")
    windows = set()
    for path in (tmp_path / "out").glob("frame-*.npz"):
        flown, again = realtime.read_frame(path), realtime.read_frame(tmp_path / "same" / path.name)
        windows.add(flown.window)
        assert flown.measure(9, -4).level_db == pytest.approx(6.02, abs=0.2)
        assert np.abs(again.image - flown.image).max() < 1e-3 * np.abs(flown.image).max()
    assert windows == {"taylor-35", "hann"}
    assert all(
        isfinite(shared_bytes(1, Processing(window=name))) for name in choices_of(read_scenario("video"))[WINDOW]
    )


@pytest.mark.parametrize(
    ("scenario", "wanted", "problem"),
    [
        ("points", {"ins.grade": "best"}, "ins.grade: should be 'perfect'"),
        ("points", {"flight.turbulence_m": 50}, "keep turbulence_m at or below 12"),
        ("points", {"flight.turbulence_m": float("nan")}, "finite"),
        ("points", {"radar.compensation.prf": "off"}, "radar.compensation.prf"),
        ("points", {"processing.window": "square"}, "no window 'square'"),
        ("points", {"processing.algorithm": "ffbp"}, "choose from auto"),
        ("points", {"processing.autofocus": "track"}, "choose from none"),
        ("points", {"paused": True, "scene.kind": "desert"}, "scene.kind cannot be changed in flight"),
        ("points", [], "give a map"),
        ("stripmap", {"radar.compensation.prf": False}, "does not compensate"),
        ("video", {"processing.algorithm": "pfa"}, "share their work"),
        (None, {"ins.grade": "mems"}, "a replay can only be paused"),
    ],
)
def test_an_order_that_cannot_be_obeyed_is_refused_whole(scenario, wanted, problem):
    steering = Steering(Job(Processing(), 0, "", (), read_scenario(scenario).as_given if scenario else ""))
    assert problem in steering.answer(SteeringRequest(json.dumps(wanted))).problem
    assert (steering.changes, steering.is_paused) == ((), False)


@pytest.mark.parametrize(
    ("token", "path", "headers", "status"),
    [
        ("", "/steer", {}, 200),
        ("", "/steer", {"Origin": "http://other.example"}, 403),
        ("", "/steer", {"Content-Type": "text/plain"}, 415),
        ("secret", "/steer", {}, 403),
        ("secret", "/steer?token=secret", {}, 200),
    ],
)
async def test_only_our_own_page_on_loopback_or_with_the_token_may_steer(tmp_path, token, path, headers, status):
    watcher, orders = Watcher(str(tmp_path), ""), []
    watcher.steer = orders.append
    async with TestClient(TestServer(application(watcher, "127.0.0.1", token))) as client:
        assert (await client.post(path, json={"paused": True}, headers=headers)).status == status
    assert orders == [{"paused": True}] * (status == 200)
