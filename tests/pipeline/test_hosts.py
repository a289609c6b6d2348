"""The pipeline across three hosts, which are network namespaces of this machine."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from realtime.errors import InputError
from realtime.pipeline.stages import SIMULATION
from realtime.pipeline.topology_file import read_topology
from tests.support.commands import TINY, osar, read_json, read_until, running
from tests.support.hosts import three_hosts

TOPOLOGY = """
keys = "keys"
[addresses]
supervisor = "10.77.0.1:5550"
viewer = "10.77.0.1:5551"
radar = "10.77.0.1:5552"
coarse = "10.77.0.2:5553"
range = "10.77.0.2:5554"
fine = "10.77.0.3:5555"
sink = "10.77.0.3:5556"
"""
HOST_OF = {"sink": 3, "radar": 1, "range": 2, "fine": 3, "ins": 1, "coarse": 2}
STRANGER = """
import zmq
socket = zmq.Context().socket(zmq.DEALER)
socket.linger = 0
events = socket.get_monitor_socket(zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED)
socket.connect("tcp://10.77.0.1:5551")
print(int.from_bytes(events.recv_multipart()[0][:2], "little") == zmq.EVENT_DISCONNECTED, socket.poll(0))
"""


@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="network namespaces need root and iproute2")
def test_three_hosts_give_one_hosts_frames_through_a_cut_link(tmp_path):
    (tmp_path / "topology.toml").write_text(TOPOLOGY)
    osar("keys", tmp_path / "keys")
    flight, placed = (*TINY, "--frames", 6, "--speed", 4, "--format", "npz"), ("--topology", tmp_path / "topology.toml")
    with three_hosts() as hosts, ExitStack() as exits:

        def start(host, *arguments):
            return exits.enter_context(running(*arguments, *placed, until=None, prefix=hosts.prefix(host)))

        stages = [start(host, "stage", name) for name, host in list(HOST_OF.items())[:3]]
        run = start(1, "run", *flight, "--out", tmp_path / "hosts")
        stages += [start(host, "stage", name) for name, host in list(HOST_OF.items())[3:]]
        read_until(run.stdout, "frame 0")
        with hosts.cut(2):
            stranger = subprocess.run(
                [*hosts.prefix(3), sys.executable, "-c", STRANGER], capture_output=True, text=True
            )
            assert stranger.stdout.split() == ["True", "0"]
            told = read_until(run.stderr, "stage gave no sign of life for 5 s")
            assert "check its host and its link, or start it again there with `osar stage" in told
            assert "coarse" in told or "range" in told
        assert [process.wait(90) for process in (run, *stages)] == [0] * 7

    report = read_json(tmp_path / "hosts/report.json")
    assert report["frames_lost"] == report["frames_skipped"]
    assert len(report["frames"]) >= 3
    osar("run", *TINY, "--frames", 6, "--fast", "--format", "npz", "--out", tmp_path / "one")
    for frame in report["frames"]:
        assert (tmp_path / "hosts" / frame["files"][0]).read_bytes() == (
            tmp_path / "one" / frame["files"][0]
        ).read_bytes()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (('keys = "keys"', ""), "need CURVE keys"),
        (("coarse =", "corse ="), "did you mean coarse"),
        (("2:5553", "2"), "not HOST:PORT"),
        (("5554", "5553"), "one address"),
        (('sink = "10.77.0.3:5556"', ""), "has no sink"),
    ],
)
def test_a_mistake_in_a_topology_is_named(tmp_path, change, cause):
    (tmp_path / "t.toml").write_text(TOPOLOGY.replace(*change))
    with pytest.raises(InputError, match=f"t.toml: .*{cause}"):
        read_topology(tmp_path / "t.toml", SIMULATION)


@pytest.mark.parametrize("name", ["topology.toml", "compose-topology.toml"])
def test_the_example_topologies_can_be_read(name):
    assert read_topology(Path(__file__).parents[2] / "deploy" / name, SIMULATION).keys
