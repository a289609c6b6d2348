"""Frames from any `PulseSource`, cut by the `ApertureSchedule` that suits it."""

import warnings
from collections.abc import Iterator

from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime.algorithms.planner import stripmap_schedule
from realtime.algorithms.settings import Processing
from realtime.errors import ImagingWarning, InputError
from realtime.formats.pulse_source import PulseSource
from realtime.preprocess.schedule import ApertureSchedule
from realtime.preprocess.spotlight import AngleSchedule, FlownSchedule
from realtime.sources.interface import FrameLocation, no_such_frame


def schedule_for(
    outline: PhaseHistory, processing: Processing, aperture: float | str | None = None, extent_m: float | None = None
) -> ApertureSchedule:
    """Return the schedule for some pulses. With no `aperture` asked for, a radar's own apertures are kept."""
    metadata, strip = outline.metadata, outline.metadata.strip
    if strip and (aperture is not None or extent_m is not None):
        raise InputError(
            "a strip is formed as it was flown; give osar form, replay or Python no extent and no aperture"
        )
    processing.require_fit(is_stripmap=strip is not None and strip.is_stripmap)
    if strip and strip.is_stripmap:
        return stripmap_schedule(metadata, strip, processing)
    if metadata.flown and aperture is None:
        return FlownSchedule.of(outline, extent_m, processing.weighting)
    return AngleSchedule.of(outline, aperture, extent_m, processing.weighting)


class ScheduledFrames:
    """A `FrameSource`. `frames` gives the run of pulses that each frame takes, by the frame's number."""

    def __init__(self, source: PulseSource, schedule: ApertureSchedule) -> None:
        self._source, self._schedule = source, schedule
        self._apertures = schedule.locate(source.outline.position_m)
        ends = {frame: self._numbers(frame) for frame in sorted({n // schedule.sections for n in self._apertures})}
        self.frames = {
            frame: slice(self._apertures[numbers[0]].start, self._apertures[numbers[-1]].stop)
            for frame, numbers in ends.items()
            if all(number in self._apertures for number in numbers)
        }

    def pulses_of(self, frame: int) -> slice:
        """Return the pulses that a frame takes. Raise InputError if there is no such frame."""
        if frame not in self.frames:
            raise no_such_frame(frame, self.frames)
        return self.frames[frame]

    def locations(self, first_frame: int) -> Iterator[FrameLocation]:
        """Return where each frame is, from `first_frame` on."""
        self.pulses_of(first_frame)
        chosen = ((frame, pulses) for frame, pulses in self.frames.items() if frame >= first_frame)
        return (FrameLocation(frame, frame, pulses.stop - pulses.start) for frame, pulses in chosen)

    def read(self, location: FrameLocation) -> Iterator[AperturePulses[Aperture]]:
        """Yield a frame's one aperture, or its stripmap sections."""
        for number in self._numbers(location.position):
            yield self._schedule.cut(number, self._source.read(self._apertures[number]))

    def check(self, locations: list[FrameLocation]) -> None:
        """Read some frames' samples, so that InputError is raised now if any cannot be used."""
        with warnings.catch_warnings(action="ignore", category=ImagingWarning):
            for location in locations:
                self._source.read(self.frames[location.position])

    def _numbers(self, frame: int) -> range:
        return range(frame * self._schedule.sections, (frame + 1) * self._schedule.sections)
