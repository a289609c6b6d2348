"""The link between the supervisor and viewers. They ask and it answers, so nothing is queued for one that stops."""

from collections.abc import Callable
from contextlib import suppress
from types import UnionType
from typing import Any

import zmq

from realtime.stream.codec import Codec, MessageError
from realtime.stream.network import Network
from realtime.stream.topology import SUPERVISOR, VIEWER, Topology

_LONGEST_QUESTION_BYTES = 1024
_QUESTIONS_PER_TURN = 16


class ViewerEndpoint:
    """The supervisor's end of the link."""

    def __init__(self, network: Network, codec: Codec) -> None:
        self.socket = network.listen(VIEWER, [VIEWER], maxmsgsize=_LONGEST_QUESTION_BYTES, sndhwm=2, rcvhwm=2)
        self._codec = codec

    def answer(self, kind: type | UnionType, reply: Callable[[Any], object]) -> None:
        """Reply to the questions of that kind that are waiting. Never blocks."""
        for _ in range(_QUESTIONS_PER_TURN):
            if not self.socket.poll(0):
                return
            asker, *frames = self.socket.recv_multipart()
            with suppress(MessageError):
                if isinstance(question := self._codec.decode(frames), kind):
                    self.socket.send_multipart([asker, *self._codec.encode(reply(question))], copy=False)


class ViewerClient:
    """A viewer's end of the link."""

    def __init__(self, address: str, keys: str, codec: Codec) -> None:
        self.address = address
        # The supervisor answers at the viewers' address, under its own key.
        self._network = Network(Topology({SUPERVISOR: address}, keys), VIEWER)
        self._codec = codec
        self._socket: zmq.Socket | None = self._network.call(SUPERVISOR)

    def ask(self, question: object, timeout_s: float) -> Any:
        """Return the supervisor's answer to a question, or None if none comes in time."""
        self._socket = self._socket or self._network.call(SUPERVISOR)
        self._socket.send_multipart(self._codec.encode(question))
        if self._socket.poll(round(1000 * timeout_s)):
            with suppress(MessageError):
                return self._codec.decode([frame.buffer for frame in self._socket.recv_multipart(copy=False)])
        self._socket.close()  # so that a late answer is not taken for the next one
        self._socket = None
        return None

    def close(self) -> None:
        """Close the connection."""
        self._network.close()
