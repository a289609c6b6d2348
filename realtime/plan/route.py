"""The one route from pulses to tasks: survey, frame, tile and correct. Every runner and every input takes it."""

from dataclasses import replace

from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.findings import Finding, keeping
from realtime.formers.registry import ALGORITHMS
from realtime.plan import survey
from realtime.plan.framing import Cut
from realtime.plan.modes import Area, Mode, Spotlight, is_scan
from realtime.plan.request import Request
from realtime.plan.strips import Mosaic, Stripmap
from realtime.plan.tasks import Task, Tiling
from realtime.plan.video import Video
from realtime.pulses.sampling import has_one_direction
from realtime.pulses.source import FEWEST_PULSES, Pulses

_MOST_SAMPLES_HELD = 1 << 22  # so that the survey and the former need not both read them


class Route:
    """How one input is imaged. `outline` holds its pulses so far, and `has_ended` says whether those are all.

    Making one raises InputError if the pulses cannot give what is asked.
    """

    def __init__(self, outline: PhaseHistory, request: Request, has_ended: bool = True) -> None:
        if len(outline) < FEWEST_PULSES:
            raise InputError(f"the input has {len(outline)} pulses, and an image needs at least {FEWEST_PULSES}")
        strip, processing = outline.metadata.strip, request.processing
        if strip and strip.is_stripmap and request.options.beam_deg:  # it is then taken as any radar's pulses
            outline, strip = replace(outline, metadata=outline.metadata.without_apertures()), None
        processing.require_fit(is_stripmap=strip is not None and strip.is_stripmap)
        if (
            "frames_per_s" in processing.given
            and processing.frames_per_s
            and (request.options.step_deg or not request.is_video)
        ):
            Finding.OPTION.warn("processing.frames_per_s has no effect beside --step, --area or --aperture all")
        survey.check_parameters(outline, request.centre_m)
        self.request, self.metadata = request, outline.metadata
        self.mode = _mode_for(outline, request)(outline, request)
        self.framer = self.mode.framer(has_ended)
        # A radar that announces its apertures is simulated, so its units and its sign are known to be right.
        self._is_real, self._is_first = not outline.metadata.flown, True

    def cuts(self, held: PhaseHistory, has_ended: bool) -> list[Cut]:
        """Return the apertures that some pulses complete, as the framer does, each with its place in its frame."""
        count = self.mode.per_frame
        cuts = self.framer.cuts(held, has_ended)
        return [cut._replace(frame=cut.number // count, section=(cut.number % count, count)) for cut in cuts]

    def tiling(self, cut: Cut, pulses: Pulses) -> Tiling:
        """Return the ground of a cut and the way to its tasks, given its pulses."""
        metadata = replace(self.metadata, site=self.request.site, flown=(), beam=pulses.outline.metadata.beam)
        if cut.time_s is not None:  # times that are only assumed say nothing of motion within a sweep
            metadata = replace(metadata, chirp_rate_hz_s=0.0) if pulses.outline.time_s is None else metadata
            pulses = pulses.changed(time_s=cut.time_s)
        request = replace(self.request, processing=self.request.processing.steered(cut.changes))
        return self.mode.tiling(cut.number, pulses.changed(metadata=metadata), request)

    def tasks(self, cut: Cut, pulses: Pulses, flight: Pulses | None = None) -> list[Task]:
        """Return the tasks of a cut, once it has been surveyed, with the whole `flight` if that is at hand."""
        with keeping(cut.frame) as found:
            if self._is_real and pulses.outline.samples.size <= _MOST_SAMPLES_HELD:
                pulses = pulses.loaded()
            if self._is_real and (kept := survey.sound_pulses(pulses)) is not None:
                pulses, cut = pulses[kept], cut._replace(time_s=None if cut.time_s is None else cut.time_s[kept])
            tiling, request = self.tiling(cut, pulses), self.request
            if self._is_real:
                scene = tiling.patch, tiling.beam, request.options, request.processing.weighting
                survey.look_over(survey.Subject(pulses, flight or pulses, *scene), self._is_first)
                self._is_first = False
            tasks = tiling.tasks(False)
        return in_frame([task.ending(found=tuple(found)) for task in tasks], cut)


def in_frame(tasks: list[Task], cut: Cut) -> list[Task]:
    """Return a cut's tasks with its place in its frame, and with the flight time that it stands for."""
    scale = cut.step_s / sum(task.end.aperture_s for task in tasks) or 1.0
    return [
        replace(task, aperture=replace(task.aperture, index=cut.frame, changes=cut.changes)).ending(
            index=cut.frame,
            aperture_s=task.end.aperture_s * scale,
            section=cut.section if cut.section[1] > 1 else task.end.section,
        )
        for task in tasks
    ]


def _mode_for(outline: PhaseHistory, request: Request) -> type[Mode]:
    """Return the mode that was chosen, or else the one that suits the input."""
    options, metadata, beam = request.options, outline.metadata, request.beam(outline.metadata.beam)
    if request.is_video:
        return Video
    if metadata.strip:
        return Stripmap if metadata.strip.is_stripmap else Mosaic
    if options.area_m:
        return Area
    has_apertures = isinstance(options.aperture, float) or (metadata.flown and options.aperture is None)
    if has_apertures or request.is_placed or not ALGORITHMS[request.processing.algorithm].forms_areas:
        return Spotlight
    is_one_look = options.aperture == "all" and has_one_direction(outline.position_m) and not beam.side
    return Area if beam.width_rad or (is_scan(outline, request) and not is_one_look) else Spotlight
