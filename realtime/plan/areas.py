"""An area's sections, and their pulses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import ceil, prod
from typing import Any

import numpy as np

from radar_sim.model.aperture import Aperture, ApertureEnd, AreaAperture
from radar_sim.model.area import Placement
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import AperturePulses, PhaseHistory
from realtime import machine
from realtime.dsp.workers import Workers, blocks
from realtime.formers.backprojection.area import pixel_bytes
from realtime.formers.backprojection.direct import BeamWindow
from realtime.formers.backprojection.track_autofocus import corrected_track_m
from realtime.formers.backprojection.visibility import pulses_seeing
from realtime.formers.interface import Plan
from realtime.formers.settings import Processing
from realtime.image.ground_grid import pixel_axes_m
from realtime.image.pixels import BYTES_PER_PIXEL
from realtime.plan.area_design import AreaDesign
from realtime.plan.layout import Layout
from realtime.plan.scene_choice import SceneChoice
from realtime.pulses.schedule import flight_time_s
from realtime.pulses.source import PulseSource

_MOST_PIXELS_PER_SAMPLE = 8
_AREA_TOO_LARGE = "give a smaller --area or --extent, or a larger --pixel"
_SAMPLES_PER_BLOCK = 1 << 17
_PULSES_PER_SECTION = 12_000
_FEWEST_SECTION_PIXELS = 64  # along its line
_MOST_REREADING = 1.5  # neighbouring sections share pulses, and each reads them for itself
_TESTS_PER_SIDE = 8  # the test of what a pulse may see is loose for a large rectangle


class _Blocks(Sequence[PhaseHistory]):
    """A run of weighted pulses, on a track of (n, 3) positions. Each block is read when it is asked for."""

    def __init__(self, source: PulseSource, design: AreaDesign, patch: Patch, run: slice, track_m: np.ndarray) -> None:
        self._source, self._design, self._patch, self._track_m = source, design, patch, track_m
        size = min(max(_SAMPLES_PER_BLOCK // source.outline.samples.shape[1], 1), 256)
        self._blocks = [slice(first, min(first + size, run.stop)) for first in range(run.start, run.stop, size)]

    def __len__(self) -> int:
        return len(self._blocks)

    def __getitem__(self, number: Any) -> Any:
        some = self._blocks[number]
        return self._design.weighted(self._source.read(some), some, self._track_m[some] - self._patch.centre_m)

    def __iter__(self) -> Iterator[PhaseHistory]:
        return (block for number in range(len(self)) if len(block := self[number]))


@dataclass(frozen=True)
class AreaPulses(AperturePulses[Aperture]):
    """An `AreaAperture` with its pulses, which are already weighted."""

    outline: PhaseHistory  # its positions are from the site

    @property
    def settings(self) -> PhaseHistory:
        """Every pulse's settings. No samples are read for them."""
        return self.outline.moved(-np.array(self.aperture.patch.centre_m))


def backprojected_sections(
    index: int, source: PulseSource, design: AreaDesign, layout: Layout, processing: Processing, choice: SceneChoice
) -> list[AperturePulses[Aperture]]:
    """Return an area's sections, each with the pulses that see it. With any autofocus, the track is corrected first."""
    layout = design.with_pixels(layout).in_whole_pixels()
    whole, outline = design.aperture(index, layout), design.outline
    require_room(whole.shape, outline.samples.size)
    # Whatever the budget, a section takes a fixed amount beside its pixels.
    fewest = ceil(pixel_bytes(whole) / (machine.SECTION_SHARE * choice.budget_bytes))
    if fewest > 1:  # each pixel must then keep its own carrier
        layout, whole = replace(layout, spotlight=None), replace(whole, spotlight=None)
    if not layout.is_own_scene:
        design.warn_of_aliases(whole)

    time_s, track_m, read = outline.rising_times_s(), outline.position_m, partial(_Blocks, source, design, whole.patch)
    end = ApertureEnd.after(index, flight_time_s(time_s), time_s, track_m)
    end = replace(
        end,
        site=outline.metadata.site,
        epoch_s=outline.metadata.epoch_s,
        provenance=outline.metadata.provenance,
        surface=layout.surface,
        is_whole_strip=layout.is_own_scene and outline.metadata.provenance.mode == "STRIPMAP",
    )
    if processing.autofocus != "none":
        plan, workers = Plan(whole, processing, "ffbp"), Workers(machine.threads())
        track_m, outcome = corrected_track_m(plan, partial(read, slice(0, len(outline))), design.track, workers)
        end = replace(end, time_s=time_s, position_m=track_m, autofocus_outcome=outcome)

    sections = _sections(whole, layout, design, processing, fewest)
    pulses, apertures = sum(run.stop - run.start for _, run in sections), list[AperturePulses[Aperture]]()
    for number, (placement, run) in enumerate(sections):
        count, box = run.stop - run.start, placement.grid.box_about(placement.section)
        section = AreaPulses(
            replace(whole, box=box, grid=replace(whole.grid, pulses=count)),
            read(run, track_m),
            replace(
                end,
                aperture_s=end.aperture_s * count / pulses,
                section=(number, len(sections)),
                placement=None if layout.spotlight else placement,
            ),
            outline[run],
        )
        apertures.append(section)
    return apertures


def require_room(shape: tuple[int, int], input_samples: int) -> None:
    """Raise InputError for a frame that is larger than memory, unless its input is about as large."""
    if prod(shape) > _MOST_PIXELS_PER_SAMPLE * input_samples:
        machine.require_bytes(BYTES_PER_PIXEL * prod(shape), "{} x {} pixels".format(*shape), _AREA_TOO_LARGE)


def _sections(
    whole: AreaAperture, layout: Layout, design: AreaDesign, processing: Processing, fewest: int
) -> list[tuple[Placement, slice]]:
    """Cut an area into `fewest` sections, or more if a beam sweeps far along it. Return each with its run of pulses.

    They are in the order flown.
    """
    pulses, axis = whole.grid.pulses, int(np.argmax(np.ptp(whole.track_m[:, :2], axis=0)))
    placement, pixel_m = layout.placement(axis), whole.pixel_m[axis]
    most = whole.shape[axis] // _FEWEST_SECTION_PIXELS
    if (count := min(max(pulses // _PULSES_PER_SECTION if whole.beam.width_rad else 1, fewest), most)) < 2:
        return [(placement, slice(0, pulses))]

    window, settings = BeamWindow.of(whole.beam, processing.weighting), np.empty((pulses, 6))
    np.matmul(design.track.position_m - whole.patch.centre_m, whole.patch.axes.T, out=settings[:, :3])
    np.matmul(design.track.heading, whole.patch.axes.T, out=settings[:, 3:])
    relief_m = float(np.abs(whole.surface.height_m - whole.patch.centre_m[2]).max()) if whole.surface else 0.0
    while count > 1:
        sections = []
        for some in blocks(whole.shape[axis], ceil(whole.shape[axis] / count)):
            swath = replace(placement.section, start_m=(some.start - 0.5) * pixel_m, stop_m=(some.stop - 0.5) * pixel_m)
            axes_m = pixel_axes_m(replace(whole, box=placement.grid.box_about(swath)))
            if run := run_seeing(settings, axes_m, window, relief_m):
                sections.append((replace(placement, section=swath), run))
        if sections and (
            count <= fewest or sum(run.stop - run.start for _, run in sections) <= _MOST_REREADING * pulses
        ):
            return sorted(sections, key=lambda section: section[1].start)
        count = max(count // 2, fewest) if sections else 1
    return [(placement, slice(0, pulses))]


def run_seeing(
    settings: np.ndarray, axes_m: tuple[np.ndarray, np.ndarray], window: BeamWindow, relief_m: float = 0.0
) -> slice | None:
    """Return the run that holds every pulse that sees a rectangle, or None if none does.

    `settings` are the pulses' (n, 6) positions and headings, and `axes_m` rise from side to side on the same two axes.
    The ground is within `relief_m` of the plane z = 0.
    """
    halves_m = np.array([np.ptp(axis_m) for axis_m in axes_m]) / (2 * _TESTS_PER_SIDE)
    middles_m = np.array([axis_m[0] for axis_m in axes_m]) + np.outer(np.arange(1, 2 * _TESTS_PER_SIDE, 2), halves_m)
    runs = [
        pulses_seeing(settings, np.r_[middle_m, 0], np.r_[halves_m, relief_m], window)
        for middle_m in product(*middles_m.T)
    ]
    runs = [run for run in runs if run.start < run.stop]
    return slice(min(run.start for run in runs), max(run.stop for run in runs)) if runs else None
