"""What a user meets on a numba that osar does not know, or with nowhere to cache kernels."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numba
import pytest

from realtime import InputError
from realtime.kernels import require_known_numba

ROOT = Path(__file__).parents[2]
MODULE = """
from radar_sim.numerics.jit import kernel

@kernel("f8(f8)")
def doubled(value):
    return 2 * value

@kernel("f8(f8)")
def halved(value):
    return value / 2
"""


def python(folder, *arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    environment |= variables | {"PYTHONPATH": f"{folder}{os.pathsep}{ROOT}"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=240)


@pytest.mark.parametrize(
    "command", [("run", "--out", "out"), ("plan",), ("form", "any.npz")], ids=lambda words: words[0]
)
def test_an_unknown_numba_is_named_with_the_remedy(tmp_path, command):
    (tmp_path / "sitecustomize.py").write_text("import numba\nnumba.__version__ = '1.0.0rc1'")
    done = python(tmp_path, "-m", "realtime", *command)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "numba 1.0.0rc1" in done.stderr
    assert not (tmp_path / "out").exists()


def test_the_remedy_is_the_version_that_the_package_asks_for(monkeypatch):
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    monkeypatch.setattr(numba, "__version__", "0.59.1")
    with pytest.raises(InputError) as refusal:
        require_known_numba()
    assert str(refusal.value).split('"')[1] in dependencies


@pytest.mark.parametrize(
    "importing",
    ["import mine", "from realtime.kernels import announcing_compilation\nwith announcing_compilation(): import mine"],
    ids=["python", "command"],
)
def test_with_no_writable_cache_kernels_still_run_and_the_user_is_told_once(tmp_path, importing):
    (tmp_path / "mine.py").write_text(MODULE)
    (blocked := tmp_path / "__pycache__").touch()  # not even root can make a folder where a file is
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(blocked))
    done = python(tmp_path, "-c", f"{importing}\nprint(mine.doubled(mine.halved(3)))", **folders)
    assert (done.stdout, done.stderr.count("NUMBA_CACHE_DIR")) == ("3.0\n", 1), done.stderr
    assert "only once" not in done.stderr


def test_no_kernel_is_loaded_before_a_command_can_announce_it(tmp_path):
    entry_points = "import sys, realtime.cli.main, realtime.pipeline.runners.stage_process"
    assert python(tmp_path, "-c", f"{entry_points}; print('numba' in sys.modules)").stdout == "False\n"
