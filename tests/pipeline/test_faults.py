"""Stages that die or hang, overload, Ctrl-C and a full disk."""

import os
import signal
from contextlib import suppress

import numpy as np
import psutil
import pytest

from realtime.formats.images.frame_npz import read_frame
from realtime.formats.recording.reader import Recording
from realtime.pipeline.stages import SIMULATION
from realtime.scenario.reader import read_scenario
from tests.support.commands import is_alive, read_json, read_until, running, stage_pids
from tests.support.flights import figures, frames_of

SETTINGS = ["scene.extent_m=40", "scene.points=[{east_m=9}]", "flight.speed_m_s=500", "ins.grade=navigation"]
BRISK = ("points", *(word for setting in SETTINGS for word in ("--set", setting)))


def endless(folder, *flags, **how):
    return running("run", *BRISK, "--frames", 0, "--out", folder, "--format", "npz", *flags, **how)


def test_killing_each_stage_in_turn_costs_a_frame_or_two_and_changes_none(tmp_path):
    with endless(tmp_path / "out", "--record", tmp_path / "flight.mcap") as process:
        for name in SIMULATION:
            os.kill(stage_pids(tmp_path / "out")[name], signal.SIGKILL)
            read_until(process.stderr, f"the {name} stage was killed by SIGKILL")
            for _ in range(3):
                read_until(process.stdout, "written")
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    report = read_json(tmp_path / "out/report.json")
    assert (process.returncode, [stage["restarts"] for stage in report["stages"]]) == (130, [1] * 6)
    assert not any(index + 1 in report["lost"] and index + 2 in report["lost"] for index in report["lost"])
    assert report["frames_lost"] <= 2 * 5
    flown = len(report["frames"]) + report["frames_lost"]
    undisturbed = frames_of(read_scenario("points", [*SETTINGS, f"frames={flown}"]))
    for frame in report["frames"]:
        assert read_frame(tmp_path / "out" / frame["files"][0]).image == pytest.approx(
            undisturbed[frame["index"]].image, abs=1e-5
        )
    recorded = [
        raw.end.index for name in ("flight.mcap", "flight.2.mcap") for _, raw in Recording(tmp_path / name).apertures()
    ]
    assert set(recorded) == set(range(flown))


def test_a_stage_that_hangs_is_replaced_and_the_apertures_missed_are_counted_but_recorded(tmp_path):
    with endless(tmp_path / "out", "--record", tmp_path / "flight.mcap") as process:
        os.kill(hung := stage_pids(tmp_path / "out")["fine"], signal.SIGSTOP)
        read_until(process.stdout, "skipped")
        read_until(process.stderr, "the fine stage gave no sign of life")
        read_until(process.stdout, "written")
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    report = read_json(tmp_path / "out/report.json")
    assert not is_alive(hung)
    assert report["frames_lost"] >= report["frames_skipped"] > 0
    assert len(list(Recording(tmp_path / "flight.mcap").apertures())) == len(report["frames"]) + report["frames_lost"]
    assert report["pulses_flown"] == report["pulses_lost"] + sum(frame["pulses"] for frame in report["frames"])


def test_short_frames_that_come_too_fast_are_skipped_too(small_npz, tmp_path):
    with running("replay", small_npz, "--loop", "--speed", 1e4, "--algorithm", "bp", "--out", tmp_path) as process:
        read_until(process.stdout, "skipped")
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    assert read_json(tmp_path / "report.json")["frames_skipped"] > 0


def test_a_stage_that_keeps_failing_ends_the_run(tmp_path):
    with running("run", "points", "--set", "flight.speed_m_s=5", "--out", tmp_path, until="starting") as process:
        while not (tmp_path / "status.json").exists():
            assert process.poll() is None
        pids = stage_pids(tmp_path)
        fork_server, others = psutil.Process(pids["range"]).parent(), set(pids.values()) - {pids["range"]}
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for child in fork_server.children():
                    child.pid in others or child.kill()
        assert "the range stage keeps failing" in process.stderr.read()
    assert process.returncode == 1
    assert not any(map(is_alive, pids.values()))


def test_ctrl_c_finishes_what_is_in_flight_and_a_second_stops_at_once(tmp_path):
    """The two runs also show that runs on one machine do not collide."""
    with endless(tmp_path / "a", "--record", tmp_path / "a.mcap") as once, endless(tmp_path / "b") as twice:
        pids = [*stage_pids(tmp_path / "a").values(), *stage_pids(tmp_path / "b").values()]
        os.kill(stage_pids(tmp_path / "b")["sink"], signal.SIGSTOP)
        for process in (twice, once):
            process.send_signal(signal.SIGINT)
            read_until(process.stderr, "finishing the frames in flight")
        twice.send_signal(signal.SIGINT)
        assert [process.communicate(timeout=60)[1].strip() for process in (once, twice)] == ["osar: interrupted"] * 2
    assert (once.returncode, twice.returncode) == (130, 130)
    assert not any(map(is_alive, pids))
    report, recording = read_json(tmp_path / "a/report.json"), Recording(tmp_path / "a.mcap")
    assert (report["outcome"], report["frames_lost"] - report["frames_skipped"]) == ("interrupted", 0)
    assert len(list(recording.apertures())) == len(report["frames"]) + report["frames_skipped"]
    assert not (tmp_path / "a/status.json").exists()


def test_stages_do_not_outlive_a_killed_supervisor(tmp_path):
    with endless(tmp_path, is_cold=True) as process:
        pids = stage_pids(tmp_path)
        process.kill()
        # Every stage holds these pipes, so they close only when the last has gone.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert not any(map(is_alive, pids.values()))


def test_a_disk_that_fills_is_a_clear_error_and_earlier_files_stay_whole(tmp_path):
    with endless(tmp_path) as process:
        psutil.Process(stage_pids(tmp_path)["sink"]).rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 1
    assert "the sink stage failed" in errors
    assert "Traceback" not in errors
    assert all(np.abs(read_frame(path).image).max() > 0.5 for path in tmp_path.glob("*.npz"))
    assert not list(tmp_path.glob(".*"))
    assert read_json(tmp_path / "report.json")["outcome"].startswith("failed")


STRIPMAP = [
    "scene.kind=points",
    "scene.extent_m=40",
    "flight.speed_m_s=200",
    "ins.grade=perfect",
    "processing.autofocus=none",
]


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGSTOP])
def test_a_stripmap_goes_on_after_each_fault_and_counts_what_it_lost(tmp_path, sent):
    places = [(40 * n + 5, -3) for n in range(400)]
    settings = [*STRIPMAP, "scene.points=[" + ",".join(f"{{east_m={e},north_m={n}}}" for e, n in places) + "]"]
    flags = [word for setting in settings for word in ("--set", setting)]
    with running("run", "stripmap", *flags, "--frames", 0, "--out", tmp_path, "--format", "npz") as process:
        for name in ("radar", "coarse", "fine") if sent == signal.SIGKILL else ("coarse",):
            os.kill(stage_pids(tmp_path)[name], sent)
            read_until(process.stderr, f"the {name} stage")
            for _ in range(4):
                read_until(process.stdout, "written")
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    report = read_json(tmp_path / "report.json")
    written = [frame["index"] for frame in report["frames"]]
    assert sorted(written + report["lost"]) == list(range(len(written) + report["frames_lost"]))
    assert report["pulses_flown"] == report["pulses_lost"] + sum(frame["pulses"] for frame in report["frames"])
    for index in written:
        found = figures(read_frame(tmp_path / f"frame-{index:04d}.npz"), [places[index]])
        assert found.misplaced_m < 0.01
        assert abs(found.level_db) < 0.3
