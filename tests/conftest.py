import os
from pathlib import Path

import numpy as np
import pytest

from tests.support import recordings

# For the processes that are started from here, which are pytest's workers and osar's commands. The workers fill every
# core, where BLAS's own threads would only spin; and compiling osar's source at every start would take a second.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1"))
os.environ["PYTHONPATH"] = str(Path(__file__).parents[1])
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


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
