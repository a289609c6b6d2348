"""What a user asks of the pipeline, and what the supervisor asks of it from moment to moment."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from radar_sim.model.aperture import Changes
from realtime.errors import InputError
from realtime.formats.images.map_choice import UNCALIBRATED, MapChoice
from realtime.formats.output_folder import GEOREFERENCED
from realtime.formers.settings import Processing
from realtime.plan.request import InputRequest
from realtime.stream.topology import LinkEnd

if TYPE_CHECKING:
    from realtime.plan.collection import Collection


@dataclass(frozen=True)
class Job:
    """All that the user asked for. Every stage is sent it, and prepares its work from it."""

    processing: Processing
    frames: int  # 0 is no limit
    folder: str
    formats: tuple[str, ...]
    scenario_json: str = ""
    replay: InputRequest | None = None
    link: LinkEnd | None = None  # from a live radar, whose capture file `replay` names
    recording: str = ""  # the file to keep the flight in
    workers: int = 0  # threads in the radar, range and fine stages; 0 leaves it to them
    maps: MapChoice = field(default_factory=MapChoice)
    recorded_scenario_json: str = ""  # of a replayed simulation, for the sink's verdicts alone
    # For a stage that is started again part of the way through:
    is_resumed: bool = False
    frames_flown: int = 0
    flown_s: float = 0.0
    changes: Changes | None = None  # that the navigator flies with, once one has been aligned anew
    fades: tuple[tuple[float, float], ...] = ()  # of the turbulence, as in `ins_sim.handover`

    @property
    def is_video(self) -> bool:
        """Whether its frames overlap, and lie on one grid."""
        rate_hz = self.processing.frames_per_s
        return self.replay.scene.is_video(rate_hz) if self.replay else bool(rate_hz)

    def open_collection(self) -> "Collection":
        """Open the files that `replay` names, and raise InputError if they cannot be used."""
        from realtime.plan.collection import open_collection  # it loads the kernels, which a supervisor does without

        assert self.replay is not None
        if self.maps.sigma0 and not self.is_resumed:
            _require_calibrated(self.replay)
        needs_site = any(name in GEOREFERENCED for name in self.formats)
        return open_collection(self.replay, self.processing, self.frames, needs_site, checks_first=not self.is_resumed)


def _require_calibrated(request: InputRequest) -> None:
    from realtime.formats.phase_history.inputs import find_files, open_files

    files = find_files(request.paths)
    with warnings.catch_warnings(action="ignore"):  # they are given when the files are opened for the work
        metadata = open_files(files, request.channel).outline.metadata
    if not (metadata.antenna or metadata.provenance.is_calibrated):
        raise InputError(f"{files[0]}: {UNCALIBRATED}")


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
