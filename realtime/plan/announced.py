"""The one special case of the route: a radar that compensates motion itself announces each aperture before its pulses.

The processor takes its word that they lie on the grid, so a compensation that is switched off shows in the image.
"""

from dataclasses import replace

from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from realtime.formers.settings import Processing
from realtime.image.strip_layout import section_placement
from realtime.plan.framing import Cut, FlownFramer
from realtime.plan.patches import check_whole
from realtime.plan.request import Request
from realtime.plan.tasks import Task
from realtime.pulses.deskew import provenance_of
from realtime.pulses.source import Pulses


def is_as_announced(pulses: Pulses, processing: Processing) -> bool:
    """Return whether some pulses are exactly those of a radar's own apertures, and the settings can form those."""
    outline, flown = pulses.outline, pulses.outline.metadata.flown
    cuts = FlownFramer().cuts(outline, has_ended=True)
    is_unchanged = all(outline[cut.pulses].checksum == flown[cut.number].checksum for cut in cuts)
    return bool(flown) and is_unchanged and not processing.needs_pixels


def announced_end(aperture: RadarAperture, end: ApertureEnd) -> ApertureEnd:
    """Return the end of a radar's own aperture, with who collected it and its place on any mosaic."""
    placement = section_placement(aperture.strip, aperture.index) if aperture.strip else None
    return replace(end, provenance=provenance_of(aperture), placement=placement)


def announced_task(pulses: Pulses, cut: Cut, request: Request) -> Task:
    """Return the task of one of a radar's own apertures, with its raw samples if the input has kept them."""
    aperture, processing = pulses.outline.metadata.flown[cut.number], request.processing.steered(cut.changes)
    check_whole(aperture, request)
    if pulses.fetch_raw:
        raw = pulses.fetch_raw(cut.number)
        task = Task(aperture, Pulses(PhaseHistory.join(raw.bursts)), raw.end, processing)
    else:  # deskew has joined any range channels, and has given every aperture's pulses one length
        samples = pulses.outline.samples.shape[1]
        grid = replace(aperture.grid, samples=samples, wavenumber_step_rad_m=aperture.grid.band_rad_m / samples)
        header = replace(aperture, grid=grid, range_channels=None, is_raw=False)
        task = Task.of(header, Pulses(pulses.read(cut.pulses)), processing)
    return replace(task, end=announced_end(aperture, replace(task.end, site=request.site)))
