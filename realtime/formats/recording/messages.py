"""A recording's messages as bytes: msgpack maps, whose keys `schema` lists."""

from typing import Any

import msgpack
import numpy as np

from ins_sim.estimates import Navigation
from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from realtime.formats.recording.schema import RECORDS, Record, ScenarioRecord

PROFILE = "osar"
FORMAT_VERSION = 1
LARGEST_CHUNK_BYTES = 1 << 29

_DTYPES = ("<c8", "<f8")

Message = ScenarioRecord | Navigation | RadarAperture | PulseParameters | PhaseHistory | ApertureEnd
TOPICS = {record.kind: topic for topic, record in RECORDS.items()}


def pack(message: Message) -> bytes:
    """Return the bytes that store a message."""
    topic = TOPICS[type(message)]
    content = {"type": topic} | dict(RECORDS[topic].of(message))
    return msgpack.packb(content, default=_plain, unicode_errors="surrogateescape")


def unpack(data: bytes) -> Message | None:
    """Return the stored message, or None for a type that this version does not know. Raise ValueError if malformed."""
    try:
        content = msgpack.unpackb(data, object_hook=_array, unicode_errors="surrogateescape")
        if content["type"] == "scenario" and content["format_version"] != FORMAT_VERSION:
            return ScenarioRecord(format_version=content["format_version"], frames=0, scenario={})
        record = RECORDS.get(content["type"])
    except (TypeError, LookupError, msgpack.UnpackException) as error:
        raise ValueError(f"a message is malformed: {error!r}") from error
    return record.model_validate(content).restored() if record else None


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        stored = np.ascontiguousarray(value, "<c8" if np.iscomplexobj(value) else "<f8")
        return {"dtype": stored.dtype.str, "shape": value.shape, "data": stored.tobytes()}
    if isinstance(value, Record):
        return dict(value)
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
