from dataclasses import dataclass
from itertools import islice

import msgpack
import numpy as np
import pytest
import zmq

from realtime.errors import InputError
from realtime.stream import links
from realtime.stream.codec import WIRE_VERSION, Codec, MessageError
from realtime.stream.network import Network, make_keys
from realtime.stream.topology import Topology
from realtime.stream.work import Gap


@dataclass(frozen=True)
class Parcel:
    label: str
    values: np.ndarray | None = None


CODEC = Codec([Parcel])


class WouldBlockError(Exception):
    pass


class Link:
    """Both ends in one thread: whenever the inlet waits, the outlet is tended."""

    def __init__(self, folder):
        self.network = Network(Topology({"inlet": f"ipc://{folder}/inlet"}), "any")
        self.sockets = []
        self.new_inlet()
        self.new_outlet()

    def new_inlet(self):
        self.sockets.append(self.network.listen("inlet", []))
        self.inlet = links.LinkReceiver(self.sockets[-1], CODEC, lambda socket: self.outlet.tend() or socket.poll(10))

    def new_outlet(self):
        self.sockets.append(self.network.call("inlet"))
        self.outlet = links.LinkSender(self.sockets[-1], CODEC, self.refuse)

    def refuse(self, _):
        raise WouldBlockError

    def send(self, labels):
        for label in labels:
            self.outlet.send(Parcel(label))


def spelt(messages):
    return "".join("_" if isinstance(message, Gap) else message.label for message in messages)


@pytest.fixture
def link(tmp_path_factory):
    link = Link(tmp_path_factory.mktemp("l"))
    yield link
    link.network.close()


@pytest.mark.parametrize("shape", [(), (0, 3), (3,), (600, 700)])
def test_arrays_of_any_size_cross_a_link_in_order(link, shape):
    sent = [np.asarray(np.random.default_rng(n).random(shape) + 1j, np.complex64).T for n in range(3)]
    for values in sent:
        link.outlet.send(Parcel("naïve \udcff", values))
    link.outlet.end()
    for parcel, values in zip(link.inlet, sent, strict=True):
        assert parcel.label == "naïve \udcff"
        assert np.array_equal(parcel.values, values)
        assert parcel.values.flags.aligned


def test_a_sender_waits_once_its_byte_budget_is_queued(link, monkeypatch):
    monkeypatch.setattr(links, "BUDGET_BYTES", 3_500_000)
    megabyte = Parcel("", np.zeros(1_000_000, np.uint8))
    for _ in range(3):
        link.outlet.send(megabyte)
    with pytest.raises(WouldBlockError):
        link.outlet.send(megabyte)


def test_a_milestone_waits_until_the_last_one_has_been_taken(link):
    link.outlet.send(Parcel("a"), is_milestone=True)
    link.send("bc")
    with pytest.raises(WouldBlockError):
        link.outlet.send(Parcel("d"), is_milestone=True)
    assert spelt(islice(link.inlet, 1)) == "a"
    while link.outlet.fill > 2 / links.BUDGET_MESSAGES:
        link.outlet.tend()
    link.outlet.send(Parcel("d"), is_milestone=True)
    link.outlet.end()
    assert spelt(link.inlet) == "bcd"


def test_what_a_connection_loses_is_sent_again(link):
    link.send("abc")
    link.inlet.socket.recv_multipart()
    link.outlet.end()
    assert spelt(link.inlet) == "abc"


def test_a_new_receiver_gets_what_the_old_one_had_not_taken_after_a_gap(link):
    link.send("abcd")
    assert spelt(islice(link.inlet, 2)) == "ab"
    while link.outlet.fill > 2 / links.BUDGET_MESSAGES:
        link.outlet.tend()
    link.inlet.socket.close()
    link.new_inlet()
    link.outlet.end()
    assert spelt(link.inlet) == "_cd"


def test_a_new_sender_follows_a_gap(link):
    link.send("ab")
    assert spelt(islice(link.inlet, 2)) == "ab"
    link.new_outlet()
    link.send("xy")
    link.outlet.end()
    assert spelt(link.inlet) == "_xy"


def test_malformed_messages_are_counted_and_dropped(link, monkeypatch):
    link.send("a")
    link.outlet.socket.send_multipart([b"noise", b"more"])
    with monkeypatch.context() as patch:
        patch.setattr(CODEC, "encode", lambda _: [b"\xc1"])
        link.send("b")
    link.send("c")
    link.outlet.end()
    assert (spelt(link.inlet), link.inlet.malformed) == ("a_c", 2)


@pytest.mark.parametrize(
    "content",
    [
        [99, {"type": "Parcel", "fields": ["a", None]}],
        [WIRE_VERSION, {"type": "Popen", "fields": []}],
        [WIRE_VERSION, {"type": "Parcel", "fields": [7, None]}],
        [WIRE_VERSION, {"type": "Parcel", "fields": ["a", {"type": "array", "frame": 1, "dtype": "|O", "shape": [1]}]}],
        [
            WIRE_VERSION,
            {"type": "Parcel", "fields": ["a", {"type": "array", "frame": 1, "dtype": "<f8", "shape": [10**9]}]},
        ],
    ],
)
def test_a_malformed_message_is_refused(content):
    with pytest.raises(MessageError):
        CODEC.decode([msgpack.packb(content), bytes(8)])


def test_an_address_off_loopback_needs_keys():
    network = Network(Topology({"inlet": "tcp://0.0.0.0:5999"}), "any")
    with pytest.raises(InputError, match="needs keys"):
        network.listen("inlet", [])
    network.close()


def test_only_the_guest_with_the_right_key_is_heard(tmp_path_factory):
    folder = tmp_path_factory.mktemp("k")
    make_keys(folder, ["inlet", "guest", "other"])
    addresses = {"inlet": f"ipc://{folder}/inlet"}
    networks = {role: Network(Topology(addresses, str(folder)), role) for role in ("inlet", "other", "guest")}
    networks["keyless"] = Network(Topology(addresses), "keyless")
    inlet, callers = networks["inlet"].listen("inlet", ["guest"]), []
    with inlet.get_monitor_socket(
        zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    ) as refusals:
        for role in ("other", "keyless", "guest"):
            callers.append(networks[role].call("inlet", reconnect_ivl=-1))
            callers[-1].send(role.encode())
            assert role == "guest" or refusals.recv_multipart()
    assert inlet.recv_multipart()[1] == b"guest"
    assert not inlet.poll(0)
    assert (folder / "guest.key_secret").stat().st_mode & 0o077 == 0
    for network in networks.values():
        network.close()
