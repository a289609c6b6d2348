"""Turns a live sender's messages into blocks of raw pulses, and counts what cannot be used."""

from dataclasses import dataclass, replace
from typing import Any, TypeGuard

import numpy as np

from radar_sim.model.raw_pulses import AntennaTrack, RawPulses
from realtime.errors import InputError
from realtime.formats.capture.antenna_track import TrackModel
from realtime.formats.capture.description import Capture
from realtime.formats.phase_history.plain_arrays import FEWEST_SAMPLES
from realtime.formats.recording.messages import unpack_sent
from realtime.formats.samples.layouts import LAYOUTS
from realtime.pulses.source import LONGEST_PULSE, MOST_PULSES

LARGEST_MESSAGE_BYTES = 64 << 20
_FURTHEST_M = 1e7


@dataclass(frozen=True)
class Reception:
    """The account of a live link so far."""

    pulses_received: int = 0
    pulses_lost: int = 0  # that never came, came too late, or came in a message that was dropped
    blocks_late: int = 0
    messages_malformed: int = 0  # oversized ones among them
    first_cause: str = ""  # for which a message was malformed


class Decoder:
    """Takes each message in turn: bare samples if the capture has a layout, and otherwise msgpack maps."""

    def __init__(self, capture: Capture, model: TrackModel) -> None:
        self._capture, self._model, self._choice = capture, model, capture.samples.choice()
        self._layout = LAYOUTS[capture.samples.layout] if capture.samples.layout else None
        self._pulse_bytes = self._layout.pulse_bytes(self._choice) if self._layout else 0
        if capture.track.first_pulse_s == "auto":
            raise InputError('track.first_pulse_s = "auto" needs the whole flight; give the offset in seconds')
        if self._layout:
            self._track_of(0, 1)  # a track that is missing is named before any pulse comes
        self.reception = Reception()
        self.spare = bytearray()  # of a pulse that has not all come
        self._skipped_bytes = 0  # still to come, of a pulse that a dropped message began
        self._next_pulse: int | None = 0 if self._layout else None
        self._row: tuple[int, bool] | None = None  # the length of a pulse of all the receivers, and if it is complex
        self._latest_s = -np.inf

    def decode(self, message: memoryview) -> list[RawPulses]:
        """Return the pulses that a message completes. Raise InputError if the capture's track does not reach them."""
        if len(message) > LARGEST_MESSAGE_BYTES:
            self._drop(f"it has {len(message) >> 20} MB, and the limit is {LARGEST_MESSAGE_BYTES >> 20}")
            if self._layout:
                self._skip(len(message))
            return []
        blocks = self._from_bytes(message) if self._layout else self._from_map(message)
        self._count(pulses_received=sum(len(block.samples) for block in blocks))
        return blocks

    def _from_bytes(self, message: memoryview) -> list[RawPulses]:
        assert self._layout is not None
        assert self._next_pulse is not None
        self.spare += message[self._skipped_bytes :]
        self._skipped_bytes = max(self._skipped_bytes - len(message), 0)
        if not (count := len(self.spare) // self._pulse_bytes):
            return []
        whole, self.spare = self.spare, self.spare[count * self._pulse_bytes :]
        samples = self._layout.decode(memoryview(whole)[: count * self._pulse_bytes], self._choice)
        first, track = self._next_pulse, self._track_of(self._next_pulse, count)
        self._next_pulse += count
        is_sound = np.isfinite(samples.view(np.float32)).all(axis=1)
        self._count(pulses_lost=int(count - is_sound.sum()))
        edges = np.flatnonzero(np.diff(np.r_[0, is_sound, 0])).reshape(-1, 2).tolist()
        return [RawPulses(first + start, samples[start:stop], track[start:stop]) for start, stop in edges]

    def _skip(self, size: int) -> None:
        """Pass over so many bare bytes, and the rest of the pulse that they end in, so that later pulses stay whole."""
        assert self._next_pulse is not None
        size += len(self.spare) - self._skipped_bytes
        lost, self._skipped_bytes, self.spare = -(-size // self._pulse_bytes), -size % self._pulse_bytes, bytearray()
        self._next_pulse += lost
        self._count(pulses_lost=lost)

    def _from_map(self, message: memoryview) -> list[RawPulses]:
        try:
            first, samples, position_m, time_s = self._checked(unpack_sent(message))
        except ValueError as error:
            self._drop(str(error) or "it is not msgpack")
            return []
        expected, count = first if self._next_pulse is None else self._next_pulse, len(samples)
        new = slice(max(expected - first, 0), count)
        if time_s is not None and new.start < count and time_s[new.start] < self._latest_s:
            self._drop("its time_s runs backwards")
            return []
        self._count(blocks_late=int(first < expected), pulses_lost=max(first - expected, 0))
        if new.start >= count:
            return []
        self._next_pulse, self._row = first + count, (samples.shape[1], np.iscomplexobj(samples))
        self._latest_s = self._latest_s if time_s is None else time_s[-1]
        if time_s is None and (prf_hz := self._capture.waveform.prf_hz):
            time_s = (first + np.arange(count)) / prf_hz
        own = samples.reshape(count, self._choice.receivers, -1)[new, self._choice.receiver]
        return [RawPulses(first + new.start, own, AntennaTrack(position_m, time_s)[new])]

    def _checked(self, content: Any) -> tuple[int, np.ndarray, np.ndarray, np.ndarray | None]:
        """Return a map's first pulse, samples, positions and times. Raise ValueError if it cannot be used."""
        if not isinstance(content, dict):
            raise ValueError("it is not a map; bare samples need samples.layout")
        first, samples, position_m, time_s = map(content.get, ("first_pulse", "samples", "position_m", "time_s"))
        if (
            type(first) is not int
            or first < 0
            or first > (1 << 52 if self._next_pulse is None else self._next_pulse + MOST_PULSES)
        ):
            raise ValueError("its first_pulse is missing, or is no pulse's number")
        if not isinstance(samples, np.ndarray) or samples.ndim != 2 or not len(samples):
            raise ValueError("its samples is not an array of pulses x samples")
        receivers, (count, row) = self._choice.receivers, samples.shape
        if (
            row % receivers
            or not FEWEST_SAMPLES <= row // receivers <= LONGEST_PULSE
            or row // receivers != (self._choice.per_pulse or row // receivers)
        ):
            raise ValueError(f"its pulses have {row} samples, which samples.per_pulse and receivers do not allow")
        if (row, np.iscomplexobj(samples)) != (self._row or (row, np.iscomplexobj(samples))):
            raise ValueError("its pulses are not as long as the first ones, or not real or complex as those were")
        if not _is_real(position_m, (count, 3)) or np.abs(position_m).max() > _FURTHEST_M:
            raise ValueError("its position_m is not an array of pulses x 3, in metres")
        if time_s is not None and not (_is_real(time_s, (count,)) and (np.diff(time_s.astype(float)) >= 0).all()):
            raise ValueError("its time_s is not a rising array with one time for each pulse")
        with np.errstate(over="ignore"):
            samples = samples.astype(np.complex64 if np.iscomplexobj(samples) else np.float32, copy=False)
        if not np.isfinite(samples).all():
            raise ValueError("its samples are too large for single precision")
        return first, samples, np.asarray(position_m, float), None if time_s is None else time_s.astype(float)

    def _track_of(self, first: int, count: int) -> AntennaTrack:
        numbers = np.arange(first, first + count)
        return self._model.at(numbers, self._model.times_s(numbers), self._capture.track.first_pulse_s)

    def _drop(self, cause: str) -> None:
        self._count(messages_malformed=1)
        self.reception = replace(self.reception, first_cause=self.reception.first_cause or cause[:200])

    def _count(self, **more: int) -> None:
        totals: dict[str, Any] = {name: getattr(self.reception, name) + count for name, count in more.items()}
        self.reception = replace(self.reception, **totals)


def _is_real(values: Any, shape: tuple[int, ...]) -> TypeGuard[np.ndarray]:
    return isinstance(values, np.ndarray) and values.shape == shape and not np.iscomplexobj(values)
