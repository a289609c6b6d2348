"""A lossless link from one stage to the next.

Messages are numbered, and the receiver acknowledges each as it takes it. The sender keeps those not yet acknowledged,
up to a budget in bytes, and sends them again if a connection or the receiver itself was lost. What a dead receiver had
already taken cannot come back; its successor is told of that by a `Gap`.
"""

import struct
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import Any

import zmq

from realtime.stream.codec import Codec, MessageError
from realtime.stream.work import Gap

BUDGET_BYTES = 64 << 20
BUDGET_MESSAGES = 64
_PROBE_AFTER_S = 0.5
# Kind, the sender's session, its round of sending, this message's number, and the oldest that it still holds.
_ENVELOPE = struct.Struct("<BQQQQ")
# The session and round answered, the number wanted next, and whether to send again from there.
_ANSWER = struct.Struct("<QQQ?")

# Returns when the socket has something to read, or after a short while. It says which.
Wait = Callable[[zmq.Socket], bool]


class _Kind(IntEnum):
    DATA = 0
    PROBE = 1  # asks whether all before its number has arrived
    END = 2  # the same, when there will be no more


class LinkSender:
    """The sending end of a link. It holds each message until the receiver has taken it."""

    def __init__(self, socket: zmq.Socket, codec: Codec, wait: Wait) -> None:
        self.socket = socket
        self._codec = codec
        self._wait = wait
        self._session = time.time_ns()
        self._round = self._oldest = self._held_bytes = 0
        self._milestone = -1
        self._held: deque[list[Any]] = deque()
        self._probed_s = time.monotonic()
        self._has_ended = False

    @property
    def fill(self) -> float:
        """The share of the budget in use."""
        return min(max(len(self._held) / BUDGET_MESSAGES, self._held_bytes / BUDGET_BYTES), 1)

    def send(self, message: object, is_milestone: bool = False) -> None:
        """Send a message, once the budget has room. A milestone also waits until the last one has been taken."""
        frames = self._codec.encode(message)
        size = sum(map(len, frames))
        self.tend()
        while self._held and (
            len(self._held) >= BUDGET_MESSAGES
            or self._held_bytes + size > BUDGET_BYTES
            or (is_milestone and self._milestone >= self._oldest)
        ):
            self._wait(self.socket)
            self.tend()
        self._post(_Kind.DATA, number := self._oldest + len(self._held), frames)
        self._milestone = number if is_milestone else self._milestone
        self._held.append(frames)
        self._held_bytes += size

    def end(self) -> None:
        """End the stream. It must still be tended, in case the receiver has to be told again."""
        self._has_ended = True
        self._probed_s = -_PROBE_AFTER_S
        self.tend()

    def tend(self) -> None:
        """Take the receiver's answers, and prompt it if it has been silent. Never blocks."""
        while self.socket.poll(0):
            with suppress(struct.error):
                self._take(*_ANSWER.unpack(self.socket.recv_multipart()[0]))
        if (self._held or self._has_ended) and time.monotonic() > self._probed_s + _PROBE_AFTER_S:
            self._probed_s = time.monotonic()
            self._post(_Kind.END if self._has_ended else _Kind.PROBE, self._oldest + len(self._held), [])

    def _take(self, session: int, round_: int, wanted: int, is_missing: bool) -> None:
        if session != self._session:
            return
        while self._held and self._oldest < wanted:
            self._held_bytes -= sum(map(len, self._held.popleft()))
            self._oldest += 1
        if is_missing and round_ == self._round:  # complaints about earlier rounds have been dealt with
            self._round += 1
            for number, frames in enumerate(self._held, self._oldest):
                self._post(_Kind.DATA, number, frames)

    def _post(self, kind: _Kind, number: int, frames: list[Any]) -> None:
        envelope = _ENVELOPE.pack(kind, self._session, self._round, number, self._oldest)
        with suppress(zmq.Again):  # a later probe finds whatever could not be queued
            self.socket.send_multipart([envelope, *frames], zmq.NOBLOCK, copy=False)


class LinkReceiver:
    """The receiving end of a link. Iterating gives its messages in order, with a `Gap` where any were lost."""

    def __init__(self, socket: zmq.Socket, codec: Codec, wait: Wait) -> None:
        self.socket = socket
        self.malformed = 0
        self._codec = codec
        self._wait = wait
        self._session = self._wanted = 0
        self._backlog: list[list[Any]] = []
        self._ready: deque[Any] = deque()
        self._has_ended = False

    def __iter__(self) -> "LinkReceiver":
        return self

    def __next__(self) -> Any:
        while not self._ready:
            if self._has_ended:
                raise StopIteration
            if self._backlog or self._wait(self.socket):
                self._receive()
        return self._ready.popleft()

    def discard(self) -> None:
        """Take and drop what has come, once the stage has no more use for it."""
        while self.socket.poll(0) and self._has_ended:
            self._receive()
        self._ready.clear()

    def _receive(self) -> None:
        if not self._backlog:
            self._backlog.append(self.socket.recv_multipart(copy=False))
            if _session_of(self._backlog[0]) > self._session > 0:
                # What a dead sender left in the queue is still good, and goes first.
                while self.socket.poll(0):
                    self._backlog.append(self.socket.recv_multipart(copy=False))
                self._backlog.sort(key=_session_of)
        if not _session_of(parts := self._backlog.pop(0)):
            self.malformed += 1
            return
        sender, envelope, *frames = parts
        kind, session, round_, number, oldest = _ENVELOPE.unpack(envelope.bytes)
        if session < self._session:  # from a sender that has since been replaced
            return
        if session > self._session or oldest > self._wanted:
            if self._session or oldest:
                self._ready.append(Gap())
            self._session, self._wanted = session, oldest
        is_missing = number > self._wanted
        if number == self._wanted and kind == _Kind.DATA:
            self._wanted += 1
            try:
                self._ready.append(self._codec.decode([frame.buffer for frame in frames]))
            except MessageError:
                self.malformed += 1
                self._ready.append(Gap())
        self._has_ended |= kind == _Kind.END and not is_missing
        self.socket.send_multipart([sender, _ANSWER.pack(session, round_, self._wanted, is_missing)])


def _session_of(parts: list[Any]) -> int:
    """0 if the message has no envelope."""
    envelope = parts[1]
    is_sound = len(envelope) == _ENVELOPE.size and envelope.bytes[0] <= max(_Kind)
    return int(_ENVELOPE.unpack(envelope.bytes)[1]) if is_sound else 0
