"""Messages on the wire: a versioned msgpack header, then one raw frame for each array."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import msgpack
import numpy as np

WIRE_VERSION = 5
_LONGEST_HEADER_BYTES = 1 << 26
_DTYPES = ("|b1", "<c8", "<f4", "<f8", "<i8", "|u1")


class MessageError(ValueError):
    """A message is malformed."""


class Codec:
    """Carries the listed dataclasses, and the values and dataclasses that their fields name. It builds no others."""

    def __init__(self, types: Iterable[type]) -> None:
        self._types: dict[str, type] = {}
        hints: list[Any] = list(types)
        while hints:
            hints += get_args(hint := hints.pop())
            if isinstance(hint, type) and is_dataclass(hint) and self._types.get(hint.__name__) is not hint:
                if self._types.setdefault(hint.__name__, hint) is not hint:
                    raise TypeError(f"two types of message are named {hint.__name__}")
                hints += get_type_hints(hint).values()

    def encode(self, message: object) -> list[Any]:
        """Return a message's frames. They share memory with its arrays, which must not change afterwards."""
        arrays: list[np.ndarray] = []

        def describe(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            if isinstance(value, np.ndarray) and value.dtype.str in _DTYPES:
                arrays.append(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
                return {"type": "array", "frame": len(arrays), "dtype": value.dtype.str, "shape": value.shape}
            if is_dataclass(value) and (name := type(value).__name__) in self._types:
                return {"type": name, "fields": [getattr(value, field.name) for field in fields(value)]}
            raise TypeError(f"a message cannot carry {type(value).__name__} {getattr(value, 'dtype', '')}")

        # File names need not be valid Unicode.
        return [msgpack.packb([WIRE_VERSION, message], default=describe, unicode_errors="surrogateescape"), *arrays]

    def decode(self, frames: Sequence[Any]) -> Any:
        """Return the message in some frames, or raise MessageError.

        Its arrays are views of their frames, so a shape can claim no memory that did not arrive.
        """

        def build(described: dict[str, Any]) -> Any:
            if described["type"] != "array":
                return _checked(self._types[described["type"]], described["fields"])
            if described["dtype"] not in _DTYPES:
                raise ValueError(f"no array may have type {described['dtype']}")
            array = np.frombuffer(frames[described["frame"]], described["dtype"]).reshape(described["shape"])
            return np.require(array, requirements=["ALIGNED", "WRITEABLE"])

        try:
            if len(frames[0]) > _LONGEST_HEADER_BYTES:
                raise ValueError("its header is too long")
            version, message = msgpack.unpackb(
                frames[0], object_hook=build, use_list=False, unicode_errors="surrogateescape"
            )
        except (ValueError, TypeError, LookupError, OverflowError, msgpack.UnpackException) as error:
            raise MessageError(f"a message is malformed: {error!r}") from error
        if not isinstance(version, int) or version != WIRE_VERSION:
            raise MessageError(f"a message has wire version {version}, and this osar speaks {WIRE_VERSION}")
        if type(message) not in self._types.values():
            raise MessageError("a message is of no known type")
        return message


def _checked(kind: type, values: Sequence[Any]) -> Any:
    for value, allowed in zip(values, _field_types(kind), strict=True):
        if not isinstance(value, allowed):
            raise TypeError(f"{kind.__name__} cannot hold {type(value).__name__} there")
    return kind(**{field.name: value for field, value in zip(fields(kind), values, strict=True)})


@cache
def _field_types(kind: type) -> list[tuple[type, ...]]:
    def allowed(hint: Any) -> tuple[type, ...]:
        if isinstance(hint, UnionType):
            return tuple(option for part in get_args(hint) for option in allowed(part))
        return {Any: (object,), float: (float, int)}.get(hint, (get_origin(hint) or hint,))

    hints = get_type_hints(kind)
    return [allowed(hints[field.name]) for field in fields(kind)]
