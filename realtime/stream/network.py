"""Opens one process's sockets as the topology says, with CURVE on every one if it has keys."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import zmq
import zmq.auth
from zmq.auth.thread import ThreadAuthenticator
from zmq.utils import z85

from realtime.errors import InputError
from realtime.stream.topology import Topology, is_local

LARGEST_FRAME_BYTES = 4 << 30


def make_keys(folder: Path, roles: Iterable[str]) -> None:
    """Write a public `ROLE.key` and a private `ROLE.key_secret` for each role."""
    for role in roles:
        (folder / f"{role}.key_secret").touch(0o600, exist_ok=False)
        zmq.auth.create_certificates(folder, role)


@dataclass(frozen=True)
class _AllowList:
    public_keys: frozenset[bytes]

    def callback(self, domain: str, key: bytes) -> bool:
        return key in self.public_keys


class Network:
    """The sockets of the process that has one role in a topology."""

    def __init__(self, topology: Topology, role: str) -> None:
        self._topology = topology
        self._own_keys = self._certificate(f"{role}.key_secret") if topology.keys else None
        self._context = zmq.Context()
        self._gate: ThreadAuthenticator | None = None

    def listen(self, role: str, callers: Iterable[str], kind: int = zmq.ROUTER, **options: int) -> zmq.Socket:
        """Return a socket at a role's address. With keys, it turns away all but the roles in `callers`."""
        caller_keys = frozenset(self._certificate(f"{caller}.key")[0] for caller in callers if self._own_keys)
        address = self._address(role)
        socket = self._open(kind, address, options)
        if kind == zmq.ROUTER:
            socket.router_handover = 1  # a restarted peer takes over its name
        if self._own_keys:
            if self._gate is None:
                self._gate = ThreadAuthenticator(self._context)
                self._gate.start()
            self._gate.configure_curve_callback(role, _AllowList(caller_keys))
            socket.zap_domain, socket.curve_server = role.encode(), True
        if name := re.fullmatch(r"tcp://([a-zA-Z][\w.-]*):(\d+)", address):  # only an address can be bound
            address = f"tcp://{'127.0.0.1' if name[1] == 'localhost' else '0.0.0.0'}:{name[2]}"
        try:
            socket.bind(address)
        except zmq.ZMQError as error:
            socket.close()
            raise InputError(f"{role} cannot listen at {address}: {error.strerror}; check the address") from error
        return socket

    def call(self, role: str, kind: int = zmq.DEALER, **options: int | bytes) -> zmq.Socket:
        """Return a socket that keeps trying to reach a role, so that processes may start in any order."""
        server_key = self._own_keys and self._certificate(f"{role}.key")[0]
        address = self._address(role)
        socket = self._open(kind, address, options)
        if server_key:
            socket.curve_serverkey = server_key
        try:
            socket.connect(address)
        except zmq.ZMQError as error:
            socket.close()
            raise InputError(f"{address} is not an address: {error.strerror}; give tcp://HOST:PORT") from error
        return socket

    def close(self) -> None:
        """Close every socket."""
        if self._gate:
            self._gate.stop()
        self._context.destroy()

    def _address(self, role: str) -> str:
        if (address := self._topology.addresses.get(role)) is None:
            raise InputError(f"the topology has no address for {role}; add one")
        if not self._topology.keys and not is_local(address):
            raise InputError(
                f"{address} can be reached from other machines, so it needs keys; make them with osar keys"
            )
        return address

    def _open(self, kind: int, address: str, options: Mapping[str, int | bytes]) -> zmq.Socket:
        socket = self._context.socket(kind)
        socket.linger, socket.maxmsgsize, socket.ipv6 = 0, LARGEST_FRAME_BYTES, "[" in address
        # Heartbeats would drop a back-pressured link. The kernel's own probes find a host that has gone.
        socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = 1, 20, 5
        if self._own_keys:
            socket.curve_publickey, socket.curve_secretkey = self._own_keys
        for name, value in options.items():
            setattr(socket, name, value)
        return socket

    def _certificate(self, name: str) -> tuple[bytes, bytes]:
        path = Path(self._topology.keys) / name
        try:
            public, secret = zmq.auth.load_certificate(path)
            if any(len(z85.decode(key or b"")) != 32 for key in [public, secret][: 1 + name.endswith("secret")]):
                raise ValueError("it holds no key")
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{path}: this key cannot be read ({error}); copy it from what osar keys made") from error
        return public, secret or b""
