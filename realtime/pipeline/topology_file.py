"""The file that places the pipeline's processes on hosts. `docs/deployment.md` describes it."""

import re
from collections.abc import Sequence
from pathlib import Path

from realtime.errors import InputError, suggest
from realtime.formats import loose_toml
from realtime.formats.file_errors import with_filename
from realtime.formats.text import decode
from realtime.pipeline.stages import NAMES
from realtime.stream.topology import SUPERVISOR, VIEWER, Topology, is_local

_LISTENERS = (SUPERVISOR, VIEWER, *(name for name in NAMES if name not in ("ins", "reader", "listener")))
_ADDRESS = re.compile(r"(?:tcp://)?([\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})")


def read_topology(path: Path, chain: Sequence[str]) -> Topology:
    """Read a topology, in which every stage of `chain` but the first must have an address."""
    with with_filename(path):
        tables = loose_toml.parse(decode(path.read_bytes()), ("keys", "addresses", *_LISTENERS))
        content = {key.lower(): value for key, value in tables.items()}
        listed, keys = content.pop("addresses", {}), content.pop("keys", "")
        if content or not isinstance(listed, dict) or not isinstance(keys, str):
            raise InputError('it must hold only keys = "FOLDER" and a table [addresses]')
        addresses = {role.lower(): _endpoint(role.lower(), address) for role, address in listed.items()}
        if missing := [role for role in (SUPERVISOR, *chain[1:]) if role not in addresses]:
            raise InputError(f"[addresses] has no {' or '.join(missing)}; add HOST:PORT for each")
        if len(set(addresses.values())) < len(addresses):
            raise InputError("two processes have one address; give each a port of its own")
        if not keys and not all(map(is_local, addresses.values())):
            raise InputError('links off loopback need CURVE keys; make them with osar keys, and add keys = "FOLDER"')
    return Topology(addresses, str((path.parent / keys).resolve()) if keys else "")


def _endpoint(role: str, address: object) -> str:
    if role not in _LISTENERS:
        raise InputError(f"addresses.{role}: no such process listens; {suggest(role, _LISTENERS)}")
    if not (found := _ADDRESS.fullmatch(str(address).strip())) or not 0 < int(found[2]) < 65536:
        raise InputError(f"addresses.{role}: {address!r} is not HOST:PORT")
    return f"tcp://{found[1]}:{found[2]}"
