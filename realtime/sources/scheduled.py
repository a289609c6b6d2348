"""Frames from any `PulseSource`: the ground and the pulses that a user chose, or else those that suit the data."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.beam import Beam
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import ORIGIN_M, Patch, Vector
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime import machine
from realtime.algorithms.planner import stripmap_schedule, suits_look_frame
from realtime.algorithms.registry import ALGORITHMS
from realtime.algorithms.settings import Processing
from realtime.autofocus.registry import TRACK_AUTOFOCUS
from realtime.errors import ImagingWarning, InputError
from realtime.formats.pulse_source import PulseSource
from realtime.preprocess import coverage
from realtime.preprocess.area import AreaDesign, Layout
from realtime.preprocess.sampling import check_patch, design_aperture, fits_look_frame, has_one_direction
from realtime.preprocess.schedule import ApertureSchedule
from realtime.preprocess.spotlight import FEWEST_PULSES, AngleSchedule, FlownSchedule
from realtime.preprocess.track import Track
from realtime.sources import diagnosis
from realtime.sources.areas import area_pulses
from realtime.sources.interface import FrameLocation, no_such_frame
from realtime.sources.scene_choice import DEFAULT_ERROR_DB, SceneChoice


class ScheduledFrames:
    """A `FrameSource`. `frames` gives the run of pulses that each frame takes, by the frame's number.

    `site` stands in for the source's own. It raises InputError if the pulses cannot give the scene that was chosen.
    """

    def __init__(
        self, source: PulseSource, processing: Processing, choice: SceneChoice, site: Site | None = None
    ) -> None:
        self._source = source = source.conjugated() if choice.conjugate else source
        self._processing, self._choice, outline = processing, choice, source.outline
        if len(outline) < FEWEST_PULSES:
            raise InputError(f"the input has {len(outline)} pulses, and an image needs at least {FEWEST_PULSES}")
        centre_m = _centre_m(choice, site or outline.metadata.site)
        diagnosis.check_settings(outline, centre_m)
        self._schedule = schedule = _schedule_for(outline, processing, choice, centre_m)
        self._is_diagnosed = bool(outline.metadata.flown)
        self._apertures = schedule.locate(outline.position_m) if schedule else {0: slice(0, len(outline))}
        self._sections = schedule.sections if schedule else 1
        ends = {frame: self._numbers(frame) for frame in sorted({n // self._sections for n in self._apertures})}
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
        """Yield a frame's one aperture, or its stripmap sections. The first that is read is also looked over."""
        for number in self._numbers(location.position):
            if self._schedule and self._source.outline.metadata.strip:
                yield self._schedule.cut(number, self._source.read(self._apertures[number]))
                continue
            source = self._source.part(self._apertures[number])
            patch, area = self._ground_of(number, source)
            if not self._is_diagnosed:
                side = area[0].beam.side if area else 0
                diagnosis.check_samples(source, self._source, patch, side, self._choice.conjugate)
                self._is_diagnosed = True
            if area:
                yield area_pulses(number, source, *area, self._processing, self._choice.error_db)
            else:
                assert self._schedule is not None
                yield self._schedule.cut(number, source.read())

    def _ground_of(self, number: int, source: PulseSource) -> tuple[Patch, tuple[AreaDesign, Layout] | None]:
        """Return an aperture's patch, with its design and layout if it is formed as an area."""
        choice, window = self._choice, self._processing.weighting
        outline, pixel_m = source.outline, choice.pixel_m
        if self._schedule is None:
            layout = Layout.north_up(choice.area_m, pixel_m) if choice.area_m else None
            design = self._area_design(outline, layout.patch if layout else None)
            layout = layout or coverage.covered_area(design, diagnosis.bright_ranges_m(source), pixel_m)
            return layout.patch, (design, layout)

        patch = self._schedule.patch(number, outline)
        layout = Layout(patch, None if pixel_m is None else (pixel_m, pixel_m))
        if not ALGORITHMS[self._processing.algorithm].forms_areas and not self._needs_area(patch):
            check_patch(outline, patch, window)
            return patch, None
        if fits_look_frame(outline, patch) and choice.beam.width_rad is None and pixel_m is None:
            aperture = design_aperture(
                number, outline.moved(-np.array(patch.centre_m)), patch, window, outline.metadata
            )
            fits_memory = machine.frame_bytes(aperture) < machine.memory_bytes() / 2
            if not self._needs_area(patch) and fits_memory and suits_look_frame(aperture, self._processing):
                check_patch(outline, patch, window)
                return patch, None
            layout = Layout.of_spotlight(aperture)  # a patch has the same pixels however it is formed
        return patch, (self._area_design(outline, patch), layout)

    def check(self, locations: list[FrameLocation]) -> None:
        """Read some frames' samples, so that InputError is raised now if any cannot be used."""
        with warnings.catch_warnings(action="ignore", category=ImagingWarning):
            for location in locations:
                self._source.read(self.frames[location.position])

    def _needs_area(self, patch: Patch) -> bool:
        """Return whether something is asked for that only backprojection of an area does."""
        choice = self._choice
        is_off_beam = self._source.outline.metadata.antenna is not None and patch.centre_m != ORIGIN_M
        is_exacting = choice.error_db < DEFAULT_ERROR_DB or self._processing.autofocus == TRACK_AUTOFOCUS
        return bool(choice.beam != Beam() or choice.pixel_m or is_off_beam or is_exacting)

    def _area_design(self, outline: PhaseHistory, patch: Patch | None) -> AreaDesign:
        if not ALGORITHMS[algorithm := self._processing.algorithm].forms_areas:
            raise InputError(
                f"{algorithm} forms only a spotlight patch, seen from afar; use auto, ffbp or bp for this scene"
            )
        beam = self._choice.beam
        if patch is None:
            beam = coverage.assumed_beam(outline, beam)
        elif beam.width_rad and not beam.side:
            beam = replace(beam, side=coverage.side_of(Track.of(outline.position_m), np.array(patch.centre_m), 0))
        return AreaDesign(outline, beam, self._processing.weighting)

    def _numbers(self, frame: int) -> range:
        return range(frame * self._sections, (frame + 1) * self._sections)


def _centre_m(choice: SceneChoice, site: Site | None) -> Vector:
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
    if strip and choice.given:
        raise InputError(
            "a strip is formed as it was flown; give osar form, replay or Python no extent, aperture or other scene"
        )
    processing.require_fit(is_stripmap=strip is not None and strip.is_stripmap)
    if strip and strip.is_stripmap:
        return stripmap_schedule(metadata, strip, processing)
    if choice.area_m:
        return None
    if metadata.flown and aperture is None:
        return FlownSchedule.of(outline, centre_m, choice.extent_m, window)

    is_close = coverage.is_close_scan(outline.moved(-np.array(centre_m)))
    is_placed = bool(choice.extent_m or choice.centre_m or choice.look_at)
    if not is_placed and aperture in (None, "all") and ALGORITHMS[processing.algorithm].forms_areas:
        is_spotlight = aperture == "all" and has_one_direction(outline.position_m) and not choice.look
        if choice.beam_deg or (is_close and not is_spotlight):
            return None
    is_whole = aperture is None and (is_close or choice.beam_deg)
    return AngleSchedule.of(outline, "all" if is_whole else aperture, centre_m, choice.extent_m, window)
