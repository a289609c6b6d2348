"""The mode of a video: overlapped apertures, all on one north-up grid."""

from collections.abc import Sequence
from functools import cached_property
from math import inf, prod

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.geometry import swept_angles_deg
from radar_sim.model.patch import ORIGIN_M
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.surface import Surface
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formers.settings import Processing
from realtime.formers.sliding.knots import shared_bytes
from realtime.plan import video_grid
from realtime.plan.areas import require_room
from realtime.plan.framing import AngleFramer, Cut, Framer
from realtime.plan.layout import Layout, rounded_down
from realtime.plan.modes import Mode, square_span_deg
from realtime.plan.request import Request
from realtime.plan.surface import surface_under
from realtime.plan.tasks import Task, Tiling
from realtime.plan.tiling import Tiler
from realtime.pulses.echoes import is_close_scan
from realtime.pulses.sampling import Sampling, facing_patch, has_one_direction, warn_of_repeats
from realtime.pulses.source import FEWEST_PULSES, Pulses

_BYTES_PER_SAMPLE = 24  # a frame's pulses, the last one's, and those that are read ahead


class Video(Mode):
    """Frames that share the work on the pulses that they share. Those that cannot are each formed as an area."""

    def __init__(self, outline: PhaseHistory, request: Request) -> None:
        super().__init__(outline, request)
        options, flown = request.options, outline.metadata.flown
        if outline.metadata.strip:
            rate = "--step" if options.step_deg else "processing.frames_per_s"
            raise InputError(f"a video needs a beam that is held on one patch, and this is a strip; leave {rate} out")
        if not options.step_deg and outline.time_s is None:
            raise InputError("processing.frames_per_s needs the pulses' times, and the input has none; give --step")
        if options.aperture == "all":
            self._span_deg = swept_angles_deg(outline.position_m - request.centre_m)[1]
        else:
            self._span_deg = float(
                options.aperture or (video_grid.flown_span_deg(flown[0]) if flown else square_span_deg(outline))
            )
        self._is_checked = False

    @property
    def is_sequential(self) -> bool:  # type: ignore[override]
        """Whether each frame is made from the last."""
        return self._shares_work(self.request.processing)

    @property
    def earlier_frames(self) -> float:  # type: ignore[override]
        """All of them if autofocus holds each frame where the last one lay, and otherwise none."""
        return inf if self.request.processing.estimator and self.is_sequential else 0

    def framer(self, has_ended: bool) -> Framer:
        """Return apertures of one span, at a step of angle or at a rate."""
        if not self._span_deg or (self.options.aperture == "all" and not has_ended):
            return Framer()
        rate_hz = self.request.processing.frames_per_s
        return AngleFramer(self.request.centre_m, self._span_deg, self.options.step_deg, rate_hz)

    def frames(self, cuts: Sequence[Cut]) -> dict[int, list[Cut]]:
        """Return the frames, less any beyond those that the radar was asked for: it flew on to its aperture's end."""
        flown, is_recut = self.outline.metadata.video, self.options.given("step_deg", "aperture")
        if flown and not is_recut and self.request.processing.frames_per_s == flown.frames_per_s:
            cuts = cuts[: flown.frames or None]
        return super().frames(cuts)

    def tiling(self, number: int, pulses: Pulses, request: Request) -> Tiling:
        """Return the tiling of one frame, on the grid of them all."""
        if not self._shares_work(request.processing):
            return Tiler(pulses, request).for_layout(self._layout, self._surface)
        outline, layout = pulses.outline, self._layout.on(self._surface) if self._surface else self._layout
        if not self._is_checked:
            self._check(outline, layout)
        pulses = pulses.changed(doppler_shift_m=outline.doppler_shifts_m())
        task = Task.of(video_grid.video_aperture(layout, outline), pulses, request.processing)
        return Tiling(layout.patch, Beam(), lambda _: [task.ending(surface=layout.surface)])

    @cached_property
    def _first(self) -> PhaseHistory:
        """About the pulses of the first frame, which decide the grid."""
        swept_deg = swept_angles_deg(self.outline.position_m - self.request.centre_m)[0]
        return self.outline[: max(int(np.searchsorted(swept_deg, self._span_deg)), FEWEST_PULSES)]

    @cached_property
    def _layout(self) -> Layout:
        options, flown = self.options, self.outline.metadata.flown
        area_m = options.area_m or video_grid.area_about(self.request.centre_m, options.extent_m or self._sides_m())
        pixel_m = options.pixel_m or video_grid.video_pixel_m(self._first, area_m, self._span_deg)
        if flown and not (options.pixel_m or options.aperture):
            pixel_m = video_grid.flown_pixel_m(flown[0])
        layout = Layout.north_up(area_m, pixel_m).in_whole_pixels()
        require_room(layout.shape, self.outline.samples.size)
        return layout

    @cached_property
    def _surface(self) -> Surface | None:
        return surface_under(self._layout.patch.points_m(2), self.request, self.outline.metadata)

    def _shares_work(self, processing: Processing) -> bool:
        held_bytes = shared_bytes(prod(self._layout.shape), processing) + _BYTES_PER_SAMPLE * self._first.samples.size
        return self.beam == Beam() and held_bytes < self.request.budget_bytes

    def _sides_m(self) -> tuple[float, float]:
        """Return the square that the radar was set for, or else one that the pulses support from any direction."""
        first, metadata, centre_m = self._first, self.outline.metadata, self.request.centre_m
        if metadata.flown:
            return (side_m := video_grid.flown_side_m(metadata.flown[0], bool(metadata.video))), side_m
        if metadata.beam and is_close_scan(first) and centre_m == ORIGIN_M:
            raise InputError("a scan has no patch of its own for --step to show; give --area, or --centre and --extent")
        patch = facing_patch(first, centre_m, None, window := self.request.processing.weighting)
        side_m = min(patch.sides_m)
        if has_one_direction((about := first.moved(-np.array(centre_m))).position_m):
            side_m = min(side_m, Sampling(about, patch, window).unambiguous_m / np.sqrt(2))
        return (side_m := rounded_down(side_m)), side_m

    def _check(self, outline: PhaseHistory, layout: Layout) -> None:
        """Warn of a track with steps in it, or of a grid that is wider than a frame's pulses sample."""
        patch, window, self._is_checked = layout.patch, self.request.processing.weighting, True
        if not self.request.processing.estimator and _has_steps(self.outline):
            Finding.DEFOCUS.warn(
                "the navigator's track has a step between the radar's apertures, which blurs the frames across it; "
                "give --autofocus ml, or fly with processing.frames_per_s"
            )
        if has_one_direction(outline.position_m - patch.centre_m):
            warn_of_repeats(outline, patch, window)


def _has_steps(outline: PhaseHistory) -> bool:
    """Return whether the range jumps where two of a radar's apertures meet. It coasts through each from a new fix."""
    range_m, time_s = np.linalg.norm(outline.position_m, axis=1), outline.rising_times_s()
    for first in np.cumsum([flown.grid.pulses for flown in outline.metadata.flown[:-1]]):
        before = slice(first - 4, first)
        expected_m = np.polyfit(time_s[before] - time_s[first], range_m[before], 2)[-1]
        if abs(range_m[first] - expected_m) > outline.metadata.flown[0].wavelength_m / 32:
            return True
    return False
