"""Writes a flight to a file as it is flown."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from mcap.writer import CompressionType, IndexType, Writer

from radar_sim.model.aperture import ApertureEnd
from radar_sim.model.raw_pulses import RawPulses
from realtime.formats.recording.messages import FORMAT_VERSION, PROFILE, TOPICS, Message, pack
from realtime.formats.recording.schema import ScenarioRecord

_LATEST_NS = (1 << 63) - 1


class Recorder:
    """Never overwrites a file. Leaving its `with` block finishes the file; a crash costs the aperture being flown."""

    def __init__(self, path: Path, frames: int, scenario: dict[str, Any]) -> None:
        self._path = path
        self._log_time_ns = 0
        self._file = path.open("xb")
        # Echoes and noise do not compress.
        self._writer = Writer(self._file, compression=CompressionType.NONE, index_types=IndexType.CHUNK)
        self._writer.start(PROFILE, "osar")
        # A real radar's recording has raw pulses in place of all that a simulated one sends.
        kinds = (
            [ScenarioRecord, RawPulses] if "capture" in scenario else [kind for kind in TOPICS if kind is not RawPulses]
        )
        self._channels = {kind: self._writer.register_channel(TOPICS[kind], "msgpack", 0) for kind in kinds}
        self.keep(ScenarioRecord(format_version=FORMAT_VERSION, frames=frames, scenario=scenario))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        # A full disk must not hide the error that it has already caused.
        with suppress(*[OSError] if error else []), self._naming_the_file(), self._file:
            self._writer.finish()

    def keep(self, message: Message) -> None:
        """Append a message. The file is flushed at the end of each aperture."""
        if (time_s := getattr(getattr(message, "track", message), "time_s", None)) is not None:
            self._log_time_ns = max(self._log_time_ns, min(round(time_s[-1] * 1e9), _LATEST_NS))
        with self._naming_the_file():
            self._writer.add_message(self._channels[type(message)], self._log_time_ns, pack(message), self._log_time_ns)
            if isinstance(message, ScenarioRecord | ApertureEnd):
                self._writer.flush()

    def flush(self) -> None:
        """Write out all that has been kept."""
        with self._naming_the_file():
            self._writer.flush()

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from error
