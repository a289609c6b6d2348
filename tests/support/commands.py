"""Runs the osar command as a user would."""

import json
import os
import subprocess
import sys
from contextlib import chdir, contextmanager
from pathlib import Path

import psutil
from typer.testing import CliRunner

from realtime.cli.main import app
from realtime.cli.plots import with_plot_named
from tests.support.warm import WarmCommand

_OSAR = [sys.executable, "-m", "realtime"]
_ENVIRONMENT = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONPATH": str(Path(__file__).parents[2])}
TINY = ("points", "--set", "scene.extent_m=40", "--set", "scene.points=[{east_m=9, north_m=-4, rcs_m2=4}]")


def osar(*arguments, status=0, cwd=None, is_cold=False):
    """Commands that start no process of their own run in this one, which saves seconds."""
    if arguments[0] not in ("run", "replay", "listen") and "--scheduler" not in arguments:
        with chdir(cwd or "."):
            done = CliRunner().invoke(app, with_plot_named(list(map(str, arguments))), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done
    with _start(arguments, (), cwd, is_cold) as process:
        try:
            output = process.communicate(timeout=240)
        finally:
            process.kill()
    done = subprocess.CompletedProcess(arguments, process.returncode, *output)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def _start(arguments, prefix, cwd, is_cold):
    """A cold start is a user's: a new Python, which loads everything. Benchmarks and local clusters have one."""
    words = list(map(str, arguments))
    namespace = prefix[-1] if prefix[:3] == ("ip", "netns", "exec") else None
    if is_cold or (prefix and not namespace) or "local" in words or "PYTEST_CURRENT_TEST" not in os.environ:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([*prefix, *_OSAR, *words], env=_ENVIRONMENT, cwd=cwd, **pipes)
    return WarmCommand(words, cwd, namespace)


@contextmanager
def running(*arguments, until="frame 0", prefix=(), cwd=None, is_cold=False):
    """The command's process, once it has printed a line that starts with `until`."""
    with _start(arguments, prefix, cwd, is_cold) as process:
        try:
            process.line = read_until(process.stdout, until) if until else ""
            yield process
        finally:
            process.kill()


def read_until(stream, text):
    """The next line that holds `text`."""
    lines = []
    while text not in (line := stream.readline()):
        assert line, "".join(lines)
        lines.append(line)
    return line


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def stage_pids(folder):
    return {stage["name"]: stage["pid"] for stage in read_json(folder / "status.json")["stages"]}


def read_json(path):
    return json.loads(path.read_text())
