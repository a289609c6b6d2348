"""The commands that start processes."""

import os
import signal

import numpy as np
import pytest

import realtime
from realtime.formats.frame_npz import read_frame
from realtime.scenario.reader import read_scenario
from tests.support.commands import TINY, osar, read_json, running
from tests.support.flights import figures, frames_of
from tests.support.recordings import GOTCHA_REFLECTORS, SMALL_PLACES, correlation


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def test_run_flies_six_processes_from_any_folder(tmp_path):
    done = osar("run", *TINY, "--fast", "--frames", 2, cwd=tmp_path)
    (folder,) = (tmp_path / "runs").iterdir()
    assert str(folder) in done.stdout
    names = ["frame-0000.npz", "frame-0000.png", "frame-0001.npz", "frame-0001.png", "report.json"]
    assert sorted(path.name for path in folder.iterdir()) == names

    report = read_json(folder / "report.json")
    assert [stage["name"] for stage in report["stages"]] == ["ins", "radar", "coarse", "range", "fine", "sink"]
    assert len({stage["pid"] for stage in report["stages"]}) == 6
    assert not any(is_alive(stage["pid"]) for stage in report["stages"])
    assert all(stage["busy_s"] > 0 and stage["peak_rss_mb"] > 0 for stage in report["stages"])
    assert [(frame["index"], round(frame["aperture_s"])) for frame in report["frames"]] == [(0, 4), (1, 4)]
    assert report["frames_lost"] == 0

    frame = read_frame(folder / "frame-0001.npz")
    assert figures(frame, [(9, -4)]).level_db == pytest.approx(6.02, abs=0.2)
    in_one_process = frames_of(read_scenario(TINY[0], [*TINY[2::2], "frames=2"]))[1]
    assert frame.image == pytest.approx(in_one_process.image, abs=1e-5)


@pytest.mark.parametrize("flags", [("--autofocus", "ml"), ("--algorithm", "bp", "--frames", 1)])
def test_replay_and_form_agree(tmp_path, small_npz, flags):
    osar("replay", small_npz, "--fast", "--out", tmp_path / "replay", *flags)
    osar("form", small_npz, "--out", tmp_path / "form", *flags)
    replayed, formed = (sorted((tmp_path / name).glob("*.npz")) for name in ("replay", "form"))
    assert len(formed) == (1 if "--frames" in flags else 3)
    for first, second in zip(map(read_frame, replayed), map(read_frame, formed), strict=True):
        assert np.array_equal(first.image, second.image)
        assert figures(first, SMALL_PLACES).misplaced_m.max() < 0.02
    assert read_json(tmp_path / "replay/report.json")["stages"][0]["name"] == "reader"


def test_gotcha_through_the_pipeline(tmp_path, gotcha_files):
    osar("replay", *gotcha_files, "--fast", "--out", tmp_path, "--extent", 100, "--aperture", "all", "--format", "npz")
    frame = read_frame(tmp_path / "frame-0000.npz")
    exact = realtime.form(realtime.load(gotcha_files), extent_m=100, algorithm="bp")
    found = figures(frame, GOTCHA_REFLECTORS)
    assert found.misplaced_m.max() < 0.08
    assert found.widths_m == pytest.approx(figures(exact, GOTCHA_REFLECTORS).widths_m, rel=0.08)
    assert correlation(frame.image, exact.image) >= 0.98


def endless_run(folder):
    return running("run", *TINY, "--frames", 0, "--set", "flight.speed_m_s=200", "--out", folder)


def stage_pids(folder):
    return {stage["name"]: stage["pid"] for stage in read_json(folder / "status.json")["stages"]}


def test_ctrl_c_ends_every_process_and_keeps_the_frames(tmp_path):
    with endless_run(tmp_path) as process:
        pids = stage_pids(tmp_path)
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.strip()) == (130, "osar: interrupted")
    assert not any(map(is_alive, pids.values()))
    report = read_json(tmp_path / "report.json")
    assert report["outcome"] == "interrupted"
    assert len(report["frames"]) == len(list(tmp_path.glob("*.npz"))) >= 1


def test_a_killed_stage_is_named_and_ends_every_process(tmp_path):
    with endless_run(tmp_path) as process:
        pids = stage_pids(tmp_path)
        os.kill(pids["range"], signal.SIGKILL)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.strip()) == (1, "osar: the range stage was killed by SIGKILL")
    assert not any(map(is_alive, pids.values()))


def test_stages_do_not_outlive_a_killed_supervisor(tmp_path):
    with endless_run(tmp_path) as process:
        process.kill()
        # Every stage holds these pipes, so they close only when the last has gone.
        assert process.communicate(timeout=60)[1] == ""


def test_bad_input_found_by_a_stage_exits_with_2_and_leaves_nothing(tmp_path):
    (tmp_path / "[red]empty.npz").touch()
    done = osar("replay", tmp_path / "[red]empty.npz", "--out", tmp_path / "out", status=2)
    assert "[red]empty.npz: it is not an .npz archive" in done.stderr
    assert not (tmp_path / "out").exists()


def test_earlier_results_are_never_overwritten(tmp_path):
    (tmp_path / "frame-0000.png").write_text("mine")
    assert "earlier results" in osar("run", "--out", tmp_path, status=2).stderr
    assert (tmp_path / "frame-0000.png").read_text() == "mine"
