import os
from pathlib import Path

import numpy as np
import pytest

from tests.support import recordings


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"no test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def real_data():
    if not (folder := os.environ.get("OSAR_TEST_DATA")):
        pytest.skip("set OSAR_TEST_DATA to the folder of third-party test data (see docs/development.md)")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def gotcha_files(real_data):
    files = sorted((real_data / "gotcha").glob("*.mat"))
    assert len(files) == 4
    return files


@pytest.fixture(scope="session")
def small_npz(tmp_path_factory):
    """Three apertures of points at `recordings.SMALL_PLACES`."""
    path = tmp_path_factory.mktemp("input") / "small.npz"
    np.savez(path, **recordings.record(recordings.SMALL_PLACES, 128, apertures=3))
    return path
