"""The frames that a job asks of its input."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from radar_sim.model.aperture import Aperture, AreaAperture
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import AperturePulses
from realtime import machine
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.focus.registry import TRACK_AUTOFOCUS
from realtime.formats.file_errors import with_filename
from realtime.formats.phase_history.inputs import find_files, is_recording, open_files
from realtime.formats.recording.reader import Recording
from realtime.formers.settings import Processing
from realtime.plan.interface import FrameLocation, FrameSource
from realtime.plan.recorded import RecordedFrames
from realtime.plan.request import InputRequest
from realtime.plan.video import VideoFrames, frames_of

# Up to this size every sample is checked before any work starts. In larger inputs each frame's are, in their turn.
_CHECKED_FIRST_BYTES = 1 << 30


@dataclass(frozen=True)
class Collection:
    """Some of a source's frames, numbered for one job. It holds one frame's pulses at a time."""

    source: FrameSource
    first_frame: int = 0
    frames: int = 0  # 0 is no limit
    loops: bool = False
    site: Site | None = None  # in place of the source's own

    def locations(self) -> Iterator[FrameLocation]:
        """Return where each frame is. In a loop, their numbers run on from lap to lap."""
        return islice(self._laps(), self.frames or None)

    def read(self, location: FrameLocation) -> Iterator[AperturePulses[Aperture]]:
        """Yield a frame's one aperture, or its sections. Raise InputError if one would not fit in memory."""
        for pulses in self.source.read(location):
            if not (isinstance(pulses.aperture, AreaAperture) or pulses.aperture.section):  # those keep to a budget
                machine.require_memory(pulses.aperture, "give a smaller extent or aperture (--extent, --aperture)")
            end = replace(pulses.end, index=location.frame, site=self.site or pulses.end.site)
            yield replace(pulses, aperture=replace(pulses.aperture, index=location.frame), end=end)

    def _laps(self) -> Iterator[FrameLocation]:
        frame = self.first_frame
        while True:
            for location in self.source.locations(self.first_frame):
                frame = max(frame, location.frame)
                yield location._replace(frame=frame)
                frame += 1
            if not self.loops:
                return


def open_collection(
    request: InputRequest, processing: Processing, frames: int, needs_site: bool, checks_first: bool
) -> Collection:
    """Open a job's files, so that bad input is refused before any work starts.

    A recording is read as it was flown, unless the request cuts it anew.
    """
    files = find_files(request.paths)
    chosen = partial(Collection, first_frame=request.first_frame, frames=frames, loops=request.loops, site=request.site)
    is_cut_anew = request.scene.given or request.channel is not None or processing.frames_per_s
    if (
        is_recording(files)
        and not _is_live(files[0])
        and not (is_cut_anew or processing.algorithm == "ffbp" or processing.autofocus == TRACK_AUTOFOCUS)
    ):
        if request.site:  # a simulated flight is the same flight wherever it is put
            Finding.OPTION.warn("--site moves this simulated flight; to move its patch, give --look-at")
        return chosen(RecordedFrames(files[0], processing, request.loops, request.overridden))

    pulses = open_files(files, request.channel)
    source = frames_of(pulses, processing, request.scene, request.site)
    if isinstance(source, VideoFrames):
        source.follow_changes(request.overridden)
    wanted = list(islice(source.locations(request.first_frame), frames or None))
    if needs_site and not (request.site or pulses.outline.metadata.site):
        raise InputError(f"{files[0]}: it does not say where on Earth it was flown; give --site LAT,LON,HEIGHT")
    if checks_first and len(wanted) > 1 and 8 * pulses.outline.samples.size <= _CHECKED_FIRST_BYTES:
        source.check(wanted)
    return chosen(source)


def _is_live(path: Path) -> bool:
    with with_filename(path):
        return Recording(path).is_live
