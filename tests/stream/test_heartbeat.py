"""The watchdog that ends a stage whose main thread is stuck."""

import subprocess
import sys
from pathlib import Path

import pytest

from realtime.stream.heartbeat import STUCK_STATUS

# The main thread does one thing until the heartbeat has beaten for three times as long as it tolerates idleness.
STAGE = """
import sys, threading
from realtime.stream import heartbeat
from realtime.stream.network import Network
from realtime.stream.topology import Topology

heartbeat.STUCK_AFTER_S, heartbeat._IDLE_SHARE = 4 * heartbeat.BEAT_EVERY_S, 0.05
beats, outlasted = [], threading.Event()

class Codec:
    def encode(self, health):
        beats.append(health)
        if len(beats) > 12:
            outlasted.set()
        return [b""]

network = Network(Topology({"supervisor": "ipc://" + sys.argv[1]}), "fine")
watchdog = heartbeat.Heartbeat(network, Codec(), dict, needs_answers=False)
watchdog.start()
while not outlasted.is_set():
    exec(sys.argv[2])
watchdog.stop()
"""


@pytest.mark.parametrize(
    ("activity", "status"),
    [
        pytest.param("outlasted.wait()", STUCK_STATUS, id="deadlocked"),
        pytest.param("sum(range(1000))", 0, id="computing"),
        pytest.param("outlasted.wait(0.05); watchdog.turns += 1", 0, id="waiting on a link"),
    ],
)
def test_only_a_stage_that_neither_computes_nor_waits_is_ended(tmp_path_factory, activity, status):
    command = [sys.executable, "-c", STAGE, tmp_path_factory.mktemp("beat") / "supervisor", activity]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert ("neither computed nor waited" in done.stderr) == bool(status)
