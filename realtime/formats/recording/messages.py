"""A recording's messages as bytes. Unlike those on the wire they go by field name, so that old files stay readable."""

from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import msgpack
import numpy as np
from pydantic import ConfigDict, TypeAdapter

from ins_sim.estimates import Navigation
from radar_sim.aperture import Aperture, ApertureEnd
from radar_sim.motion_compensation import Burst
from radar_sim.pulses import PhaseHistory

PROFILE = "osar"
FORMAT_VERSION = 1
LARGEST_CHUNK_BYTES = 1 << 29
_DTYPES = ("<c8", "<f8")


@dataclass(frozen=True)
class Preamble:
    """The first message."""

    format_version: int
    frames: int  # asked for; 0 is no limit
    scenario: dict[str, Any]  # every key, as flown


Message = Preamble | Navigation | Aperture | Burst | PhaseHistory | ApertureEnd
TOPICS: dict[type, str] = {
    Preamble: "scenario",
    Navigation: "navigation",
    Aperture: "aperture",
    Burst: "settings",
    PhaseHistory: "pulses",
    ApertureEnd: "aperture_end",
}
_CHECKS = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
_READERS: dict[str, TypeAdapter[Any]] = {
    topic: TypeAdapter(tuple[kind], config=_CHECKS)  # type: ignore[valid-type]
    for kind, topic in TOPICS.items()
}


def pack(message: Message) -> bytes:
    return msgpack.packb(
        {"type": TOPICS[type(message)]} | _plain(message), default=_plain, unicode_errors="surrogateescape"
    )


def unpack(data: bytes) -> Message | None:
    """None for a type that this version does not know. Raises ValueError for anything malformed."""
    try:
        content = msgpack.unpackb(data, object_hook=_array, unicode_errors="surrogateescape")
        if content["type"] == "scenario" and content["format_version"] != FORMAT_VERSION:
            return Preamble(content["format_version"], 0, {})
        reader = _READERS.get(content["type"])
    except (TypeError, LookupError, msgpack.UnpackException) as error:
        raise ValueError(f"a message is malformed: {error!r}") from error
    return reader and reader.validate_python((content,))[0]


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        stored = np.ascontiguousarray(value, "<c8" if np.iscomplexobj(value) else "<f8")
        return {"dtype": stored.dtype.str, "shape": value.shape, "data": stored.tobytes()}
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    raise TypeError(f"a recording cannot hold {value!r}")


def _array(content: dict[str, Any]) -> Any:
    if content.keys() != {"dtype", "shape", "data"}:
        return content
    if content["dtype"] not in _DTYPES:
        raise ValueError(f"no array may have type {content['dtype']}")
    values = np.frombuffer(content["data"], content["dtype"]).reshape(content["shape"]).copy()
    if not np.isfinite(values).all():
        raise ValueError("an array holds NaN or infinity")
    return values
