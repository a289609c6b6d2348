"""Chooses how one frame's ground is formed: as a spotlight patch on its `KSpaceGrid`, or by backprojection."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import prod

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.beam import Beam
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import AperturePulses
from radar_sim.model.surface import Surface
from realtime import machine
from realtime.dsp.interpolation import REACH
from realtime.errors import InputError
from realtime.findings import Finding, silenced
from realtime.focus.registry import TRACK_AUTOFOCUS
from realtime.formers.backprojection.factorised import MOST_DEFOCUS_RAD
from realtime.formers.planner import suits_look_frame
from realtime.formers.registry import ALGORITHMS
from realtime.formers.settings import DEFAULT_ERROR_DB, Processing
from realtime.image.layover import defocus_m, on_plane_m
from realtime.plan import coverage, survey
from realtime.plan.area_design import AreaDesign
from realtime.plan.areas import backprojected_sections
from realtime.plan.layout import Layout
from realtime.plan.patches import needs_sections, patch_apertures
from realtime.plan.scene_choice import SceneChoice
from realtime.plan.surface import surface_under
from realtime.pulses.echoes import range_window_m
from realtime.pulses.sampling import Sampling, check_patch, design_aperture, fits_look_frame
from realtime.pulses.schedule import ApertureSchedule
from realtime.pulses.source import PulseSource
from realtime.pulses.spotlight import AngleSchedule
from realtime.pulses.track import Track

_NEGLIGIBLE_CELLS = 0.005  # of Doppler shift within a sweep
_PULSES_PROBED, _GROUND_PROBED = 128, 33
_BLURRING_RAD = 0.25  # rms
_MOST_EXCESS = 4.0  # a patch that is so many times the area that it holds is no longer the cheaper way


@dataclass(frozen=True)
class Method:
    """The ground of one frame, and the way to its one aperture or its sections. That may read all the samples."""

    patch: Patch
    beam: Beam
    apertures: Callable[[], list[AperturePulses[Aperture]]]
    is_in_sections: bool = False  # whether there may be several apertures, each of which a worker can form alone


class MethodChooser:
    """Takes the cheapest way that keeps to what the user chose. It raises InputError if a named algorithm cannot."""

    def __init__(self, source: PulseSource, processing: Processing, choice: SceneChoice, site: Site | None) -> None:
        self._site = site
        self._source, self._outline, self._processing, self._choice = source, source.outline, processing, choice
        self._window, self._is_forced = processing.weighting, not ALGORITHMS[processing.algorithm].forms_areas

    def for_patch(self, schedule: ApertureSchedule, number: int) -> Method:
        """Return the way to form a schedule's aperture, which has all of the source's pulses."""
        patch, pixel_m = schedule.patch(number, self._outline), self._choice.pixel_m
        surface = self._surface(patch)
        level = patch.on(surface.quadric) if surface and surface.quadric else patch
        may_be_spotlight = not pixel_m and (not surface or surface.quadric) and self._may_be_spotlight(level)
        has_usual_pixels = self._choice.beam.width_rad is None and not pixel_m
        aperture = self._spotlight(number, level) if has_usual_pixels else None
        if may_be_spotlight and (self._is_forced or (aperture and self._is_suited(aperture))):
            check_patch(self._outline, level, self._window)
            apertures = partial(self._as_patch, schedule, number, level, surface)
            return Method(level, Beam(), apertures, bool(aperture and self._needs_sections(aperture)))
        # A patch has the same pixels however it is formed.
        layout = Layout.of_spotlight(aperture) if aperture else Layout(patch, (pixel_m, pixel_m) if pixel_m else None)
        if surface:
            return self.for_layout(number, layout, surface)
        return self._backprojected(number, patch, self._design(patch), layout)

    def for_area(self) -> Method:
        """Return the way to form one image: of the rectangle that was chosen, or of all the ground that was covered."""
        choice, metadata = self._choice, self._outline.metadata
        if choice.area_m:
            layout = Layout.north_up(choice.area_m, choice.pixel_m)
        elif metadata.scene:
            pixel_m = (choice.pixel_m, choice.pixel_m) if choice.pixel_m else None
            layout = Layout(metadata.scene, pixel_m, is_own_scene=True)
        else:
            design = self._design(None)
            with silenced():  # the whole surface comes next
                below = surface_under(design.track.position_m, choice, metadata, self._site)
            ground_m = float(np.median(below.at(design.track.position_m))) if below else 0.0
            layout = coverage.covered_area(design, survey.bright_ranges_m(self._source), choice.pixel_m, ground_m)
            surface = self._surface(layout.patch)
            return self._backprojected(0, layout.patch, design, layout.on(surface) if surface else layout)
        return self.for_layout(0, layout, self._surface(layout.patch))

    def for_layout(self, number: int, layout: Layout, surface: Surface | None) -> Method:
        """Return the way to form given pixels, on a surface or on the plane."""
        layout = layout.on(surface) if surface else layout
        design = self._design(layout.patch)
        layout = design.with_pixels(layout).in_whole_pixels()
        if patch := self._patch_holding(layout):
            is_large = bool((aperture := self._spotlight(0, patch)) and self._needs_sections(aperture))
            return Method(layout.patch, Beam(), partial(self._as_one_patch, patch, design, layout), is_large)
        return self._backprojected(number, layout.patch, design, layout)

    def _surface(self, patch: Patch) -> Surface | None:
        return surface_under(patch.points_m(2), self._choice, self._outline.metadata, self._site)

    def _backprojected(self, number: int, patch: Patch, design: AreaDesign, layout: Layout) -> Method:
        if self._is_forced:
            raise InputError(
                f"{self._processing.algorithm} forms only ground that is seen from afar, with no beam or slow sweep; "
                "use auto, ffbp or bp for this scene"
            )
        sections = partial(backprojected_sections, number, self._source, design, layout, self._processing, self._choice)
        return Method(patch, design.beam, sections, self._processing.autofocus == "none")

    def _patch_holding(self, layout: Layout) -> Patch | None:
        """Return the spotlight patch that an area is to be laid from, or None if it is to be backprojected."""
        area, track_m = layout.patch, self._outline.position_m[:: len(self._outline) // _PULSES_PROBED + 1]
        # A simulated antenna's pattern is undone only about the point that it was held on.
        is_held = layout.surface and self._is_forced and self._outline.metadata.antenna
        patch = Patch.facing(
            self._outline.position_m, (*area.centre_m[:2], 0.0) if is_held else area.centre_m, area.sides_m
        )
        if self._processing.algorithm == "bp" or not self._may_be_spotlight(patch):  # resampling is not exact
            return None
        shown_m, defocus_rad = area.points_m(2), 0.0
        if layout.surface:
            ground_m = layout.surface.onto(area.points_m(_GROUND_PROBED))
            shown_m = on_plane_m(ground_m, track_m, patch.centre_m[2])
            wavenumber_rad_m = RAD_PER_M_HZ * self._outline.start_frequency_hz.max()
            defocus_rad = wavenumber_rad_m * defocus_m(ground_m, track_m, patch.centre_m[2])
        sides_m = 2 * np.abs((shown_m - patch.centre_m) @ patch.axes[:2].T).max(axis=0)
        if not (bare := self._spotlight(0, replace(patch, sides_m=tuple(sides_m)))):
            return None
        down_m, across_m = sides_m + 2 * REACH * np.array(bare.cell_m)
        patch = replace(patch, sides_m=(float(down_m), float(across_m)))
        if not (aperture := self._spotlight(0, patch)):
            return None
        if self._is_forced:
            check_patch(self._outline, patch, self._window)
            if defocus_rad > _BLURRING_RAD:
                message = (
                    f"the terrain is beyond {self._processing.algorithm}'s height of focus on this track, and blurs"
                )
                Finding.DEFOCUS.warn(f"{message}; use auto or ffbp")
            return patch
        sampling = Sampling(self._outline.moved(-np.array(patch.centre_m)), patch, self._window)
        is_compact = prod(patch.sides_m) < _MOST_EXCESS * prod(area.sides_m) and all(
            sides_m < sampling.unambiguous_sides_m
        )
        # The patch's image is then resampled, with an interpolator that suits the usual error.
        is_exact = defocus_rad <= MOST_DEFOCUS_RAD and self._processing.error_db >= DEFAULT_ERROR_DB - 5
        is_exact &= self._processing.is_left_to_planner
        return patch if is_compact and is_exact and self._is_suited(aperture) else None

    def _as_patch(
        self, schedule: ApertureSchedule, number: int, patch: Patch, surface: Surface | None
    ) -> list[AperturePulses[Aperture]]:
        cuts = patch_apertures(
            schedule, number, patch, self._source.stream(), self._processing, self._choice.budget_bytes
        )
        return [replace(cut, end=replace(cut.end, surface=surface)) for cut in cuts]

    def _as_one_patch(self, patch: Patch, design: AreaDesign, layout: Layout) -> list[AperturePulses[Aperture]]:
        """Return the apertures of the patch that holds an area. Its window runs along the track, as any area's does."""
        schedule = AngleSchedule.of(self._outline, "all", patch.centre_m, patch.sides_m, self._window)
        pulses = (stream := self._source.stream()).outline
        weights = (
            design if len(pulses) == len(self._outline) else AreaDesign(pulses, design.beam, self._window)
        ).weights
        own = Sampling(pulses.moved(-np.array(patch.centre_m)), patch, self._window).pulse_weights
        factors = np.divide(weights / weights.sum(), own, out=np.zeros_like(own), where=own != 0)
        cuts = patch_apertures(schedule, 0, patch, stream.scaled(factors), self._processing, self._choice.budget_bytes)
        return [
            replace(cut, end=replace(cut.end, placement=layout.placement(), surface=layout.surface)) for cut in cuts
        ]

    def _spotlight(self, number: int, patch: Patch) -> Aperture | None:
        """Return a patch's header, or None if it has no look frame."""
        if not fits_look_frame(self._outline, patch):
            return None
        pulses = self._outline.moved(-np.array(patch.centre_m))
        return design_aperture(number, pulses, patch, self._window, self._outline.metadata)

    def _is_suited(self, aperture: Aperture) -> bool:
        fits_memory = self._needs_sections(aperture) or machine.frame_bytes(aperture) < machine.memory_bytes()
        return fits_memory and suits_look_frame(aperture, self._processing)

    def _needs_sections(self, aperture: Aperture) -> bool:
        return needs_sections(aperture, self._processing, self._choice.budget_bytes)

    def _may_be_spotlight(self, patch: Patch) -> bool:
        """Return whether nothing is asked for that only backprojection does."""
        choice = self._choice
        is_off_beam = self._outline.metadata.antenna is not None and not np.allclose(patch.centre_m, 0, atol=1e-6)
        needs_track = self._processing.autofocus == TRACK_AUTOFOCUS
        shifts_m = self._outline.doppler_shifts_m()
        cell_m = range_window_m(self._outline)[1] / self._outline.samples.shape[1]
        moves_in_sweep = shifts_m is not None and np.linalg.norm(shifts_m, axis=1).max() > _NEGLIGIBLE_CELLS * cell_m
        return choice.beam == Beam() and not (is_off_beam or needs_track or moves_in_sweep)

    def _design(self, patch: Patch | None) -> AreaDesign:
        beam, track = self._choice.beam, Track.of(self._outline.position_m, self._outline.forward)
        if patch is None:
            beam = coverage.assumed_beam(self._outline, track, beam)
        elif beam.width_rad and not beam.side:
            beam = replace(beam, side=coverage.side_of(track, np.array(patch.centre_m), 0))
        return AreaDesign(self._outline, beam, self._window, track)
