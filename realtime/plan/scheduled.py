"""Frames from any `PulseSource`: the ground and the pulses that a user chose, or else those that suit the data."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.area import Placement
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import ORIGIN_M, Vector
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime.errors import InputError
from realtime.findings import silenced
from realtime.formers.planner import stripmap_schedule
from realtime.formers.registry import ALGORITHMS
from realtime.formers.settings import Processing
from realtime.plan import survey
from realtime.plan.areas import require_room
from realtime.plan.interface import FrameLocation, no_such_frame
from realtime.plan.layout import placements_in_area
from realtime.plan.method import Method, MethodChooser
from realtime.plan.scene_choice import SceneChoice
from realtime.pulses.echoes import is_close_scan
from realtime.pulses.sampling import has_one_direction
from realtime.pulses.schedule import ApertureSchedule
from realtime.pulses.source import PulseSource
from realtime.pulses.spotlight import FEWEST_PULSES, AngleSchedule, FlownSchedule


class ScheduledFrames:
    """A `FrameSource`. `frames` gives the run of pulses that each frame takes, by the frame's number.

    `site` is for a source that has none. It raises InputError if the pulses cannot give the scene that was chosen.
    """

    def __init__(
        self, source: PulseSource, processing: Processing, choice: SceneChoice, site: Site | None = None
    ) -> None:
        source = source.conjugated() if choice.conjugate else source
        if len(source.outline) < FEWEST_PULSES:
            raise InputError(f"the input has {len(source.outline)} pulses, and an image needs at least {FEWEST_PULSES}")
        choice = choice.with_defaults(source.outline.metadata.beam)
        self._source = source = _as_chosen(source, choice)
        self._processing, self._choice, outline = processing, choice, source.outline
        self._site = one_site(outline.metadata.site, site)
        centre_m = chosen_centre_m(choice, self._site)
        survey.check_settings(outline, centre_m)
        self._schedule = schedule = _schedule_for(outline, processing, choice, centre_m)
        self._listed: tuple[int, list[AperturePulses[Aperture]]] = (
            -1,
            [],
        )  # a frame's sections, as last asked for
        self._is_diagnosed = bool(outline.metadata.flown)
        self._apertures = schedule.locate(outline.position_m) if schedule else {0: slice(0, len(outline))}
        self._numbers = _by_frame(self._apertures, schedule.sections if schedule else 1)
        self._placements: dict[int, Placement] = {}  # of a strip's apertures in an area that the user chose
        if schedule and choice.area_m:
            self._placements = placements_in_area(schedule, self._apertures, choice.area_m, choice.pixel_m)
            self._numbers = {0: list(self._placements)}
            require_room(next(iter(self._placements.values())).grid.box.shape, 0)
        self.frames = {
            frame: slice(self._apertures[numbers[0]].start, self._apertures[numbers[-1]].stop)
            for frame, numbers in self._numbers.items()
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
        """Yield a frame's one aperture, or its sections. The first that is read is also looked over."""
        schedule, numbers = self._schedule, self._numbers[location.position]
        if schedule and schedule.metadata.strip:
            for section, number in enumerate(numbers):
                cut = schedule.cut(number, self._source.read(self._apertures[number]))
                placement = self._placements.get(number, cut.end.placement)
                yield replace(cut, end=replace(cut.end, section=(section, len(numbers)), placement=placement))
            return
        if location.section is None:
            yield from self._apertures_of(location)
            return
        if self._listed[0] != location.position:
            self._listed = location.position, self._apertures_of(location)
        yield self._listed[1][location.section]

    def split(self, location: FrameLocation) -> list[FrameLocation]:
        """Return the location of each section of an input's only frame, or of a large one; or else the frame's own."""
        is_large = 8 * location.pulses * self._source.outline.samples.shape[1] > self._choice.budget_bytes / 4
        if self._source.outline.metadata.strip or not (is_large or len(self.frames) == 1):
            return [location]
        with silenced():  # the workers will give them
            method = self._method(location)[1]
            count = len(method.apertures()) if method.is_in_sections else 1
        return [location._replace(section=number) for number in range(count)] if count > 1 else [location]

    def method_of(self, frame: int) -> Method:
        """Return the ground of a frame that is not a strip's, and the way that it would be formed."""
        return self._method(next(self.locations(frame)))[1]

    def _method(self, location: FrameLocation) -> tuple[PulseSource, Method]:
        source = self._source.part(self._apertures[number := self._numbers[location.position][0]])
        chooser = MethodChooser(source, self._processing, self._choice, self._site)
        return source, chooser.for_patch(self._schedule, number) if self._schedule else chooser.for_area()

    def _apertures_of(self, location: FrameLocation) -> list[AperturePulses[Aperture]]:
        source, method = self._method(location)
        if not self._is_diagnosed:
            survey.check_samples(source, self._source, method.patch, method.beam.side, self._choice.conjugate)
            if method.beam.width_rad is None:
                survey.check_steering(self._source, method.patch.centre_m)
            self._is_diagnosed = True
        apertures = method.apertures()
        if section := apertures[0].aperture.section:
            require_room(section.shape, source.outline.samples.size)
        if placement := apertures[0].end.placement:
            require_room(placement.grid.box.shape, source.outline.samples.size)
        return apertures

    def check(self, locations: list[FrameLocation]) -> None:
        """Read some frames' samples, so that InputError is raised now if any cannot be used."""
        with silenced():
            for location in locations:
                self._source.part(self.frames[location.position]).stream()


def _by_frame(apertures: Collection[int], sections: int) -> dict[int, list[int]]:
    """Return the numbers of each frame's apertures, for the frames that have all of theirs."""
    frames = sorted({number // sections for number in apertures})
    numbers = {frame: list(range(frame * sections, (frame + 1) * sections)) for frame in frames}
    return {frame: own for frame, own in numbers.items() if all(number in apertures for number in own)}


def _as_chosen(source: PulseSource, choice: SceneChoice) -> PulseSource:
    """Return a simulated strip as any radar's pulses, if the user describes its beam. Otherwise it keeps its own."""
    if not (strip := source.outline.metadata.strip):
        return source
    if choice.beam_deg and strip.is_stripmap:
        return replace(source, outline=replace(source.outline, metadata=source.outline.metadata.without_apertures()))
    if choice.given.keys() - ({"area_m", "pixel_m", "look", "aperture"} if choice.area_m else set()):
        raise InputError(
            "a strip's patches are formed as they were flown; give osar form, replay or Python no extent, aperture or "
            "other scene, or choose its ground with --area"
        )
    return source


def one_site(own: Site | None, given: Site | None) -> Site | None:
    """Return an input's own site, or else the user's. Raise InputError if there are both."""
    if own and given:
        raise InputError(
            "the input gives its own site, and another would put the image in the wrong place; leave --site out, "
            "and move the patch with --look-at"
        )
    return own or given


def chosen_centre_m(choice: SceneChoice, site: Site | None) -> Vector:
    """Return the middle of the ground that was chosen."""
    place_m = choice.centre_m or ORIGIN_M
    if choice.area_m:
        place_m = tuple(np.reshape(choice.area_m, (2, 2)).mean(axis=0))
    if choice.look_at:
        if site is None:
            raise InputError("--look-at needs to know where on Earth the origin is; give --site too, or use --centre")
        place_m = tuple(site.from_geodetic(np.array([*choice.look_at, site.height_m][:3])))
    return float(place_m[0]), float(place_m[1]), 0.0


def _schedule_for(
    outline: PhaseHistory, processing: Processing, choice: SceneChoice, centre_m: Vector
) -> ApertureSchedule | None:
    """Return how the pulses are cut into patches' apertures, or None if they all go into one north-up area."""
    metadata, strip, aperture, window = outline.metadata, outline.metadata.strip, choice.aperture, processing.weighting
    processing.require_fit(is_stripmap=strip is not None and strip.is_stripmap)
    if strip and strip.is_stripmap:
        return stripmap_schedule(metadata, strip, processing)
    if choice.area_m and not strip:
        return None
    if strip or (metadata.flown and aperture is None):
        return FlownSchedule.of(outline, centre_m, choice.extent_m, window)

    is_close = metadata.beam is not None or is_close_scan(outline.moved(-np.array(centre_m)))
    is_placed = bool(choice.extent_m or choice.centre_m or choice.look_at)
    if not is_placed and aperture in (None, "all") and ALGORITHMS[processing.algorithm].forms_areas:
        is_spotlight = aperture == "all" and has_one_direction(outline.position_m) and not choice.look
        if choice.beam_deg or (is_close and not is_spotlight):
            return None
    is_whole = aperture is None and (is_close or choice.beam_deg)
    return AngleSchedule.of(outline, "all" if is_whole else aperture, centre_m, choice.extent_m, window)
