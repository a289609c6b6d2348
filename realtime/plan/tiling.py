"""Chooses how one frame's ground is formed: as a spotlight patch on its `KSpaceGrid`, or by backprojection."""

from dataclasses import replace
from functools import partial
from math import prod

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.beam import Beam
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.patch import Patch
from radar_sim.model.surface import Surface
from realtime import machine
from realtime.dsp.interpolation import REACH
from realtime.errors import InputError
from realtime.findings import Finding, silenced
from realtime.focus.registry import TRACK_AUTOFOCUS
from realtime.formers.backprojection.factorised import MOST_DEFOCUS_RAD
from realtime.formers.planner import suits_look_frame
from realtime.formers.registry import ALGORITHMS
from realtime.formers.settings import DEFAULT_ERROR_DB
from realtime.image.layover import defocus_m, on_plane_m
from realtime.options import Group, flag_of
from realtime.plan import coverage, survey
from realtime.plan.area_design import AreaDesign
from realtime.plan.areas import area_tasks, require_room
from realtime.plan.layout import Layout
from realtime.plan.patches import needs_sections, patch_tasks
from realtime.plan.request import Request
from realtime.plan.surface import surface_under
from realtime.plan.tasks import Task, Tiling
from realtime.pulses.echoes import range_window_m
from realtime.pulses.sampling import Sampling, check_patch, design_aperture, fits_look_frame
from realtime.pulses.source import Pulses
from realtime.pulses.track import Track

_NEGLIGIBLE_CELLS = 0.005  # of Doppler shift within a sweep
_PULSES_PROBED, _GROUND_PROBED = 128, 33
_BLURRING_RAD = 0.25  # rms
_MOST_EXCESS = 4.0  # a patch that is so many times the area that it holds is no longer the cheaper way


class Tiler:
    """Finds the cheapest way to form one frame from its pulses. It raises InputError if a named algorithm cannot."""

    def __init__(self, pulses: Pulses, request: Request) -> None:
        self._pulses, self._outline, self._request = pulses, pulses.outline, request
        self._processing, self._window = request.processing, request.processing.weighting
        self._beam = request.beam(pulses.outline.metadata.beam)
        self._needs_patch = not ALGORITHMS[self._processing.algorithm].forms_areas

    def for_patch(self, patch: Patch) -> Tiling:
        """Return the tiling of a patch that faces the track."""
        pixel_m, surface = self._request.options.pixel_m, self._surface(patch)
        level = patch.on(surface.quadric) if surface and surface.quadric else patch
        may_be_spotlight = not pixel_m and (not surface or surface.quadric) and self._may_be_spotlight(level)
        has_usual_pixels = self._beam.width_rad is None and not pixel_m
        aperture = self._spotlight(level) if has_usual_pixels else None
        if may_be_spotlight and (self._needs_patch or (aperture and self._is_suited(aperture))):
            check_patch(self._outline, level, self._window)
            return Tiling(level, Beam(), partial(patch_tasks, self._pulses, level, self._request, surface=surface))
        # A patch has the same pixels however it is formed.
        layout = Layout.of_spotlight(aperture) if aperture else Layout(patch, (pixel_m, pixel_m) if pixel_m else None)
        if surface:
            return self.for_layout(layout, surface)
        return self._backprojected(patch, self._design(patch), layout)

    def for_area(self) -> Tiling:
        """Return the tiling of the rectangle that was chosen, or else of all the ground that the beam covered."""
        options, scene = self._request.options, self._outline.metadata.scene
        if options.area_m:
            layout = Layout.north_up(options.area_m, options.pixel_m)
        elif scene:
            layout = Layout(scene, (options.pixel_m, options.pixel_m) if options.pixel_m else None, is_own_scene=True)
        else:
            design = self._design(None)
            with silenced():  # the whole surface comes next
                below = surface_under(design.track.position_m, self._request, self._outline.metadata)
            ground_m = float(np.median(below.at(design.track.position_m))) if below else 0.0
            layout = coverage.covered_area(design, survey.bright_ranges_m(self._pulses), options.pixel_m, ground_m)
            surface = self._surface(layout.patch)
            return self._backprojected(layout.patch, design, layout.on(surface) if surface else layout)
        return self.for_layout(layout, self._surface(layout.patch))

    def for_layout(self, layout: Layout, surface: Surface | None) -> Tiling:
        """Return the tiling of given pixels, on a surface or on the plane."""
        layout = layout.on(surface) if surface else layout
        design = self._design(layout.patch)
        layout = design.with_pixels(layout).in_whole_pixels()
        if patch := self._patch_holding(layout):
            return Tiling(layout.patch, Beam(), partial(self._laid_from_patch, patch, design, layout))
        return self._backprojected(layout.patch, design, layout)

    def _surface(self, patch: Patch) -> Surface | None:
        return surface_under(patch.points_m(2), self._request, self._outline.metadata)

    def _backprojected(self, patch: Patch, design: AreaDesign, layout: Layout) -> Tiling:
        if self._needs_patch:
            given = list(map(flag_of, self._request.options.given(Group.SCENE)))
            given += [f"--autofocus {TRACK_AUTOFOCUS}"] * (self._processing.autofocus == TRACK_AUTOFOCUS)
            raise InputError(
                f"--algorithm {self._processing.algorithm} forms only ground that is seen from afar, with no beam or "
                f"slow sweep, on pixels of its own; use auto, ffbp or bp for {' with '.join(given) or 'this scene'}"
            )
        return Tiling(patch, design.beam, partial(area_tasks, self._pulses, design, layout, self._request))

    def _patch_holding(self, layout: Layout) -> Patch | None:
        """Return the spotlight patch that an area is to be laid from, or None if it is to be backprojected."""
        area, track_m = layout.patch, self._outline.position_m[:: len(self._outline) // _PULSES_PROBED + 1]
        # An antenna's pattern is undone only about the point that it was held on.
        antenna = self._outline.metadata.antenna if self._needs_patch else None
        patch = Patch.facing(self._outline.position_m, antenna.aim_m if antenna else area.centre_m, area.sides_m)
        if self._processing.algorithm == "bp" or not self._may_be_spotlight(patch):  # resampling is not exact
            return None
        shown_m, defocus_rad = area.points_m(2), 0.0
        if layout.surface:
            ground_m = layout.surface.onto(area.points_m(_GROUND_PROBED))
            shown_m = on_plane_m(ground_m, track_m, patch.centre_m[2])
            wavenumber_rad_m = RAD_PER_M_HZ * self._outline.start_frequency_hz.max()
            defocus_rad = wavenumber_rad_m * defocus_m(ground_m, track_m, patch.centre_m[2])
        sides_m = 2 * np.abs((shown_m - patch.centre_m) @ patch.axes[:2].T).max(axis=0)
        if not (bare := self._spotlight(replace(patch, sides_m=tuple(sides_m)))):
            return None
        down_m, across_m = sides_m + 2 * REACH * np.array(bare.cell_m)
        patch = replace(patch, sides_m=(float(down_m), float(across_m)))
        if not (aperture := self._spotlight(patch)):
            return None
        if self._needs_patch:
            if not layout.is_own_scene:
                check_patch(self._outline, patch, self._window)
            if defocus_rad > _BLURRING_RAD:
                Finding.DEFOCUS.warn(
                    f"the terrain is beyond {self._processing.algorithm}'s height of focus on this track, and blurs; "
                    "use auto or ffbp"
                )
            return patch
        sampling = Sampling(self._outline.moved(-np.array(patch.centre_m)), patch, self._window)
        is_compact = prod(patch.sides_m) < _MOST_EXCESS * prod(area.sides_m) and all(
            sides_m < sampling.unambiguous_sides_m
        )
        # The patch's image is then resampled, with an interpolator that suits the usual error.
        is_exact = defocus_rad <= MOST_DEFOCUS_RAD and self._processing.error_db >= DEFAULT_ERROR_DB - 5
        is_exact &= self._processing.is_left_to_planner
        return patch if is_compact and is_exact and self._is_suited(aperture) else None

    def _laid_from_patch(self, patch: Patch, design: AreaDesign, layout: Layout, is_trial: bool) -> list[Task]:
        """Return the tasks of the patch that holds an area. Its window runs along the track, as any area's does."""
        require_room(layout.shape, self._outline.samples.size)
        own = Sampling(self._outline.moved(-np.array(patch.centre_m)), patch, self._window).pulse_weights
        factors = np.divide(design.weights / design.weights.sum(), own, out=np.zeros_like(own), where=own != 0)
        place = {"placement": layout.placement(), "surface": layout.surface}
        return patch_tasks(self._pulses.scaled(factors), patch, self._request, is_trial, **place)

    def _spotlight(self, patch: Patch) -> Aperture | None:
        """Return a patch's header, or None if it has no look frame."""
        return design_aperture(self._outline, patch, self._window) if fits_look_frame(self._outline, patch) else None

    def _is_suited(self, aperture: Aperture) -> bool:
        fits_memory = needs_sections(aperture, self._request) or machine.frame_bytes(aperture) < machine.memory_bytes()
        return fits_memory and suits_look_frame(aperture, self._processing)

    def _may_be_spotlight(self, patch: Patch) -> bool:
        """Return whether nothing is asked for that only backprojection does."""
        antenna, shifts_m = self._outline.metadata.antenna, self._outline.doppler_shifts_m()
        is_off_beam = antenna is not None and not np.allclose(patch.centre_m, antenna.aim_m, rtol=0, atol=1e-6)
        needs_track = self._processing.autofocus == TRACK_AUTOFOCUS
        cell_m = range_window_m(self._outline)[1] / self._outline.samples.shape[1]
        moves_in_sweep = shifts_m is not None and np.linalg.norm(shifts_m, axis=1).max() > _NEGLIGIBLE_CELLS * cell_m
        return self._beam == Beam() and not (is_off_beam or needs_track or moves_in_sweep)

    def _design(self, patch: Patch | None) -> AreaDesign:
        beam, track = self._beam, Track.of(self._outline.position_m, self._outline.forward)
        if patch is None:
            beam = coverage.assumed_beam(self._outline, track, beam)
        elif beam.width_rad and not beam.side:
            beam = replace(beam, side=coverage.side_of(track, np.array(patch.centre_m), 0))
        return AreaDesign(self._outline, beam, self._window, track)
