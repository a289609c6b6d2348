"""An area's tasks: its sections, each with the run of pulses that sees it."""

from dataclasses import replace
from itertools import product
from math import ceil, prod

import numpy as np

from radar_sim.model.aperture import AreaAperture
from radar_sim.model.area import Placement
from realtime import machine
from realtime.analysis.viewing import SmoothTrack
from realtime.dsp.workers import Workers, blocks
from realtime.formers.backprojection.area import pixel_bytes
from realtime.formers.backprojection.direct import BeamWindow
from realtime.formers.backprojection.track_autofocus import corrected_track_m
from realtime.formers.backprojection.visibility import pulses_seeing
from realtime.formers.interface import Plan
from realtime.formers.settings import Processing
from realtime.image.pixels import BYTES_PER_PIXEL
from realtime.plan.area_design import AreaDesign
from realtime.plan.layout import Layout
from realtime.plan.request import Request
from realtime.plan.tasks import Task
from realtime.pulses.source import Pulses

_MOST_PIXELS_PER_SAMPLE = 8
_AREA_TOO_LARGE = "give a smaller --area or --extent, or a larger --pixel"
_PULSES_PER_SECTION = 12_000
_FEWEST_SECTION_PIXELS = 64  # along its line
_MOST_REREADING = 1.5  # neighbouring sections share pulses, and each reads them for itself
_TESTS_PER_SIDE = 8  # the test of what a pulse may see is loose for a large rectangle


def area_tasks(pulses: Pulses, design: AreaDesign, layout: Layout, request: Request, is_trial: bool) -> list[Task]:
    """Return the tasks that backproject an area. With any autofocus, the track is corrected first."""
    layout, outline, processing = design.with_pixels(layout).in_whole_pixels(), pulses.outline, request.processing
    require_room(layout.shape, outline.samples.size)
    aperture = design.aperture(layout)
    # Whatever the budget, a section takes a fixed amount beside its pixels.
    fewest = ceil(pixel_bytes(aperture) / (machine.SECTION_SHARE * request.budget_bytes))
    if fewest > 1:  # each pixel must then keep its own carrier
        layout, aperture = replace(layout, spotlight=None), replace(aperture, spotlight=None)
    if not layout.is_own_scene:
        design.warn_of_aliases(aperture)
    pulses = pulses.scaled(design.weights).changed(
        forward=design.track.heading, doppler_shift_m=outline.doppler_shifts_m()
    )
    is_whole_strip = layout.is_own_scene and not layout.section and outline.metadata.provenance.mode == "STRIPMAP"
    whole = Task.of(aperture, pulses, processing).ending(surface=layout.surface, is_whole_strip=is_whole_strip)
    if processing.autofocus != "none" and not is_trial:
        plan, workers = Plan(aperture, processing, "ffbp"), Workers(machine.threads())
        track_m, outcome = corrected_track_m(plan, whole.pulses, design.track, workers)
        whole = replace(whole, pulses=whole.pulses.changed(position_m=track_m - aperture.patch.centre_m))
        whole = whole.ending(time_s=outline.rising_times_s(), position_m=track_m, autofocus_outcome=outcome)
    if design.beam.width_rad:  # the middle of the centre's own aperture is not the middle of the pass
        track = SmoothTrack.fit(whole.end.time_s, whole.end.position_m)
        time_s = track.time_at_squint_s(np.array(aperture.patch.centre_m), design.beam.squint_rad)
        whole = whole.ending(antenna_m=track.position_m(time_s) if 0 < time_s < track.duration_s else None)
    if layout.section:
        return [whole.ending(placement=layout.section)]
    sections = _sections(aperture, layout, design, processing, fewest)
    total, tasks = sum(run.stop - run.start for _, run in sections), []
    for number, (placement, run) in enumerate(sections):
        count, box = run.stop - run.start, placement.grid.box_about(placement.section)
        header = replace(aperture, box=box, grid=replace(aperture.grid, pulses=count))
        tasks.append(
            replace(whole, aperture=header, pulses=whole.pulses[run]).ending(
                aperture_s=whole.end.aperture_s * count / total,
                section=(number, len(sections)),
                placement=None if layout.spotlight else placement,
            )
        )
    return tasks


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
            axes_m = replace(whole, box=placement.grid.box_about(swath)).pixel_axes_m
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
