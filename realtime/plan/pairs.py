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
from realtime.errors import InputError
from realtime.findings import silenced
from realtime.formats.phase_history.inputs import is_recording, open_files
from realtime.formers.settings import Processing
from realtime.plan import survey
from realtime.plan.scene_choice import SceneChoice
from realtime.plan.scheduled import ScheduledFrames, one_site
from realtime.plan.surface import surface_under
from realtime.products.pairs.common_spectrum import Pass, shared_angle_rad
from realtime.pulses.source import PulseSource

_MOST_FRAMES_AS_ONE = 4  # an input that is longer than so many frames is cut into them


@dataclass(frozen=True)
class Pair:
    """Two passes' pulses, or two antennas', with their positions from one site."""

    first: Pass
    second: Pass
    patch: Patch  # the ground to map
    surface: Surface | None
    site: Site | None

    @classmethod
    def of(
        cls, sources: list[PulseSource], processing: Processing, choice: SceneChoice, site: Site | None, frame: int
    ) -> Self:
        """Return the pair for the ground of one of the first source's frames. Raise InputError if there is none."""
        first, second = (_as_plain(source.conjugated() if choice.conjugate else source, choice) for source in sources)
        is_conjugated, choice = choice.conjugate, replace(choice, conjugate=False)
        own = first.outline.metadata.site or second.outline.metadata.site
        site = one_site(own, site)
        with silenced():  # forming the images will give them
            scheduled = ScheduledFrames(first := _placed(first, site), processing, choice)
            if (
                not (choice.aperture or first.outline.metadata.flown)
                and 1 < len(scheduled.frames) <= _MOST_FRAMES_AS_ONE
            ):
                scheduled = ScheduledFrames(first, processing, replace(choice, aperture="all"))
            first, method = first.part(scheduled.pulses_of(frame)), scheduled.method_of(frame)
        patch, beam = method.patch, method.beam
        surface = surface_under(patch.points_m(2), choice, first.outline.metadata, site)
        centre_m = surface.onto(np.array(patch.centre_m)) if surface else np.array(patch.centre_m)
        second = _placed(second, site)
        survey.check_settings(second.outline, patch.centre_m)
        if not choice.area_m:
            second = _facing(second, first.outline, centre_m)
        other = choice.with_defaults(second.outline.metadata.beam).beam
        beams = beam, other if bool(other.width_rad) == bool(beam.width_rad) else beam
        passes = []
        for source, own_beam in zip((first, second), beams, strict=True):
            if not source.outline.metadata.flown:
                survey.check_samples(source, source, patch, own_beam.side, is_conjugated)
            passes.append(Pass(source.read(), own_beam))
        return cls(passes[0], passes[1], patch, surface, site)

    @property
    def centre_m(self) -> np.ndarray:
        """The (3,) middle of the ground, on its surface."""
        return self.surface.onto(np.array(self.patch.centre_m)) if self.surface else np.array(self.patch.centre_m)


def open_pair(first: list[Path], second: list[Path], channels: str | None, wants_antennas: bool) -> list[PulseSource]:
    """Open two inputs, given the channel of both or of each. One recording given twice may be its two antennas."""
    is_one = [file.resolve() for file in first] == [file.resolve() for file in second]
    if wants_antennas and is_one and not channels:
        if not is_recording(first):
            raise InputError(
                "height needs two antennas or passes; give a SECOND input, or two channels as --channel A,B"
            )
        channels = "1,2"
    names = channels.split(",") if channels else [None]
    if len(names) > 2:
        raise InputError(f"--channel {channels}: give one channel for both inputs, or one for each")
    return [open_files(first, names[0]), open_files(second, names[-1])]


def _as_plain(source: PulseSource, choice: SceneChoice) -> PulseSource:
    """A simulated strip's own patches are not the other's, so it is taken as any radar's pulses."""
    if not (strip := source.outline.metadata.strip):
        return source
    if not (strip.is_stripmap and choice.beam_deg):
        raise InputError("two simulated strips can be paired only as stripmaps, with --beam; or fly spotlight passes")
    return replace(source, outline=replace(source.outline, metadata=source.outline.metadata.without_apertures()))


def _placed(source: PulseSource, site: Site | None) -> PulseSource:
    """Return a source with its positions from a site. One that names none is taken to have them so already."""
    if (own := source.outline.metadata.site) == site:
        return source

    def placed(pulses: PhaseHistory) -> PhaseHistory:
        metadata = replace(pulses.metadata, site=site)
        if not (own and site):
            return replace(pulses, metadata=metadata)
        # An antenna's pattern is known only about the point that it was held on.
        return replace(
            pulses,
            position_m=site.from_ecef(own.to_ecef(pulses.position_m)),
            forward=None if pulses.forward is None else pulses.forward @ own.axes @ site.axes.T,
            metadata=replace(metadata, antenna=None, scene=None),
        )

    return replace(source, outline=placed(source.outline), fetch=lambda some: placed(source.fetch(some)))


def _facing(source: PulseSource, other: PhaseHistory, centre_m: np.ndarray) -> PulseSource:
    """Return the one of a radar's own apertures that shares the most with some pulses. Its navigator jumps between."""
    edges = accumulate((aperture.grid.pulses for aperture in source.outline.metadata.flown), initial=0)
    parts = [source.part(slice(*ends)) for ends in pairwise(edges)] or [source]
    return max(parts, key=lambda part: shared_angle_rad(other, part.outline, centre_m))
