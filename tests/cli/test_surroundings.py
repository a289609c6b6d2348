"""Runs that share a folder, lose their reader, or meet a limit on memory or disk."""

import resource
from contextlib import contextmanager

import pytest

from realtime.errors import InputError
from realtime.formats.output_folder import choose_folder, claimed
from realtime.machine import explain_failure
from realtime.pipeline.stages import sink
from realtime.qualification.harness import messages_after, point_scenario
from tests.support.commands import TINY, osar, read_json, running


def test_of_two_runs_that_both_found_a_folder_empty_only_one_may_write_to_it(small_npz, tmp_path):
    with claimed(choose_folder(tmp_path)):
        told = osar("form", small_npz, "--out", tmp_path, status=2).stderr
    assert "another run is writing to it; give another --out" in told
    assert not list(tmp_path.iterdir())
    late = choose_folder(tmp_path)
    osar("form", small_npz, "--out", tmp_path, "--frames", 1)
    with pytest.raises(InputError, match="earlier results"), claimed(late):
        pass


@pytest.mark.parametrize(("frames", "status", "outcome"), [(2, 0, "done"), (0, 130, "interrupted")])
def test_a_run_piped_to_head_finishes_unless_it_is_endless(tmp_path, frames, status, outcome):
    flags = ("--fast", "--frames", frames, "--out", tmp_path)
    with running("run", *TINY, *flags, until="starting", is_cold=bool(frames)) as process:
        process.stdout.close()
        process.stderr.close()
        assert process.wait(60) == status
    report = read_json(tmp_path / "report.json")
    assert report["outcome"] == outcome
    assert len(report["frames"]) >= max(frames, 1)


def test_a_frame_beyond_ulimit_is_refused_before_the_flight(tmp_path):
    limited = ("sh", "-c", 'ulimit -v 3000000; exec "$@"', "sh")
    flags = ("--set", "scene.extent_m=1700", "--out", tmp_path)
    with running("run", "points", *flags, until=None, prefix=limited) as process:
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 2, errors
    assert "`ulimit -v` leaves" in errors
    assert "raise that, or" in errors


@contextmanager
def files_limited_to(most_bytes):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_strip_that_outgrows_the_disk_leaves_no_hidden_file(tmp_path):
    scenario = point_scenario([(0, 0)], 40, mode="mosaic", frames=6)
    with pytest.raises(OSError, match="strip.npz") as caught, files_limited_to(1_200_000):
        list(messages_after(sink, scenario, str(tmp_path)))
    assert explain_failure(caught.value).endswith(
        "strip.npz: File too large; raise `ulimit -f`, or write somewhere else"
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["strip.npz", "strip.png"]
