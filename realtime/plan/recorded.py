"""Frames from a recording's raw pulses, exactly as the live run had them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from radar_sim.model.aperture import Aperture, RadarAperture
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.file_errors import with_filename
from realtime.formats.recording.reader import Recording
from realtime.formers.planner import block_queue
from realtime.formers.settings import Processing
from realtime.plan.interface import FrameLocation, no_such_frame
from realtime.pulses.block_queue import BlockQueue, cut_block


class RecordedFrames:
    """A `FrameSource` that reads its file from front to back. A frame's position is a byte offset."""

    def __init__(self, path: Path, processing: Processing, loops: bool, overridden: tuple[str, ...] = ()) -> None:
        self._path, self._processing, self._loops, self._overridden = path, processing, loops, overridden
        # Locating a frame reads it, so the last is kept to spare reading it again.
        self._latest: tuple[int, AperturePulses[RadarAperture]] | None = None

    def locations(self, first_frame: int) -> Iterator[FrameLocation]:
        """Yield where each frame is, from `first_frame` on, and then warn of any damage."""
        frames = []
        with with_filename(self._path):
            recording = Recording(self._path)
            for location in self._locate(recording):
                frames.append(location.frame)
                if location.frame >= first_frame:
                    yield location
            if max(frames, default=-1) < first_frame:
                raise InputError(recording.damage) if recording.damage else no_such_frame(first_frame, frames)
        if recording.damage:
            Finding.LOST_PULSES.warn(f"{self._path}: {recording.damage}")

    def read(self, location: FrameLocation) -> Iterator[AperturePulses[Aperture]]:
        """Yield a frame's one aperture, or its stripmap sections."""
        if self._latest and self._latest[0] == location.position:
            yield self._latest[1]
            return
        queue: BlockQueue[Any] | None = None
        with with_filename(self._path):
            for _, raw in self._apertures(Recording(self._path), location.position):
                if not raw.aperture.is_stripmap:
                    yield raw
                    return
                queue = queue or block_queue(raw.aperture, raw.end, self._processing, location.frame)
                for section in cut_block(queue, raw):
                    yield section
                    if section.end.is_last_section:
                        return

    def second_antenna(self, location: FrameLocation) -> list[PhaseHistory]:
        """Return a frame's raw bursts as a second antenna had them, or none if there is only one."""
        with with_filename(self._path):
            if "2" not in (recording := Recording(self._path, wants_second_antenna=True)).channels:
                return []
            for _, raw in recording.apertures(location.position):
                return list(raw.bursts)
            raise InputError(recording.damage)

    def split(self, location: FrameLocation) -> list[FrameLocation]:
        """Return the frame's own location, since its sections are read in one pass."""
        return [location]

    def _apertures(self, recording: Recording, offset: int = 0) -> Iterator[tuple[int, AperturePulses[RadarAperture]]]:
        """Each aperture keeps the changes made in flight, but for those of keys that the user has now given."""
        for at, raw in recording.apertures(offset):
            changes = tuple(change for change in raw.aperture.changes if change[0] not in self._overridden)
            yield at, replace(raw, aperture=replace(raw.aperture, changes=changes))

    def _locate(self, recording: Recording) -> Iterator[FrameLocation]:
        queue: BlockQueue[int] | None = None
        for offset, raw in self._apertures(recording):
            self._processing.require_fit(raw.aperture.is_stripmap)
            if raw.aperture.strip and self._loops:
                raise InputError("a strip covers new ground with each frame, so it cannot be looped; leave --loop out")
            if not raw.aperture.is_stripmap:
                self._latest = offset, raw
                yield FrameLocation(raw.end.index, offset, raw.aperture.grid.pulses)
                continue
            queue = queue or block_queue(raw.aperture, raw.end, self._processing, by_frame=True)
            for number, offsets in queue.push(raw.end, offset):
                yield FrameLocation(number // queue.schedule.sections, offsets[0], queue.count_new_pulses())
        if queue and queue.schedule.count and not queue.is_done and not recording.damage:
            message = f"it lacks pulses that these settings need for frame {queue.frame} and any after it"
            Finding.LOST_PULSES.warn(f"{self._path}: {message}")
