"""The modes of a simulated strip, whose apertures are the sections of one growing image."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from math import inf

import numpy as np

from radar_sim.model.area import Placement, Swath
from radar_sim.model.beam import Beam
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.surface import Surface
from realtime.errors import InputError
from realtime.focus.registry import TRACK_AUTOFOCUS
from realtime.formers.planner import strip_sections
from realtime.image.strip_layout import frame_placement, pixel_needed_m, section_placement
from realtime.options import Group, flag_of
from realtime.plan.areas import require_room
from realtime.plan.framing import Cut, FlownFramer, Framer, StripFramer
from realtime.plan.layout import Layout, rounded_down
from realtime.plan.modes import Mode
from realtime.plan.patches import patch_tasks
from realtime.plan.request import SIDES, Request
from realtime.plan.surface import surface_under
from realtime.plan.tasks import Task, Tiling
from realtime.plan.tiling import Tiler
from realtime.pulses.source import Pulses

_TAKEN = {"area_m", "look", "height_m", "dem", "conjugate"}  # of the options that choose a scene


class _Strip(Mode):
    """Sections that are laid on the strip's own grid or, with an area, on that north-up rectangle."""

    def __init__(self, outline: PhaseHistory, request: Request) -> None:
        super().__init__(outline, request)
        assert outline.metadata.strip is not None
        self.strip, options = outline.metadata.strip, request.options
        taken = _TAKEN | ({"pixel_m", "aperture"} if options.area_m else set())
        if refused := [keyword for keyword in options.given(Group.SCENE) if keyword not in taken]:
            raise InputError(
                f"{flag_of(refused[0])} does not go with a strip, whose patches are formed as they were flown; "
                "leave it out, or choose the ground with --area"
            )
        if options.loop:
            raise InputError("a strip covers new ground with each frame, so it cannot be looped; leave --loop out")
        if options.look and SIDES[options.look] != -self.strip.to_the_right:
            raise InputError(f"--look {options.look}: the strip lies on the other side of the track; leave it out")
        self._surface_of = lru_cache(1)(self._surface_under)
        # Its own pixels are needed for a surface, and for the algorithms that work only on given pixels.
        processing = request.processing
        self.needs_pixels = bool(options.given("height_m", "dem")) or processing.needs_pixels

    def frames(self, cuts: Sequence[Cut]) -> dict[int, list[Cut]]:
        """Return the strip's own frames or, with an area, one frame of all the sections that reach it."""
        if not self.options.area_m:
            return super().frames(cuts)
        placements = {cut.number: self._placement(cut.number) for cut in cuts}
        reaching = [cut for cut in cuts if not (own := placements[cut.number]).grid.box_about(own.section).is_empty]
        if not reaching:
            raise InputError("the strip does not cross that ground; give an --area that it runs through")
        require_room(placements[reaching[0].number].grid.box.shape, 0)
        return {0: [cut._replace(section=(number, len(reaching))) for number, cut in enumerate(reaching)]}

    def tiling(self, number: int, pulses: Pulses, request: Request) -> Tiling:
        """Return the tiling of a section: its own patch on the plane, and otherwise the pixels that it reaches."""
        (patch, pulses), placement = self._as_spotlight(number, pulses), self._placement(number)
        # From here on the section is a spotlight aperture, whose beam was held on its centre.
        antenna = replace(self.outline.metadata.flown[0].antenna, aim_m=patch.centre_m)
        pulses = pulses.changed(metadata=replace(pulses.outline.metadata, antenna=antenna))
        processing = request.processing
        processing = replace(processing, algorithm="auto") if processing.algorithm == "ssc" else processing
        request = replace(request, options=replace(request.options, look=None), processing=processing)
        if not self.needs_pixels:
            return Tiling(patch, Beam(), partial(patch_tasks, pulses, patch, request, placement=placement))
        assert placement.frame is not None
        surface = self._surface_of(placement.frame.lengthened(placement.overlap_m))
        return Tiler(pulses, request).for_layout(Layout.of_section(placement), surface)

    def _placement(self, number: int) -> Placement:
        placement, options = self._own_placement(number), self.options
        if not options.area_m:
            return placement
        keeps_phase = placement.grid.keeps_phase
        pixel_m = options.pixel_m or rounded_down(pixel_needed_m(self.strip, np.eye(2, 3), keeps_phase))
        whole = Layout.north_up(options.area_m, pixel_m).in_whole_pixels().placement()
        return replace(placement, grid=replace(whole.grid, keeps_phase=keeps_phase), frame=whole.frame)

    def _surface_under(self, frame: Swath) -> Surface | None:
        return surface_under(frame.outline_m, self.request, self.outline.metadata)

    @abstractmethod
    def _own_placement(self, number: int) -> Placement:
        """Return an aperture's place on the strip's own grid."""

    @abstractmethod
    def _as_spotlight(self, number: int, pulses: Pulses) -> tuple[Patch, Pulses]:
        """Return the patch that holds an aperture's ground, and its pulses as if the beam had been held on that."""


class Mosaic(_Strip):
    """The beam is held on one patch after another, and each is a frame."""

    def __init__(self, outline: PhaseHistory, request: Request) -> None:
        super().__init__(outline, request)
        self.earlier_frames = int(self.needs_pixels)

    def framer(self, has_ended: bool) -> Framer:
        """Return the radar's own apertures."""
        return FlownFramer()

    def _own_placement(self, number: int) -> Placement:
        frame = self.outline.metadata.flown[number].index
        placement = section_placement(self.strip, frame)
        if not self.needs_pixels:
            return placement
        return replace(placement, frame=frame_placement(self.strip, frame, keeps_phase=True).frame)

    def _as_spotlight(self, number: int, pulses: Pulses) -> tuple[Patch, Pulses]:
        flown = self.outline.metadata.flown[number].patch
        return Patch.facing(pulses.outline.position_m, flown.centre_m, flown.sides_m), pulses


class Stripmap(_Strip):
    """The beam is fixed, and the algorithm says how its pulses are cut into sections."""

    def __init__(self, outline: PhaseHistory, request: Request) -> None:
        super().__init__(outline, request)
        self._sections = strip_sections(outline.metadata.flown[0], processing := request.processing)
        self.per_frame, self.frames_flown = self._sections.per_frame, 0 if self.options.area_m else self.strip.frames
        if self._sections.placement(0).overlap_m:  # each is joined to the last, and autofocus carries that onwards
            self.earlier_frames = inf if processing.estimator else 1

    def framer(self, has_ended: bool) -> Framer:
        """Return the sections, by where the beam points."""
        return StripFramer(self._sections)

    def tiling(self, number: int, pulses: Pulses, request: Request) -> Tiling:
        """Return the tiling of a section, which is one task if its former takes the pulses where they are."""
        if not (aperture := self._sections.own_aperture(number, len(pulses))):
            return super().tiling(number, pulses, request)
        if self.needs_pixels:
            flag = next(map(flag_of, self.options.given("height_m", "dem")), f"--autofocus {TRACK_AUTOFOCUS}")
            raise InputError(f"--algorithm {request.processing.algorithm} cannot take {flag}; use ssc")
        task = Task.of(aperture, pulses, request.processing).ending(placement=self._placement(number))
        return Tiling(aperture.patch, Beam(), lambda _: [task])

    def _own_placement(self, number: int) -> Placement:
        return self._sections.placement(number)

    def _as_spotlight(self, number: int, pulses: Pulses) -> tuple[Patch, Pulses]:
        return self._sections.as_spotlight(number, pulses)
