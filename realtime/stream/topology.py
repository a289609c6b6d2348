"""Where each process listens, and the keys that guard it."""

import ipaddress
import re
from dataclasses import dataclass

from realtime.errors import InputError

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


@dataclass(frozen=True)
class LinkEnd:
    """Where one end of a live radar's link binds or connects, and the folder of CURVE keys that guards it."""

    address: str
    binds: bool
    keys: str = ""

    def __post_init__(self) -> None:
        found = re.fullmatch(r"(?:tcp://)?(?:(.+):)?(\d{1,5})", self.address.strip())
        if found and 0 < int(found[2]) < 65536 and "/" not in (found[1] or ""):
            object.__setattr__(self, "address", f"tcp://{found[1] or '127.0.0.1'}:{found[2]}")
        elif not self.address.startswith("ipc://"):
            raise InputError(f"{self.address!r} is not an address; give tcp://HOST:PORT, a port, or ipc://PATH")
