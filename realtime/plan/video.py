"""A video's frames from any `PulseSource`: overlapped apertures, all on one north-up grid."""

from collections.abc import Iterator
from dataclasses import replace
from math import prod

import numpy as np

from radar_sim.model.aperture import Aperture, ApertureEnd, Changes
from radar_sim.model.beam import Beam
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import ORIGIN_M, Vector
from radar_sim.model.phase_history import AperturePulses, Metadata, PhaseHistory
from realtime.errors import InputError
from realtime.findings import Finding, silenced
from realtime.focus.registry import TRACK_AUTOFOCUS
from realtime.formers.settings import DEFAULT_ERROR_DB, Processing
from realtime.formers.sliding.knots import intervals_for, knot_bytes
from realtime.plan import survey
from realtime.plan import video_layout as video
from realtime.plan.areas import require_room
from realtime.plan.interface import FrameLocation, no_such_frame
from realtime.plan.layout import Layout
from realtime.plan.scene_choice import SceneChoice
from realtime.plan.scheduled import ScheduledFrames, chosen_centre_m, one_site
from realtime.plan.surface import surface_under
from realtime.plan.video_layout import FramePulses, VideoDesign, VideoSchedule
from realtime.pulses.echoes import is_close_scan
from realtime.pulses.sampling import Sampling, facing_patch, has_one_direction
from realtime.pulses.source import PulseSource
from realtime.pulses.spotlight import FEWEST_PULSES, aperture_span_deg, swept_angles_deg


def frames_of(
    source: PulseSource, processing: Processing, choice: SceneChoice, site: Site | None = None
) -> "ScheduledFrames | VideoFrames":
    """Return the frames that a user chose of some pulses: a video's if they asked for one, or the flight was one."""
    metadata = source.outline.metadata
    if processing.frames_per_s is None and metadata.video and metadata.flown:
        processing = replace(processing, frames_per_s=metadata.video.frames_per_s)
    return (VideoFrames if choice.is_video(processing.frames_per_s) else ScheduledFrames)(
        source, processing, choice, site
    )


def shares_work(processing: Processing) -> bool:
    """Return whether some settings let a video's frames share their work, and so keep up with a flight."""
    is_free = processing.algorithm in ("auto", "ffbp") and processing.autofocus != TRACK_AUTOFOCUS
    is_loose = processing.error_db >= DEFAULT_ERROR_DB
    return is_free and is_loose and intervals_for(processing.weighting, processing.error_db) is not None


def video_span_deg(outline: PhaseHistory, choice: SceneChoice, centre_m: Vector) -> float:
    """Return the ground angle of each frame: as chosen, or as flown, or for about square resolution cells."""
    if choice.aperture == "all":
        return swept_angles_deg(outline.position_m - centre_m)[1]
    if choice.aperture is None and outline.metadata.flown:
        return video.flown_span_deg(outline.metadata.flown[0])
    return aperture_span_deg(outline, choice.aperture)


class VideoFrames:
    """A `FrameSource`. `frames` gives the run of pulses that each frame takes, by the frame's number.

    `choice` is the one that was given, with its grid filled in. Frames that cannot share their work are each formed
    as that area. With `span_deg`, the source has just one frame's pulses, which were cut to that angle.
    It raises InputError if the pulses cannot give the video that was chosen.
    """

    def __init__(
        self,
        source: PulseSource,
        processing: Processing,
        choice: SceneChoice,
        site: Site | None = None,
        span_deg: float | None = None,
    ) -> None:
        self._source = source = source.conjugated() if choice.conjugate else source
        outline, metadata = source.outline, source.outline.metadata
        if len(outline) < FEWEST_PULSES:
            raise InputError(f"the input has {len(outline)} pulses, and an image needs at least {FEWEST_PULSES}")
        if metadata.strip:
            raise InputError("a video needs a beam that is held on one patch, and this is a strip; leave --step out")
        self._processing, self._site = processing, one_site(metadata.site, site)
        centre_m, self._time_s = chosen_centre_m(choice, self._site), outline.rising_times_s()
        survey.check_settings(outline, centre_m)
        due = [FramePulses(0, slice(0, len(outline)), 0, 0.0)] if span_deg else self._cut(choice, centre_m)
        span_deg = span_deg or video_span_deg(outline, choice, centre_m)
        self.frames = {number: frame.pulses for number, frame in enumerate(due)}
        self._due, first = due, outline[due[0].pulses]

        area_m = choice.area_m or video.area_about(centre_m, choice.extent_m or self._usual_sides_m(first, centre_m))
        pixel_m = choice.pixel_m or video.video_pixel_m(first, area_m, span_deg)
        if metadata.flown and not (choice.pixel_m or choice.aperture):
            pixel_m = video.flown_pixel_m(metadata.flown[0])
        self.choice = replace(choice, area_m=area_m, pixel_m=pixel_m, extent_m=None, centre_m=None, look_at=None)
        if choice.look_at and len(choice.look_at) > 2 and choice.height_m is None and not choice.dem:
            self.choice = replace(self.choice, height_m=choice.look_at[2])
        layout = Layout.north_up(area_m, pixel_m).in_whole_pixels()
        require_room(layout.shape, outline.samples.size)
        self._design: VideoDesign | None = None
        if shares_work(processing) and choice.with_defaults(metadata.beam).beam == Beam():
            held_bytes = knot_bytes(prod(layout.shape), intervals_for(processing.weighting, processing.error_db) or 0)
            if held_bytes + 24 * first.samples.size < choice.budget_bytes:
                surface = surface_under(layout.patch.points_m(2), self.choice, metadata, self._site)
                self._design = VideoDesign(layout.on(surface) if surface else layout, metadata.antenna)
        self.is_diagnosed = False
        self._changes: dict[int, Changes] = {}  # by frame
        self._runs: list[tuple[slice, np.ndarray, PhaseHistory]] = []  # as last read, with their valid pulses' numbers

    def follow_changes(self, overridden: tuple[str, ...]) -> None:
        """Give each frame the changes made in flight by the time its last pulse had gone, but for some keys'."""
        if flown := self._source.outline.metadata.flown:
            starts = np.cumsum([aperture.grid.pulses for aperture in flown[:-1]])
            for number, pulses in self.frames.items():
                changes = flown[np.searchsorted(starts, pulses.stop, "right")].changes
                self._changes[number] = tuple(change for change in changes if change[0] not in overridden)

    def pulses_of(self, frame: int) -> slice:
        """Return the pulses that a frame takes. Raise InputError if there is no such frame."""
        if frame not in self.frames:
            raise no_such_frame(frame, self.frames)
        return self.frames[frame]

    def locations(self, first_frame: int) -> Iterator[FrameLocation]:
        """Return where each frame is, from `first_frame` on. Each counts only the pulses that the last did not have."""
        stop = self.pulses_of(first_frame).start
        for frame in range(first_frame, len(self.frames)):
            pulses = self.frames[frame]
            yield FrameLocation(frame, frame, pulses.stop - max(pulses.start, stop))
            stop = pulses.stop

    def read(self, location: FrameLocation) -> Iterator[AperturePulses[Aperture]]:
        """Yield a frame's one aperture, or its sections. The first that is read is also looked over."""
        pulses, step_s = self.frames[location.position], self._due[location.position].step_s
        if self._design is None:
            yield from self._afresh(pulses, step_s)
            return
        if not self.is_diagnosed:
            self._diagnose(self._source.part(pulses), self._design.layout)
            self.is_diagnosed = True
        if sum(map(len, runs := self._read(pulses))) < FEWEST_PULSES:
            raise InputError(f"frame {location.position} has under {FEWEST_PULSES} valid pulses; give a sound file")
        settings, metadata = PhaseHistory.join([run.without_samples() for run in runs]), self._source.outline.metadata
        end = replace(
            ApertureEnd.after(location.position, step_s, settings.rising_times_s(), settings.position_m),
            site=metadata.site,
            epoch_s=metadata.epoch_s,
            provenance=metadata.provenance,
            surface=self._design.layout.surface,
        )
        aperture = self._design.aperture(location.position, runs)
        yield AperturePulses(replace(aperture, changes=self._changes.get(location.position, ())), runs, end)

    def split(self, location: FrameLocation) -> list[FrameLocation]:
        """Return the frame's own location."""
        return [location]

    def check(self, locations: list[FrameLocation]) -> None:
        """Read some frames' samples, so that InputError is raised now if any cannot be used."""
        first, last = (self.frames[location.position] for location in (locations[0], locations[-1]))
        with silenced():
            self._source.part(slice(first.start, last.stop)).stream()

    def _cut(self, choice: SceneChoice, centre_m: Vector) -> list[FramePulses]:
        outline, metadata, processing = self._source.outline, self._source.outline.metadata, self._processing
        if not choice.step_deg and outline.time_s is None:
            raise InputError("processing.frames_per_s needs the pulses' times, and the input has none; give --step")
        span_deg = video_span_deg(outline, choice, centre_m)
        schedule = VideoSchedule(span_deg, choice.step_deg, processing.frames_per_s, centre_m)
        due = list(schedule.push(outline.position_m, self._time_s, has_ended=True)) if span_deg > 0 else []
        if not due:
            total_deg = swept_angles_deg(outline.position_m - centre_m)[1]
            raise InputError(
                f"the input's {len(outline)} pulses span {total_deg:.3g} degrees, which gives no frame of "
                f"{span_deg:.3g} degrees and at least {FEWEST_PULSES} pulses; give another --aperture"
            )
        flown = metadata.video
        if flown and not (choice.step_deg or choice.aperture) and processing.frames_per_s == flown.frames_per_s:
            due = due[: flown.frames or None]  # the radar flew on to the end of its own aperture
        return due

    def _usual_sides_m(self, first: PhaseHistory, centre_m: Vector) -> tuple[float, float]:
        """Return the square that the radar was set for, or else one that the pulses support from any direction."""
        if flown := self._source.outline.metadata.flown:
            return (side_m := video.flown_side_m(flown[0], bool(self._source.outline.metadata.video))), side_m
        if first.metadata.beam and is_close_scan(first) and centre_m == ORIGIN_M:
            raise InputError("a scan has no patch of its own to make a video of; give --area, or --centre and --extent")
        patch = facing_patch(first, centre_m, None, window := self._processing.weighting)
        side_m = min(patch.sides_m)
        if has_one_direction((about := first.moved(-np.array(centre_m))).position_m):
            side_m = min(side_m, Sampling(about, patch, window).unambiguous_m / np.sqrt(2))
        return (side_m := video.rounded_down(side_m)), side_m

    def _diagnose(self, source: PulseSource, layout: Layout) -> None:
        patch, outline = layout.patch, source.outline
        if not self._source.outline.metadata.flown:
            survey.check_samples(source, self._source, patch, 0, self.choice.conjugate)
            survey.check_steering(self._source, patch.centre_m)
        elif not self._processing.estimator and _has_steps(self._source.outline):
            message = "the navigator's track has a step between the radar's apertures, which blurs the frames across it"
            Finding.DEFOCUS.warn(f"{message}; give --autofocus ml, or fly with processing.frames_per_s")
        if has_one_direction((about := outline.moved(-np.array(patch.centre_m))).position_m):
            facing = facing_patch(outline, patch.centre_m, patch.sides_m, window := self._processing.weighting)
            reach_m = np.abs(facing.axes[:2] @ patch.axes[:2].T) @ patch.sides_m
            if (reach_m > (repeats_m := Sampling(about, facing, window).unambiguous_sides_m)).any():
                message = (
                    f"the input's sampling is unambiguous over {repeats_m.min():.4g} m, so the video repeats itself"
                )
                Finding.AMBIGUITY.warn(f"{message}; give a smaller --extent or --area")

    def _read(self, pulses: slice) -> list[PhaseHistory]:
        """Return the valid ones of a frame's pulses. They are read an aperture at a time, and kept for the next."""
        self._runs = [run for run in self._runs if run[0].stop > pulses.start]
        if self._runs and self._runs[0][0].start > pulses.start:
            self._runs = []
        if (start := self._runs[-1][0].stop if self._runs else pulses.start) < pulses.stop:
            some = slice(start, min(start + pulses.stop - pulses.start, len(self._time_s)))
            numbers, given = self._source.valid_pulses(some)
            metadata = Metadata(chirp_rate_hz_s=self._source.outline.metadata.chirp_rate_hz_s)
            self._runs.append((some, numbers, replace(given, time_s=self._time_s[numbers], metadata=metadata)))
        runs = (run[slice(*np.searchsorted(numbers, [pulses.start, pulses.stop]))] for _, numbers, run in self._runs)
        return [run for run in runs if len(run)]

    def _afresh(self, pulses: slice, step_s: float) -> Iterator[AperturePulses[Aperture]]:
        choice = replace(self.choice, aperture=None, step_deg=None, conjugate=False)
        site = None if self._source.outline.metadata.site else self._site
        frames = ScheduledFrames(self._source.part(pulses), self._processing, choice, site)
        for part in frames.read(next(frames.locations(0))):
            time_s = part.end.time_s - part.end.time_s[0] + self._time_s[pulses.start]
            end = replace(part.end, aperture_s=step_s / part.end.section[1])
            yield replace(part, end=replace(end, time_s=time_s) if self._source.outline.time_s is None else end)


def _has_steps(outline: PhaseHistory) -> bool:
    """Return whether the range jumps where two of a radar's apertures meet. It coasts through each from a new fix."""
    range_m, time_s = np.linalg.norm(outline.position_m, axis=1), outline.rising_times_s()
    for first in np.cumsum([flown.grid.pulses for flown in outline.metadata.flown[:-1]]):
        before = slice(first - 4, first)
        expected_m = np.polyfit(time_s[before] - time_s[first], range_m[before], 2)[-1]
        if abs(range_m[first] - expected_m) > outline.metadata.flown[0].wavelength_m / 32:
            return True
    return False
