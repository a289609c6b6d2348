"""What a user asks of the pipeline, and what the supervisor asks of it from moment to moment."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from radar_sim.model.aperture import Changes
from radar_sim.model.geodesy import Site
from radar_sim.model.provenance import Provenance
from realtime import machine
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formats.atomic_files import require_new
from realtime.formats.output_folder import (
    GEOREFERENCED,
    JOURNAL,
    UNCALIBRATED,
    choose_folder,
    parse_formats,
    require_drawable,
)
from realtime.formers.settings import Processing
from realtime.options import Group, Options
from realtime.stream.topology import LinkEnd

if TYPE_CHECKING:
    from realtime.plan.frames import Frames

# Up to this size every sample is checked before any work starts. In larger inputs each frame's are, in their turn.
_CHECKED_FIRST_BYTES = 1 << 30


@dataclass(frozen=True)
class Job:
    """All that the user asked for. Every stage is sent it, and prepares its work from it."""

    processing: Processing
    frames: int  # 0 is no limit
    folder: str
    formats: tuple[str, ...]
    scenario_json: str = ""
    options: Options = field(default_factory=Options)
    inputs: tuple[str, ...] = ()  # the files of one collection
    link: LinkEnd | None = None  # from a live radar, whose capture file is the one input
    recorded_scenario_json: str = ""  # of a replayed simulation, for the sink's verdicts alone
    # For a stage that is started again part of the way through:
    is_resumed: bool = False
    frames_flown: int = 0
    flown_s: float = 0.0
    changes: Changes | None = None  # that the navigator flies with, once one has been aligned anew
    fades: tuple[tuple[float, float], ...] = ()  # of the turbulence, as in `ins_sim.handover`

    @classmethod
    def of(cls, options: Options, processing: Processing, frames: int) -> Self:
        """Return a job with its formats chosen and its folder made. Raise InputError if it could not write them."""
        if options.record:
            require_new(Path(options.record))
        formats = parse_formats(options.formats, options.is_video(processing.frames_per_s))
        require_drawable(options, formats, processing.algorithm)
        resumes = bool(options.scheduler and options.out and Path(options.out, JOURNAL).is_file())
        folder = str(options.out if resumes else choose_folder(options.out))
        return cls(processing, frames, folder, formats, options=options, is_resumed=resumes)

    @property
    def is_video(self) -> bool:
        """Whether its frames overlap, and lie on one grid."""
        return self.options.is_video(self.processing.frames_per_s)

    @property
    def threads(self) -> int:
        """How many threads a stage that can use every core is to have."""
        return self.options.workers or machine.threads()

    def open_frames(self) -> "Frames":
        """Open the inputs, so that InputError is raised before any work starts if they cannot be used."""
        from realtime.formats.phase_history.inputs import find_files, open_files
        from realtime.plan.frames import Frames  # it loads the kernels, which a supervisor does without

        pulses = open_files(find_files(self.inputs), self.options.channel)
        frames = Frames(pulses, self.options, self.processing)
        self.require_writable(frames.request.site, frames.route.metadata.provenance)
        if pulses.antennas > 1 and not frames.is_as_announced:
            Finding.OUTPUT.warn(
                "the two antennas' heights are mapped only for frames that are formed as they were flown; "
                "for this scene, use osar height"
            )
        is_small = 8 * pulses.outline.samples.size <= _CHECKED_FIRST_BYTES
        if is_small and len(frames.cuts) > 1 and not (self.is_resumed or pulses.fetch_raw):  # opening read a recording
            frames.read_through()
        return frames

    def require_writable(self, site: Site | None, provenance: Provenance) -> None:
        """Raise InputError if the formats need a site or a calibration that the input lacks."""
        if self.options.sigma0 and not provenance.is_calibrated:
            raise InputError(f"{self.inputs[0]}: {UNCALIBRATED}")
        if site is None and any(name in GEOREFERENCED for name in self.formats):
            raise InputError(
                f"{self.inputs[0]}: it does not say where on Earth it was flown; give --site LAT,LON,HEIGHT"
            )


def processing_for(options: Options, usual: Processing) -> Processing:
    """Return the settings that the options give: the flags over `--set`, and that over the `usual` ones."""
    flags = options.given(Group.PROCESSING)
    if overrides := flags.pop("set", None):
        from realtime.scenario.reader import with_overrides

        usual = with_overrides(usual, overrides)
    return replace(usual, **flags, given=(*usual.given, *flags))


@dataclass(frozen=True)
class ControlFlags:
    """What the supervisor wants of the stages just now."""

    is_draining: bool = False  # end after this aperture
    is_behind: bool = False  # skip the next aperture
    wants_previews: bool = False
    wants_frames: bool = False  # for a viewer that cannot read them from the folder
    is_paused: bool = False
    changes: Changes = ()  # for a simulated flight's next aperture


ReadFlags = Callable[[], ControlFlags]
