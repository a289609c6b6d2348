"""Reads a recording from front to back, as far as it is sound."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, cast

from mcap import records
from mcap.exceptions import EndOfFile, InvalidMagic, McapError
from mcap.stream_reader import CRCValidationError, StreamReader, breakup_chunk
from pydantic import TypeAdapter, ValidationError
from zstandard import ZstdError, frame_content_size

from radar_sim.model.aperture import TRACK_POINTS, ApertureEnd, Changes, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import RawAperture, SecondAntenna
from radar_sim.model.raw_pulses import RawPulses
from radar_sim.model.video import VideoRate
from realtime.errors import InputError
from realtime.formats.recording.messages import FORMAT_VERSION, LARGEST_CHUNK_BYTES, Message, unpack
from realtime.formats.recording.schema import ScenarioRecord
from realtime.formers.settings import STEERED_KEYS, Processing
from realtime.pulses.source import blank_samples

_DAMAGE = (McapError, ValueError, struct.error, OverflowError, RuntimeError, ZstdError)


class Recording:
    """One recording. Opening it reads only its first message, and raises InputError if that is not ours."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.damage = ""  # what is missing, in words, once reading has come to it
        try:
            preamble = next((message for _, message in self._messages(0)), None)
        except InvalidMagic as error:
            raise InputError("it is not an MCAP file; make a recording with osar run --record") from error
        except _DAMAGE as error:
            raise InputError(f"it {_cause(error)} before its first frame; record the flight again") from error
        if not isinstance(preamble, ScenarioRecord):
            raise InputError("it is an MCAP file, but not an osar recording; make one with osar run --record")
        if preamble.format_version != FORMAT_VERSION:
            raise InputError(f"it has recording format {preamble.format_version}, from a newer osar; upgrade osar")
        self.preamble = preamble

    @property
    def imaged_with(self) -> Changes:
        """The algorithm, the method of autofocus and the window that the flight was imaged with."""
        processing = self.preamble.scenario.get("processing")
        table = processing if isinstance(processing, dict) else {}
        return tuple((key, str(table[key])) for key in STEERED_KEYS if key in table)

    @property
    def video(self) -> VideoRate | None:
        """The video that the flight was flown for, if any."""
        processing = self.preamble.scenario.get("processing")
        is_video = isinstance(processing, dict) and processing.get("frames_per_s")
        return VideoRate(self.processing.frames_per_s or 0, self.preamble.frames) if is_video else None

    @property
    def processing(self) -> Processing:
        """The settings that the flight was imaged with."""
        try:
            return TypeAdapter(Processing).validate_python(self.preamble.scenario.get("processing", {}))
        except ValidationError as error:
            raise InputError(f"its processing settings cannot be used: {error.errors()[0]['msg']}") from error

    @property
    def channels(self) -> list[str]:
        """The names of its antennas."""
        radar = self.preamble.scenario.get("radar")
        return ["1", "2"] if isinstance(radar, dict) and radar.get("baseline_m") else ["1"]

    @property
    def is_live(self) -> bool:
        """Whether it holds a real radar's raw pulses, and not a simulated flight."""
        return "capture" in self.preamble.scenario

    def raw_pulses(self, offset: int = 0) -> Iterator[tuple[int, RawPulses]]:
        """Yield each block of a real radar's pulses from byte `offset` on, after the offset of its chunk."""
        try:
            yield from ((at, message) for at, message in self._messages(offset) if isinstance(message, RawPulses))
        except _DAMAGE as error:
            self.damage = f"it {_cause(error)}, so any later pulses are missing"

    def apertures(self, offset: int = 0) -> Iterator[tuple[int, RawAperture]]:
        """Yield each whole aperture from byte `offset` on, after the offset from which reading finds it again."""
        aperture: RadarAperture | None = None
        bursts: list[PhaseHistory] = []
        echoes: list[SecondAntenna] = []
        start = following = 0
        cause = ""
        try:
            for at, message in self._messages(offset):
                if isinstance(message, RadarAperture):
                    aperture, bursts, echoes, start = _checked(message), [], [], at
                elif isinstance(message, PhaseHistory) and aperture:
                    bursts.append(_checked_against(aperture, message))
                elif isinstance(message, SecondAntenna):
                    echoes.append(message)
                elif isinstance(message, ApertureEnd) and aperture:
                    _check_end(aperture, bursts, message)
                    if bool(echoes) != (len(self.channels) > 1):
                        raise ValueError(f"frame {message.index} has another number of antennas than its scenario")
                    whole = RawAperture(aperture, bursts, message, echoes)
                    aperture, following = None, message.index + 1
                    yield start, whole
        except _DAMAGE as error:
            cause = _cause(error)
        if cause or aperture:
            self.damage = self._missing(cause or "was stopped", following, aperture, bursts)

    def _missing(self, cause: str, first: int, aperture: RadarAperture | None, bursts: list[PhaseHistory]) -> str:
        if self.preamble.scenario.get("mode") == "stripmap" or self.video:
            return f"it {cause} after {first} blocks of pulses: any frames that need later ones are missing"
        where = f"after frame {first - 1}" if first else "before its first whole frame"
        losses = []
        if aperture:
            losses.append(f"frame {aperture.index} has {sum(map(len, bursts))} of its {aperture.grid.pulses} pulses")
        if (asked := self.preamble.frames) > first:
            losses.append(f"{asked - first} of the {asked} frames asked for are missing")
        elif not asked:
            losses.append("any later frames are missing")
        return f"it {cause} {where}: {', and '.join(losses) or 'only its index is missing'}"

    def _messages(self, offset: int) -> Iterator[tuple[int, Message]]:
        """Each message, and where its chunk starts."""
        with self._path.open("rb") as file:
            file.seek(offset)
            bounded = cast("IO[bytes]", _BoundedFile(file))
            reader = StreamReader(
                bounded, skip_magic=offset > 0, emit_chunks=True, record_size_limit=LARGEST_CHUNK_BYTES
            )
            for record in reader.records:
                if isinstance(record, records.Chunk) and _claimed_bytes(record) > LARGEST_CHUNK_BYTES:
                    raise ValueError("a chunk is too large")
                for inner in breakup_chunk(record, True) if isinstance(record, records.Chunk) else [record]:
                    if isinstance(inner, records.Channel) and inner.message_encoding != "msgpack" and not offset:
                        return
                    if isinstance(inner, records.Message) and (message := unpack(inner.data)) is not None:
                        yield offset, message
                offset = offset if isinstance(record, records.Header) else file.tell()


class _BoundedFile:
    """Refuses a read that no sound record needs. A damaged length would otherwise look like a lack of memory."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, size: int) -> bytes:
        if not 0 <= size <= LARGEST_CHUNK_BYTES:
            raise ValueError("a record is too large")
        return self._file.read(size)


def _claimed_bytes(chunk: records.Chunk) -> int:
    return max(chunk.uncompressed_size, frame_content_size(chunk.data) if chunk.compression == "zstd" else 0)


def _cause(error: BaseException) -> str:
    if isinstance(error, EndOfFile | struct.error):
        return "is cut short"
    if isinstance(error, ValidationError):
        return "is damaged (a message lacks a field, or has one of the wrong type)"
    return "fails a checksum" if isinstance(error, CRCValidationError) else f"is damaged ({error})"


def _checked(aperture: RadarAperture) -> RadarAperture:
    grid = aperture.grid
    blank_samples(grid.pulses, grid.samples)
    sizes = (grid.pulses, grid.samples, grid.wavenumber_step_rad_m, abs(grid.tangent_step), *aperture.patch.sides_m)
    if min(*sizes, *aperture.cell_m) <= 0 or aperture.track_m.shape != (TRACK_POINTS, 3):
        raise ValueError(f"the header of frame {aperture.index} makes no sense")
    return aperture


def _checked_against(aperture: RadarAperture, pulses: PhaseHistory) -> PhaseHistory:
    columns = (pulses.start_frequency_hz, pulses.frequency_step_hz, pulses.reference_range_m, pulses.time_s)
    count = pulses.position_m.shape[:1]
    if (
        pulses.samples.shape != (*count, aperture.range_channel_count * aperture.front_end.samples)
        or pulses.samples.dtype.kind != "c"
        or pulses.position_m.shape[1:] != (3,)
        or not pulses.samples.size
        or any(column is None or column.shape != count for column in columns)
    ):
        raise ValueError(f"pulses in frame {aperture.index} do not match its header")
    return pulses


def _check_end(aperture: RadarAperture, bursts: list[PhaseHistory], end: ApertureEnd) -> None:
    if sum(map(len, bursts)) != aperture.grid.pulses or end.index != aperture.index:
        raise ValueError(f"frame {aperture.index} ends before its last pulse")
    if end.aperture_s <= 0 or end.position_m.shape != (*end.time_s.shape, 3):
        raise ValueError(f"the end of frame {aperture.index} makes no sense")
