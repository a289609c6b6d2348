"""Sends a real radar's pulses to `osar listen`."""

import os
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from realtime.errors import InputError
from realtime.formats.recording.messages import pack_sent
from realtime.stream.pulse_link import PulseSender
from realtime.stream.topology import LinkEnd


class Feed:
    """The radar's end of a live link. Leaving its `with` block ends the flight, unless an error is the cause.

    address: where `osar listen --bind` listens, such as "tcp://127.0.0.1:5555".
    bind: listen at the address instead, for `osar listen --connect`.
    keys: the folder that `osar keys` made. Any address beyond this machine needs it.
    """

    def __init__(self, address: str, *, bind: bool = False, keys: str | os.PathLike[str] | None = None) -> None:
        self._sender: PulseSender | None = PulseSender(LinkEnd(str(address), bind, os.fspath(keys or "")))
        self._next_pulse = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close(ends_flight=error is None)

    def send(
        self, samples: ArrayLike, position_m: ArrayLike, time_s: ArrayLike | None = None, first_pulse: int | None = None
    ) -> None:
        """Send one pulse, or a block of them. It waits if the listener is far behind.

        samples: (pulses, samples) raw samples, real or complex, of the waveform that the capture file describes.
        position_m: (pulses, 3) east, north and up of the antenna, at the start of each pulse.
        time_s: (pulses,) on any clock.
        first_pulse: the number of the first; by default, the one after the last that this feed sent.
        """
        if self._sender is None:
            raise InputError("this feed is closed; make another")
        try:
            block, track_m = np.atleast_2d(np.asarray(samples)), np.atleast_2d(np.asarray(position_m, float))
            block = block.astype(np.complex64 if np.iscomplexobj(block) else np.float32)
            times = {} if time_s is None else {"time_s": np.atleast_1d(np.asarray(time_s, float))}
        except (TypeError, ValueError) as error:
            raise InputError(f"samples, position_m and time_s must be arrays of numbers: {error}") from error
        if block.ndim != 2 or track_m.shape != (len(block), 3) or any(t.shape != (len(block),) for t in times.values()):
            raise InputError(
                f"samples has shape {block.shape}, so position_m must be {len(block)} x 3, and any time_s as long"
            )
        arrays = {"samples": block, "position_m": track_m, **times}
        if bad := [name for name, values in arrays.items() if not np.isfinite(values).all()]:
            raise InputError(f"{bad[0]} holds NaN or infinity; leave those pulses out, and give the next first_pulse")
        first = self._next_pulse if first_pulse is None else int(first_pulse)
        self._sender.send(pack_sent({"first_pulse": first, **arrays}))
        self._next_pulse = first + len(block)

    def close(self, ends_flight: bool = True) -> None:
        """End the flight, and wait until the listener has it all; or else leave the flight open for another feed."""
        if sender := self._sender:
            self._sender = None
            if ends_flight:
                sender.send(b"")
            sender.close(waits=ends_flight)
