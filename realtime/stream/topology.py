"""Where each process listens, and the keys that guard it."""

import ipaddress
from dataclasses import dataclass

SUPERVISOR, VIEWER = "supervisor", "viewer"


@dataclass(frozen=True)
class Topology:
    """The ZeroMQ endpoint of each role. The viewer's is where the supervisor listens for viewers."""

    addresses: dict[str, str]
    keys: str = ""  # the folder of CURVE certificates; without one, links are plain


def is_local(address: str) -> bool:
    """Return whether only this machine can reach an endpoint."""
    if address.startswith("ipc://"):
        return True
    host = address.removeprefix("tcp://").rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
