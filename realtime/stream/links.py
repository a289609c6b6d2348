"""A lossless link from one stage to the next.

Messages are numbered, and the receiver acknowledges each as it takes it. The sender keeps no more than a budget
unacknowledged, which bounds the queue in bytes; ZeroMQ's own high-water mark can only count messages.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

import zmq

from realtime.stream.codec import Codec, MessageError
from realtime.stream.control import EndOfStream

BUDGET_BYTES = 64 << 20
BUDGET_MESSAGES = 64
_LARGEST_FRAME_BYTES = 16 << 30
_LINGER_MS = 1000

# Blocks until the socket has something to read.
Wait = Callable[[zmq.Socket], None]


def open_socket(context: zmq.Context, kind: int) -> zmq.Socket:
    socket = context.socket(kind)
    socket.setsockopt(zmq.LINGER, _LINGER_MS)
    socket.setsockopt(zmq.MAXMSGSIZE, _LARGEST_FRAME_BYTES)
    return socket


class Outlet:
    def __init__(self, context: zmq.Context, address: str, codec: Codec, wait: Wait) -> None:
        self._socket = open_socket(context, zmq.DEALER)
        self._socket.setsockopt(zmq.LINGER, 0)  # `close` waits for delivery; any other ending abandons the stream
        self._socket.connect(address)
        self._codec = codec
        self._wait = wait
        self._sent = 0
        self._unacknowledged_bytes: deque[int] = deque()

    def send(self, message: object) -> None:
        frames = self._codec.encode(self._sent, message)
        size = sum(len(frame) for frame in frames)
        waiting = self._unacknowledged_bytes
        while waiting and (len(waiting) >= BUDGET_MESSAGES or sum(waiting) + size > BUDGET_BYTES):
            self._take_acknowledgement()
        self._socket.send_multipart(frames, copy=False)
        waiting.append(size)
        self._sent += 1

    def close(self) -> None:
        """End the stream, and wait until the receiver has taken all of it."""
        self.send(EndOfStream())
        while self._unacknowledged_bytes:
            self._take_acknowledgement()
        self._socket.close()

    def _take_acknowledgement(self) -> None:
        self._wait(self._socket)
        self._socket.recv()
        self._unacknowledged_bytes.popleft()


class Inlet:
    """Iterates over the messages of one stream."""

    def __init__(self, context: zmq.Context, address: str, codec: Codec, wait: Wait) -> None:
        self._socket = open_socket(context, zmq.ROUTER)  # it drops acknowledgements to a sender that has gone
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.bind(address)
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._codec = codec
        self._wait = wait
        self._received = 0
        self._has_ended = False

    def __iter__(self) -> "Inlet":
        return self

    def __next__(self) -> Any:
        if self._has_ended:
            raise StopIteration
        self._wait(self._socket)
        sender, *frames = self._socket.recv_multipart(copy=False)
        number, message = self._codec.decode([frame.buffer for frame in frames])
        if number != self._received:
            raise MessageError(f"message {self._received} was due and message {number} came")
        self._received += 1
        self._socket.send_multipart([sender, b""])
        self._has_ended = isinstance(message, EndOfStream)
        return next(self) if self._has_ended else message
