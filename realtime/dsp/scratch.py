"""Large arrays that are kept from one frame to the next. The system clears new memory, which costs a pass over it."""

import weakref
from math import prod
from threading import RLock

import numpy as np

_LEAST_BYTES, _MOST_KEPT_BYTES = 1 << 20, 320 << 20
_MOST_EXCESS = 1.25

_spare: list[np.ndarray] = []
_lock = RLock()  # an array may be collected, and so come back, within `scratch` itself


def scratch(shape: tuple[int, ...]) -> np.ndarray:
    """Return a complex64 array that holds anything at all. Its memory is kept for another when it is let go."""
    size_bytes = 8 * prod(shape)
    if not _LEAST_BYTES <= size_bytes <= _MOST_KEPT_BYTES:
        return np.empty(shape, np.complex64)
    with _lock:
        fitting = [n for n, room in enumerate(_spare) if size_bytes <= len(room) <= _MOST_EXCESS * size_bytes]
        if not fitting:  # the frames have changed, and what is kept would only add to their memory
            _spare.clear()
        room = _spare.pop(min(fitting, key=lambda n: len(_spare[n]))) if fitting else np.empty(size_bytes, np.uint8)
    # Views of an array that is made from a buffer keep that array alive, and not just the buffer.
    array = np.frombuffer(room.data, np.complex64, prod(shape))
    weakref.finalize(array, _keep, room)
    return array.reshape(shape)


def _keep(room: np.ndarray) -> None:
    with _lock:
        if len(room) + sum(map(len, _spare)) <= _MOST_KEPT_BYTES:
            _spare.append(room)
