from dataclasses import dataclass

import msgpack
import numpy as np
import pytest
import zmq

from realtime.stream import control, links
from realtime.stream.codec import Codec, MessageError


@dataclass(frozen=True)
class Parcel:
    label: str
    values: np.ndarray


CODEC = Codec([Parcel, *control.TYPES])


class WouldBlockError(Exception):
    pass


def wait(socket):
    assert socket.poll(60_000)


@pytest.fixture
def context(monkeypatch):
    context, sockets = zmq.Context(), []
    open_socket = links.open_socket
    # Holding every socket leaves their closing to the context, as in a stage.
    monkeypatch.setattr(links, "open_socket", lambda *how: sockets.append(open_socket(*how)) or sockets[-1])
    yield context
    context.destroy(linger=0)


@pytest.mark.parametrize("shape", [(), (0, 3), (3,), (600, 700)])
def test_arrays_of_any_size_cross_a_link_in_order(context, shape):
    inlet = links.Inlet(context, "tcp://127.0.0.1:*", CODEC, wait)
    outlet = links.Outlet(context, inlet.address, CODEC, wait)
    sent = [np.asarray(np.random.default_rng(n).random(shape) + 1j, np.complex64).T for n in range(3)]
    for values in sent:
        outlet.send(Parcel("naïve \udcff", values))
    outlet.send(control.EndOfStream())
    received = list(inlet)
    assert [parcel.label for parcel in received] == ["naïve \udcff"] * 3
    for parcel, values in zip(received, sent, strict=True):
        assert np.array_equal(parcel.values, values)
        assert parcel.values.flags.aligned


def test_a_sender_waits_once_its_byte_budget_is_queued(context, monkeypatch):
    def refuse(_):
        raise WouldBlockError

    monkeypatch.setattr(links, "BUDGET_BYTES", 3_500_000)
    inlet = links.Inlet(context, "tcp://127.0.0.1:*", CODEC, wait)
    outlet = links.Outlet(context, inlet.address, CODEC, refuse)
    megabyte = Parcel("", np.zeros(1_000_000, np.uint8))
    for _ in range(3):
        outlet.send(megabyte)
    with pytest.raises(WouldBlockError):
        outlet.send(megabyte)


def test_a_gap_in_the_numbers_is_noticed(context):
    inlet = links.Inlet(context, "tcp://127.0.0.1:*", CODEC, wait)
    with context.socket(zmq.DEALER) as sender:
        sender.connect(inlet.address)
        for number in (0, 2):
            sender.send_multipart(CODEC.encode(number, control.Hello()))
        assert next(inlet) == control.Hello()
        with pytest.raises(MessageError, match="message 1 was due"):
            next(inlet)


@pytest.mark.parametrize(
    "header",
    [
        b"",
        b"\xc1",
        msgpack.packb([99, 0, None]),
        msgpack.packb([1, 0, {"type": "Popen", "fields": []}]),
        msgpack.packb([1, 0, {"type": "array", "frame": 1, "dtype": "|O", "shape": [1]}]),
        msgpack.packb([1, 0, {"type": "array", "frame": 1, "dtype": "<f8", "shape": [10**9]}]),
    ],
)
def test_a_malformed_message_is_refused(header):
    with pytest.raises(MessageError):
        CODEC.decode([header, bytes(8)])
