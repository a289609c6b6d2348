"""The apertures that a job's input files hold."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from radar_sim.model.aperture import ApertureEnd
from realtime import machine
from realtime.algorithms.former import Source
from realtime.algorithms.sections import Sectioner, pulses_needed_m
from realtime.dsp.windows import Window, window_named
from realtime.errors import ImagingWarning, InputError
from realtime.formats.file_errors import with_filename
from realtime.formats.output_folder import GEOREFERENCED
from realtime.formats.phase_history.inputs import find_files, is_recording, open_files
from realtime.formats.phase_history.stored import Loaded, StoredPulses
from realtime.formats.recording.reader import Recording, Take
from realtime.pipeline.messages import Job
from realtime.preprocess.deskew import FlownAperture
from realtime.preprocess.digital_compensation import RecordedAperture
from realtime.preprocess.framing import cut_into_apertures, pulse_times_s

# Up to this size every sample is checked before any work starts. In larger inputs each frame's are, in their turn.
_CHECKED_FIRST_BYTES = 1 << 30


@dataclass(frozen=True)
class Cut:
    """Where a frame's pulses are."""

    index: int
    place: slice | int  # pulses, or a byte offset in a recording


class Collection:
    """Opens the files at once, so that bad input is refused before any work starts. It holds one frame at a time."""

    def __init__(self, job: Job) -> None:
        assert job.replay is not None
        self._job, self._replay = job, job.replay
        self._window = window_named(job.processing.window)
        self.files = find_files(job.replay.paths)
        self._latest: Take | None = None
        self._is_as_flown = is_recording(self.files) and (job.replay.extent_m, job.replay.aperture) == (None, None)
        if self._is_as_flown and job.replay.channel is None:
            return
        job.processing.require_fit(is_stripmap=False)
        self._stored = open_files(self.files, job.replay.channel)
        self._cuts = frame_cuts(self._stored, job.replay.aperture)
        require_frame(job.replay.first_frame, len(self._cuts))
        if not (job.replay.site or self._stored.provenance.site) and set(job.formats) & set(GEOREFERENCED):
            raise InputError(
                f"{self.files[0]}: it does not say where on Earth it was flown; give --site LAT,LON,HEIGHT"
            )
        wanted = self._cuts[job.replay.first_frame :][: job.frames or None]
        if len(wanted) > 1 and not job.is_resumed and 8 * self._stored.outline.samples.size <= _CHECKED_FIRST_BYTES:
            with warnings.catch_warnings(action="ignore", category=ImagingWarning):
                for cut in wanted:
                    self._stored.read(cut)

    def __iter__(self) -> Iterator[tuple[Source, ApertureEnd]]:
        for cut in islice(self.cuts(), self._job.frames_flown, None):
            yield from self.read(cut)

    def cuts(self) -> Iterator[Cut]:
        """All the job's frames. In a loop, their numbers run on from lap to lap."""

        def laps() -> Iterator[Cut]:
            index = self._replay.first_frame
            while True:
                for cut in self._as_flown() if self._is_as_flown else self._as_cut():
                    index = max(index, cut.index)
                    yield replace(cut, index=index)
                    index += 1
                if not self._replay.loops:
                    return

        return islice(laps(), self._job.frames or None)

    def read(self, cut: Cut) -> Iterator[tuple[Source, ApertureEnd]]:
        """A frame's one aperture, or its stripmap sections."""
        for source, end in self._sources(cut):
            source.aperture = replace(source.aperture, index=cut.index)
            machine.require_memory(source.aperture, "give a smaller --extent or --aperture")
            yield source, replace(end, index=cut.index, site=self._replay.site or end.site)

    def _sources(self, cut: Cut) -> Iterator[tuple[Source, ApertureEnd]]:
        if isinstance(cut.place, slice):
            yield recorded_aperture(cut.index, self._stored.load(cut.place), self._replay.extent_m, self._window)
            return
        latest, sectioner = self._latest, Sectioner(self._job.processing, cut.index)
        with with_filename(self.files[0]):
            is_held = latest and latest.offset == cut.place and not _is_stripmap(latest)
            for take in [latest] if latest and is_held else Recording(self.files[0]).takes(cut.place):
                if not _is_stripmap(take):
                    yield FlownAperture(take.aperture, take.bursts, self._window), take.end
                    return
                for source, end in sectioner.push(take.aperture, take.bursts, take.end):
                    yield source, end
                    if end.is_last_section:
                        return

    def _as_cut(self) -> Iterator[Cut]:
        return (Cut(index, self._cuts[index]) for index in range(self._replay.first_frame, len(self._cuts)))

    def _as_flown(self) -> Iterator[Cut]:
        held = 0
        with with_filename(self.files[0]):
            recording = Recording(self.files[0])
            for cut in self._in_recording(recording):
                if (held := cut.index + 1) > self._replay.first_frame:
                    yield cut
            if held <= self._replay.first_frame and recording.damage:
                raise InputError(recording.damage)
            require_frame(self._replay.first_frame, held)
        if recording.damage:
            warnings.warn(f"{self.files[0]}: {recording.damage}", ImagingWarning, stacklevel=2)

    def _in_recording(self, recording: Recording) -> Iterator[Cut]:
        # A stripmap's blocks: the offset, and where the beam first and last pointed.
        blocks: list[tuple[int, float, float]] = []
        frame = 0
        for take in recording.takes():
            self._latest, strip = take, take.aperture.strip
            self._job.processing.require_fit(_is_stripmap(take))
            if strip and self._replay.loops:
                raise InputError("a strip covers new ground with each frame, so it cannot be looped; leave --loop out")
            if not (strip and _is_stripmap(take)):
                yield Cut(take.end.index, take.offset)
                continue
            first_m, last_m = strip.aimed_m(take.end.position_m[[0, -1]])
            blocks.append((take.offset, first_m, last_m))
            while not strip.frames or frame < strip.frames:
                start_m, stop_m = pulses_needed_m(take.aperture, self._job.processing, frame)
                if blocks[-1][2] < stop_m:
                    break
                blocks = [block for block in blocks if block[2] >= start_m]
                if blocks[0][1] <= start_m + strip.cell_m or not take.end.index - len(blocks) + 1:
                    yield Cut(frame, blocks[0][0])
                frame += 1
        if blocks and strip and frame < strip.frames and not recording.damage:
            message = f"{self.files[0]}: it lacks pulses that these settings need for frame {frame} and any after it"
            warnings.warn(message, ImagingWarning, stacklevel=2)


def _is_stripmap(take: Take) -> bool:
    return take.aperture.strip is not None and take.aperture.strip.mode == "stripmap"


def frame_cuts(stored: StoredPulses, aperture: float | str | None) -> list[slice]:
    """The pulses of each frame. With no `aperture` asked for, a recording keeps those that it flew."""
    if aperture is None and stored.provenance.apertures:
        return list(stored.provenance.apertures)
    return cut_into_apertures(stored.outline, aperture)


def require_frame(index: int, frames: int) -> None:
    if not 0 <= index < frames:
        raise InputError(
            f"there is no frame {index}; " + (f"this gives frames 0 to {frames - 1}" if frames else "it is empty")
        )


def recorded_aperture(
    index: int, history: Loaded, extent_m: float | None, window: Window
) -> tuple[RecordedAperture, ApertureEnd]:
    known = history.provenance
    if known.is_strip:
        raise InputError("a strip is formed as it was flown; use osar form or osar replay, with no extent or aperture")
    recorded = RecordedAperture(
        index, history, known.extent_m if extent_m is None else extent_m, window, known.front_end
    )
    time_s = pulse_times_s(history)
    end = ApertureEnd.after(index, float(np.ptp(time_s)) * len(time_s) / (len(time_s) - 1), time_s, history.position_m)
    return recorded, replace(end, site=known.site, epoch_s=known.epoch_s)
