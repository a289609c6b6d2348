"""Two inputs as one pair: in one frame of reference, with the ground and the pulses that a user chose."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Self

import numpy as np

from radar_sim.model.geodesy import Site
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.surface import Surface
from realtime import machine
from realtime.errors import InputError
from realtime.findings import silenced
from realtime.formats.phase_history.inputs import open_files
from realtime.formers.settings import Processing
from realtime.options import Options
from realtime.plan import survey
from realtime.plan.frames import Frames
from realtime.plan.request import Request, site_of
from realtime.plan.surface import surface_under
from realtime.products.pairs.common_spectrum import Pass, shared_angle_rad
from realtime.pulses.source import Pulses

_MOST_FRAMES_AS_ONE = 4  # an input that is longer than so many frames is cut into them


@dataclass(frozen=True)
class Pair:
    """Two passes' pulses, or two antennas', with their positions from one site."""

    first: Pass
    second: Pass
    patch: Patch  # the ground to map
    surface: Surface | None
    request: Request

    @classmethod
    def of(cls, inputs: list[Pulses], options: Options, processing: Processing) -> Self:
        """Return the pair for the ground of one of the first input's frames. Raise InputError if there is none."""
        first, second = (_as_plain(each.conjugated() if options.conjugate else each, options) for each in inputs)
        own_site = first.outline.metadata.site or second.outline.metadata.site
        first, second = _placed(first, own_site), _placed(second, own_site)
        request = Request(options, replace(processing, frames_per_s=0), site_of(first.outline.metadata, options))
        with silenced():  # forming the images will give them
            plain = replace(options, conjugate=False)
            frames = Frames(first, plain, request.processing)
            if not (options.aperture or first.outline.metadata.flown) and 1 < len(frames.cuts) <= _MOST_FRAMES_AS_ONE:
                frames = Frames(first, replace(plain, aperture="all"), request.processing)
            first = first[frames.run_of(frames.first)]
            patch, beam, _ = frames.route.tiling(frames.cuts[frames.first][0], first)
        surface = surface_under(patch.points_m(2), request, first.outline.metadata)
        centre_m = surface.onto(np.array(patch.centre_m)) if surface else np.array(patch.centre_m)
        survey.check_parameters(second.outline, patch.centre_m)
        if not options.area_m:
            second = _facing(second, first.outline, centre_m)
        other = request.beam(second.outline.metadata.beam)
        passes = []
        for pulses, own in ((first, beam), (second, other if bool(other.width_rad) == bool(beam.width_rad) else beam)):
            machine.require_bytes(8 * pulses.outline.samples.size, "the samples", "give a smaller --aperture")
            kept = None
            if not pulses.outline.metadata.flown:
                kept = survey.sound_pulses(pulses)
                survey.look_over(
                    survey.Subject(pulses, pulses, patch, own, options, processing.weighting), is_first=True
                )
            passes.append(Pass((pulses if kept is None else pulses[kept]).read(), own))
        return cls(passes[0], passes[1], patch, surface, request)

    @property
    def centre_m(self) -> np.ndarray:
        """The (3,) middle of the ground, on its surface."""
        return self.surface.onto(np.array(self.patch.centre_m)) if self.surface else np.array(self.patch.centre_m)


def open_pair(first: list[Path], second: list[Path], channels: str | None, wants_antennas: bool) -> list[Pulses]:
    """Open two inputs, given the channel of both or of each. One recording given twice may be its two antennas."""
    is_one = [file.resolve() for file in first] == [file.resolve() for file in second]
    if wants_antennas and is_one and not channels:
        if open_files(first).antennas < 2:
            raise InputError(
                "height needs two antennas or passes, and it has one antenna; give a SECOND input, or two channels as "
                "--channel A,B, or fly it with radar.baseline_m"
            )
        channels = "1,2"
    return list(map(open_files, (first, second), channels_of(channels)))


def channels_of(listed: str | None) -> list[str | None]:
    """Return the channel of each of two inputs, given that of both or of each."""
    names: list[str | None] = [*listed.split(",")] if listed else [None]
    if len(names) > 2:
        raise InputError(f"--channel {listed}: give one channel for both inputs, or one for each")
    return [names[0], names[-1]]


def _as_plain(source: Pulses, options: Options) -> Pulses:
    """A simulated strip's own patches are not the other's, so it is taken as any radar's pulses."""
    if not (strip := source.outline.metadata.strip):
        return source
    if not (strip.is_stripmap and options.beam_deg):
        raise InputError("two simulated strips can be paired only as stripmaps, with --beam; or fly spotlight passes")
    return source.changed(metadata=source.outline.metadata.without_apertures())


def _placed(source: Pulses, site: Site | None) -> Pulses:
    """Return a source with its positions from a site. One that names none is taken to have them so already."""
    outline, own = source.outline, source.outline.metadata.site
    if not (own and site and own != site):
        return source.changed(metadata=replace(outline.metadata, site=site))
    # An antenna's pattern is known only about the point that it was held on.
    return source.changed(
        position_m=site.from_ecef(own.to_ecef(outline.position_m)),
        forward=None if outline.forward is None else outline.forward @ own.axes @ site.axes.T,
        metadata=replace(outline.metadata, site=site, antenna=None, scene=None),
    )


def _facing(source: Pulses, other: PhaseHistory, centre_m: np.ndarray) -> Pulses:
    """Return the one of a radar's own apertures that shares the most with some pulses. Its navigator jumps between."""
    edges = accumulate((aperture.grid.pulses for aperture in source.outline.metadata.flown), initial=0)
    parts = [source[slice(*ends)] for ends in pairwise(edges)] or [source]
    return max(parts, key=lambda part: shared_angle_rad(other, part.outline, centre_m))
