import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

from realtime.pipeline.runners.cluster import NO_DASHBOARD
from tests.support.commands import osar, read_json, running
from tests.support.recordings import SMALL_PLACES, record


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_job_survives_a_killed_worker_and_resumes_after_an_interruption(tmp_path):
    np.savez(tmp_path / "long.npz", **record(SMALL_PLACES, 128, apertures=6))
    job = ("form", tmp_path / "long.npz", "--format", "npz", "--aperture", 2, "--extent", 24)
    osar(*job, "--out", tmp_path / "one")
    expected = sorted(path.name for path in (tmp_path / "one").glob("*.npz"))
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **NO_DASHBOARD) as cluster,
        Client(cluster) as client,
    ):
        spread = (*job, "--out", tmp_path / "many", "--scheduler", cluster.scheduler_address)
        workers = list(client.run(os.getpid).values())
        with running(*spread, until="frame 1") as process:
            os.kill(workers[0], signal.SIGKILL)
            assert any(line.startswith("frame 6") for line in process.stdout)
        stamp = (tmp_path / "many/frame-0000.npz").stat().st_mtime_ns
        assert "resuming" in osar(*spread).stdout
        assert "other inputs or settings" in osar(*spread, "--window", "hann", status=2).stderr
    assert (tmp_path / "many/frame-0000.npz").stat().st_mtime_ns == stamp
    assert len(read_json(tmp_path / "many/report.json")["frames"]) == len(expected) > 10
    for name in expected:
        assert (tmp_path / "many" / name).read_bytes() == (tmp_path / "one" / name).read_bytes()
