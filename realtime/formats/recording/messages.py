"""A recording's messages as bytes: msgpack maps, whose keys `schema` lists."""

from functools import partial
from typing import Any

import msgpack
import numpy as np

from ins_sim.estimates import Navigation
from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import SecondAntenna
from radar_sim.model.raw_pulses import RawPulses
from realtime.formats.recording.schema import RECORDS, Record, ScenarioRecord

PROFILE = "osar"
FORMAT_VERSION = 1
LARGEST_CHUNK_BYTES = 1 << 29

_DTYPES = ("<c8", "<f8", "<f4")
_SENT_DTYPES = (*_DTYPES, "<c16", "<i4", "<i2", "|i1")  # a live sender may use these too

Message = (
    ScenarioRecord
    | Navigation
    | RadarAperture
    | PulseParameters
    | PhaseHistory
    | ApertureEnd
    | RawPulses
    | SecondAntenna
)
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


def pack_sent(content: dict[str, Any]) -> bytes:
    """Return a live sender's message: a bare map, with arrays as in a recording."""
    return msgpack.packb(content, default=_plain)


def unpack_sent(data: bytes | memoryview) -> Any:
    """Return what a live sender's message holds. Raise ValueError if it is malformed."""
    try:
        return msgpack.unpackb(
            data, object_hook=partial(_array, dtypes=_SENT_DTYPES), max_array_len=1 << 16, max_map_len=64
        )
    except (TypeError, LookupError, OverflowError, msgpack.UnpackException) as error:
        raise ValueError(f"it is not msgpack: {error!r}") from error


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        stored = np.ascontiguousarray(
            value, "<c8" if np.iscomplexobj(value) else "<f4" if value.dtype == np.float32 else "<f8"
        )
        return {"dtype": stored.dtype.str, "shape": value.shape, "data": stored.tobytes()}
    if isinstance(value, Record):
        return dict(value)
    raise TypeError(f"a recording cannot hold {value!r}")


def _array(content: dict[str, Any], dtypes: tuple[str, ...] = _DTYPES) -> Any:
    if content.keys() != {"dtype", "shape", "data"}:
        return content
    if content["dtype"] not in dtypes:
        raise ValueError(f"no array may have type {content['dtype']}")
    values = np.frombuffer(content["data"], content["dtype"]).reshape(content["shape"]).copy()
    if not np.isfinite(values).all():
        raise ValueError("an array holds NaN or infinity")
    return values
