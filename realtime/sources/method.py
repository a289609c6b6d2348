"""Chooses how one frame's ground is formed: as a spotlight patch on its `KSpaceGrid`, or by backprojection."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.beam import Beam
from radar_sim.model.patch import ORIGIN_M, Patch
from radar_sim.model.phase_history import AperturePulses
from realtime import machine
from realtime.algorithms.planner import suits_look_frame
from realtime.algorithms.registry import ALGORITHMS
from realtime.algorithms.settings import Processing
from realtime.autofocus.registry import TRACK_AUTOFOCUS
from realtime.dsp.interpolation import REACH
from realtime.errors import InputError
from realtime.formats.pulse_source import PulseSource
from realtime.preprocess import coverage
from realtime.preprocess.area import AreaDesign
from realtime.preprocess.echoes import range_window_m
from realtime.preprocess.layout import Layout
from realtime.preprocess.sampling import Sampling, check_patch, design_aperture, fits_look_frame
from realtime.preprocess.schedule import ApertureSchedule
from realtime.preprocess.spotlight import AngleSchedule
from realtime.preprocess.track import Track
from realtime.sources import diagnosis
from realtime.sources.areas import backprojected_sections
from realtime.sources.scene_choice import DEFAULT_ERROR_DB, SceneChoice

_NEGLIGIBLE_CELLS = 0.005  # of Doppler shift within a sweep
_MOST_EXCESS = 4.0  # a patch that is so many times the area that it holds is no longer the cheaper way


@dataclass(frozen=True)
class Method:
    """The ground of one frame, and its apertures, whose samples are not read until they are asked for."""

    patch: Patch
    beam: Beam
    apertures: Iterator[AperturePulses[Aperture]]


class MethodChooser:
    """Takes the cheapest way that keeps to what the user chose. It raises InputError if a named algorithm cannot."""

    def __init__(self, source: PulseSource, processing: Processing, choice: SceneChoice) -> None:
        self._source, self._outline, self._processing, self._choice = source, source.outline, processing, choice
        self._window, self._is_forced = processing.weighting, not ALGORITHMS[processing.algorithm].forms_areas

    def for_patch(self, schedule: ApertureSchedule, number: int) -> Method:
        """Return the way to form a schedule's aperture, which has all of the source's pulses."""
        patch, pixel_m = schedule.patch(number, self._outline), self._choice.pixel_m
        may_be_spotlight = self._may_be_spotlight(patch) and not pixel_m
        has_usual_pixels = self._choice.beam.width_rad is None and not pixel_m
        aperture = self._spotlight(number, patch) if has_usual_pixels and not self._is_forced else None
        if may_be_spotlight and (self._is_forced or (aperture and self._is_suited(aperture))):
            check_patch(self._outline, patch, self._window)
            return Method(patch, Beam(), (schedule.cut(number, self._source.read()) for _ in range(1)))
        # A patch has the same pixels however it is formed.
        layout = Layout.of_spotlight(aperture) if aperture else Layout(patch, (pixel_m, pixel_m) if pixel_m else None)
        return self._backprojected(number, patch, self._design(patch), layout)

    def for_area(self) -> Method:
        """Return the way to form one north-up image: of the rectangle that was chosen, or of all that was covered."""
        choice = self._choice
        if not choice.area_m:
            design = self._design(None)
            layout = coverage.covered_area(design, diagnosis.bright_ranges_m(self._source), choice.pixel_m)
            return self._backprojected(0, layout.patch, design, layout)
        layout = Layout.north_up(choice.area_m, choice.pixel_m)
        design = self._design(layout.patch)
        layout = design.with_pixels(layout).in_whole_pixels()
        if patch := self._patch_holding(layout):
            return Method(layout.patch, Beam(), self._as_one_section(patch, design, layout))
        return self._backprojected(0, layout.patch, design, layout)

    def _backprojected(self, number: int, patch: Patch, design: AreaDesign, layout: Layout) -> Method:
        if self._is_forced:
            raise InputError(
                f"{self._processing.algorithm} forms only ground that is seen from afar, with no beam or slow sweep; "
                "use auto, ffbp or bp for this scene"
            )
        sections = backprojected_sections(number, self._source, design, layout, self._processing, self._choice.error_db)
        return Method(patch, design.beam, sections)

    def _patch_holding(self, layout: Layout) -> Patch | None:
        """Return the spotlight patch that an area is to be laid from, or None if it is to be backprojected."""
        area = layout.patch
        patch = Patch.facing(self._outline.position_m, area.centre_m, area.sides_m)
        if self._processing.algorithm == "bp" or not self._may_be_spotlight(patch):  # resampling is not exact
            return None
        patch = replace(patch, sides_m=tuple(np.abs(patch.axes[:2] @ area.axes[:2].T) @ area.sides_m))
        if not (bare := self._spotlight(0, patch)):
            return None
        down_m, across_m = np.array(patch.sides_m) + 2 * REACH * np.array(bare.cell_m)
        patch = replace(patch, sides_m=(float(down_m), float(across_m)))
        if not (aperture := self._spotlight(0, patch)):
            return None
        if self._is_forced:
            check_patch(self._outline, patch, self._window)
            return patch
        sampling = Sampling(self._outline.moved(-np.array(patch.centre_m)), patch, self._window)
        is_compact = (
            prod(patch.sides_m) < _MOST_EXCESS * prod(area.sides_m) and max(patch.sides_m) < sampling.unambiguous_m
        )
        return patch if is_compact and self._processing.keeps_error(aperture) and self._is_suited(aperture) else None

    def _as_one_section(self, patch: Patch, design: AreaDesign, layout: Layout) -> Iterator[AperturePulses[Aperture]]:
        """Yield the spotlight aperture that holds an area. Its window runs along the track, as any area's does."""
        schedule = AngleSchedule.of(self._outline, "all", patch.centre_m, patch.sides_m, self._window)
        pulses = self._source.read()
        weights = (
            design if len(pulses) == len(self._outline) else AreaDesign(pulses, design.beam, self._window)
        ).weights
        own = Sampling(pulses.moved(-np.array(patch.centre_m)), patch, self._window).pulse_weights
        factors = np.divide(weights / weights.sum(), own, out=np.zeros_like(own), where=own != 0)
        cut = schedule.cut(0, replace(pulses, samples=pulses.samples * factors.astype(np.float32)[:, None]))
        del pulses
        yield replace(cut, end=replace(cut.end, placement=layout.placement()))

    def _spotlight(self, number: int, patch: Patch) -> Aperture | None:
        """Return a patch's header, or None if it has no look frame."""
        if not fits_look_frame(self._outline, patch):
            return None
        pulses = self._outline.moved(-np.array(patch.centre_m))
        return design_aperture(number, pulses, patch, self._window, self._outline.metadata)

    def _is_suited(self, aperture: Aperture) -> bool:
        fits_memory = machine.frame_bytes(aperture) < machine.memory_bytes() / 2
        return fits_memory and suits_look_frame(aperture, self._processing)

    def _may_be_spotlight(self, patch: Patch) -> bool:
        """Return whether nothing is asked for that only backprojection does."""
        choice = self._choice
        is_off_beam = self._outline.metadata.antenna is not None and patch.centre_m != ORIGIN_M
        is_exacting = choice.error_db < DEFAULT_ERROR_DB or self._processing.autofocus == TRACK_AUTOFOCUS
        shifts_m = self._outline.doppler_shifts_m()
        cell_m = range_window_m(self._outline)[1] / self._outline.samples.shape[1]
        moves_in_sweep = shifts_m is not None and np.linalg.norm(shifts_m, axis=1).max() > _NEGLIGIBLE_CELLS * cell_m
        return choice.beam == Beam() and not (is_off_beam or is_exacting or moves_in_sweep)

    def _design(self, patch: Patch | None) -> AreaDesign:
        beam, track = self._choice.beam, Track.of(self._outline.position_m, self._outline.forward)
        if patch is None:
            beam = coverage.assumed_beam(self._outline, track, beam)
        elif beam.width_rad and not beam.side:
            beam = replace(beam, side=coverage.side_of(track, np.array(patch.centre_m), 0))
        return AreaDesign(self._outline, beam, self._window, track)
