"""Runs the osar command as a user would."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

_OSAR = [sys.executable, "-m", "realtime"]
_ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
TINY = ("points", "--set", "scene.extent_m=40", "--set", "scene.points=[{east_m=9, north_m=-4, rcs_m2=4}]")


def osar(*arguments, status=0, cwd=None):
    done = subprocess.run(
        [*_OSAR, *map(str, arguments)], capture_output=True, text=True, env=_ENVIRONMENT, cwd=cwd, timeout=240
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextmanager
def running(*arguments, until="frame 0"):
    """The command's process, once it has printed a line that starts with `until`."""
    command = [*_OSAR, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=_ENVIRONMENT
    ) as process:
        try:
            assert any(line.startswith(until) for line in process.stdout), process.stderr.read()
            yield process
        finally:
            process.kill()


def read_json(path):
    return json.loads(path.read_text())
