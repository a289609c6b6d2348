"""The link from a real radar to the listener: a PUSH and a PULL socket, either of which may be the one to bind."""

import zmq

from realtime.errors import InputError
from realtime.stream.network import Network
from realtime.stream.topology import LinkEnd, Topology

LISTENER, FEED = "listener", "feed"
_LARGEST_READ_BYTES = 1 << 30  # ZeroMQ hangs up on a sender of more, before it takes the memory
_QUEUED_MESSAGES = 256
_LINGER_MS = 5000


class _Link:
    def __init__(self, end: LinkEnd, role: str, peer: str, kind: int, **options: int) -> None:
        self._network = Network(Topology({role: end.address, peer: end.address}, end.keys), role)
        try:
            listen, call = self._network.listen, self._network.call
            self._socket = listen(role, [peer], kind, **options) if end.binds else call(peer, kind, **options)
        except InputError:
            self._network.close()
            raise


class PulseReceiver(_Link):
    """The listener's end. Senders may come and go."""

    def __init__(self, end: LinkEnd) -> None:
        super().__init__(end, LISTENER, FEED, zmq.PULL, maxmsgsize=_LARGEST_READ_BYTES, rcvhwm=_QUEUED_MESSAGES)

    def receive(self, timeout_s: float) -> memoryview | None:
        """Return the next message, with any parts that it has joined; or None if none comes in time."""
        if not self._socket.poll(round(timeout_s * 1000)):
            return None
        parts = self._socket.recv_multipart(copy=False)
        return parts[0].buffer if len(parts) == 1 else memoryview(b"".join(part.buffer for part in parts))

    def close(self) -> None:
        """Stop listening."""
        self._network.close()


class PulseSender(_Link):
    """The radar's end. When the listener is away or behind, it queues some messages and then waits."""

    def __init__(self, end: LinkEnd) -> None:
        super().__init__(end, FEED, LISTENER, zmq.PUSH, sndhwm=_QUEUED_MESSAGES, linger=_LINGER_MS)

    def send(self, message: bytes) -> None:
        """Send one message."""
        self._socket.send(message, copy=False)

    def close(self, waits: bool) -> None:
        """Close the socket. If it `waits`, that is only once the listener has taken every message."""
        self._socket.close(-1 if waits else _LINGER_MS)
        self._network.close()
