"""Keeps a live radar's raw pulses on disk until their frames are formed, so that memory does not grow with them."""

import os
import threading
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from radar_sim.model.raw_pulses import AntennaTrack, RawPulses
from realtime.formats.samples.interface import RawSamples

_BYTES_PER_FILE = 1 << 26


class Spool:
    """Pulses in order of arrival, counted from the oldest that is still held. One thread appends, and another reads.

    The samples are in nameless temporary files, which the system takes back however the process ends.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._files: dict[int, IO[bytes]] = {}
        self._rows = np.empty((1024, 8))  # each pulse's number, and then its `AntennaTrack.rows`
        self._released = self._held = 0
        self._pulse = np.empty(0, np.float32)  # one of the right length and type

    def __len__(self) -> int:
        return self._held

    @property
    def pulse_bytes(self) -> int:
        """The size of one pulse's samples."""
        return self._pulse.nbytes

    def append(self, block: RawPulses) -> None:
        """Keep a block, whose pulses must be like the earlier ones."""
        with self._lock:
            self._pulse = self._pulse if self._pulse.size else np.empty_like(block.samples[0])
            count, samples = len(block.samples), np.ascontiguousarray(block.samples)
            for number, offset, some in self._pieces(self._released + self._held, count):
                if number not in self._files:
                    self._files[number] = TemporaryFile(prefix="osar-pulses-")  # noqa: SIM115
                self._files[number].seek(offset)
                self._files[number].write(samples[some].view(np.uint8).data)
                self._files[number].flush()
            if self._held + count > len(self._rows):
                self._rows = np.resize(self._rows, ((self._held + count) * 3 // 2, 8))
            self._rows[self._held :][:count] = np.c_[block.first_pulse + np.arange(count), block.track.rows]
            self._held += count

    def settings(self, run: slice) -> tuple[np.ndarray, AntennaTrack]:
        """Return the (n,) numbers and the track of a run of the pulses."""
        with self._lock:
            return self._rows[run, 0].astype(int), AntennaTrack.from_rows(self._rows[run, 1:])

    def raw(self, run: slice) -> RawSamples:
        """Return the samples of a run of the pulses, which can be read until they are released."""
        first, count = self._released + run.start, run.stop - run.start

        def read(pulses: slice) -> np.ndarray:
            start, stop, _ = pulses.indices(count)
            samples = np.empty((stop - start, len(self._pulse)), self._pulse.dtype)
            for number, offset, some in self._pieces(first + start, stop - start):
                os.preadv(self._files[number].fileno(), [samples[some].view(np.uint8).data], offset)
            return samples

        return RawSamples("a live radar", count, len(self._pulse), np.iscomplexobj(self._pulse), read)

    def release(self, count: int) -> None:
        """Forget the oldest pulses."""
        with self._lock:
            self._rows[: self._held - count] = self._rows[count : self._held]
            self._released, self._held = self._released + count, self._held - count
            for number in [number for number in self._files if number < self._released // self._per_file]:
                self._files.pop(number).close()

    def close(self) -> None:
        """Forget every pulse."""
        while self._files:
            self._files.popitem()[1].close()

    @property
    def _per_file(self) -> int:
        return max(_BYTES_PER_FILE // max(self._pulse.nbytes, 1), 1)

    def _pieces(self, first: int, count: int) -> list[tuple[int, int, slice]]:
        """Return each file that a run of pulses lies in, with the byte where its part starts, and that part."""
        per_file, stop = self._per_file, first + count
        starts = [first, *range((first // per_file + 1) * per_file, stop, per_file)]
        return [
            (start // per_file, start % per_file * self._pulse.nbytes, slice(start - first, end - first))
            for start, end in zip(starts, [*starts[1:], stop], strict=True)
        ]
