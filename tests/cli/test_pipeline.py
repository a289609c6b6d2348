"""The commands that start processes."""

import signal
import socket
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

import realtime
from realtime.formats.images.frame_npz import read_frame
from realtime.scenario.reader import read_scenario
from tests.support.commands import TINY, is_alive, osar, read_json, running
from tests.support.flights import figures, frames_of
from tests.support.recordings import GOTCHA_REFLECTORS, SMALL_PLACES, correlation


def test_run_flies_six_processes_from_any_folder(tmp_path):
    done = osar("run", *TINY, "--fast", "--frames", 2, cwd=tmp_path)
    (folder,) = (tmp_path / "runs").iterdir()
    assert str(folder) in done.stdout
    names = ["frame-0000.npz", "frame-0000.png", "frame-0001.npz", "frame-0001.png", "report.json", "telemetry.jsonl"]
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


@pytest.mark.parametrize(
    "flags",
    [
        ("--autofocus", "ml", "--algorithm", "pfosa", "--workers", 2),
        ("--workers", 3),
        ("--algorithm", "bp", "--frames", 1),
    ],
)
def test_replay_and_form_agree(tmp_path, small_npz, flags):
    osar("replay", small_npz, "--fast", "--out", tmp_path / "replay", *flags)
    osar("form", small_npz, "--out", tmp_path / "form", *flags)
    replayed, formed = (sorted((tmp_path / name).glob("*.npz")) for name in ("replay", "form"))
    assert len(formed) == (1 if "--frames" in flags else 3)
    for first, second in zip(map(read_frame, replayed), map(read_frame, formed), strict=True):
        assert np.array_equal(first.image, second.image)
        assert figures(first, SMALL_PLACES).misplaced_m.max() < 0.02
    assert read_json(tmp_path / "replay/report.json")["stages"][0]["name"] == "reader"


def test_the_view_flag_starts_a_viewer_that_ends_with_the_run(tmp_path, small_npz):
    with running("replay", small_npz, "--loop", "--view", "--out", tmp_path, until="viewer at") as run:
        url = run.line.split()[-1]
        with build_opener(ProxyHandler({})).open(url) as page:
            assert b"<canvas" in page.read()
        run.send_signal(signal.SIGINT)
        run.communicate(timeout=60)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(url).port))


def test_gotcha_through_the_pipeline(tmp_path, gotcha_files):
    osar("replay", *gotcha_files, "--fast", "--out", tmp_path, "--extent", 100, "--aperture", "all", "--format", "npz")
    frame = read_frame(tmp_path / "frame-0000.npz")
    exact = realtime.form(realtime.load(gotcha_files), extent_m=100, algorithm="bp")
    found = figures(frame, GOTCHA_REFLECTORS)
    assert found.misplaced_m.max() < 0.08
    assert found.widths_m == pytest.approx(figures(exact, GOTCHA_REFLECTORS).widths_m, rel=0.08)
    assert correlation(frame.image, exact.image) >= 0.98


def test_bad_input_found_by_a_stage_exits_with_2_and_leaves_nothing(tmp_path):
    (tmp_path / "[red]empty.npz").touch()
    done = osar("replay", tmp_path / "[red]empty.npz", "--out", tmp_path / "out", status=2)
    assert "[red]empty.npz: it is not an .npz archive" in done.stderr
    assert not (tmp_path / "out").exists()


def test_earlier_results_are_never_overwritten(tmp_path):
    (tmp_path / "frame-0000.png").write_text("mine")
    assert "earlier results" in osar("run", "--out", tmp_path, status=2).stderr
    assert (tmp_path / "frame-0000.png").read_text() == "mine"
