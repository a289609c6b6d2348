"""A spotlight patch's one aperture or, if that is too large for the memory budget, its sections."""

import warnings
from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.patch import Patch, as_vector
from radar_sim.model.phase_history import AperturePulses
from realtime import machine
from realtime.dsp.workers import Workers
from realtime.errors import ImagingWarning
from realtime.focus import outcomes
from realtime.formers.interface import Share
from realtime.formers.planner import algorithm_of, make_plan
from realtime.formers.registry import ALGORITHMS
from realtime.formers.settings import Processing
from realtime.image.frame import Frame
from realtime.plan.patch_sections import cut_into_sections, working_bytes
from realtime.pulses.conditioning import ConditionedPulses
from realtime.pulses.schedule import ApertureSchedule
from realtime.pulses.streaming import PulseStream

_PROBE_CELLS = 2048
_PROBE_PLACES = ((0, 0), (-1, -1), (1, 1), (-1, 1), (1, -1))  # in halves of the room that the patch leaves it


def needs_sections(aperture: Aperture, processing: Processing, budget_bytes: float) -> bool:
    """Return whether a patch is too large for a budget, and its algorithm can form it in sections."""
    can_be_cut = ALGORITHMS[processing.algorithm].forms_sections and not processing.sizes_subapertures
    return can_be_cut and aperture.strip is None and working_bytes(aperture) > budget_bytes


def patch_apertures(
    schedule: ApertureSchedule,
    number: int,
    patch: Patch,
    pulses: PulseStream,
    processing: Processing,
    budget_bytes: float,
) -> list[AperturePulses[Aperture]]:
    """Return what is to be formed of a schedule's aperture. Sections' pulses have been through any autofocus."""
    whole = schedule.cut_stream(number, pulses, patch)
    if not needs_sections(whole.aperture, processing, budget_bytes):
        return [whole]
    if processing.estimator:
        probe, error_m = _probed_error(schedule, whole.aperture, pulses, processing, budget_bytes)
        if error_m is not None:
            focused = replace(pulses.outline, reference_range_m=pulses.outline.reference_range_m + error_m)
            whole = schedule.cut_stream(number, replace(pulses, outline=focused), patch)
        end = replace(whole.end, autofocus_rad=probe.autofocus_rad, autofocus_outcome=probe.autofocus_outcome)
        whole = replace(whole, end=end)
    headers = cut_into_sections(whole.aperture, pulses.outline.samples.size, machine.SECTION_SHARE * budget_bytes)
    end = replace(whole.end, aperture_s=whole.end.aperture_s / len(headers))
    return [
        replace(whole, aperture=header, end=replace(end, section=(n, len(headers)), patch_section=header.section))
        for n, header in enumerate(headers)
    ]


def _probed_error(
    schedule: ApertureSchedule, whole: Aperture, pulses: PulseStream, processing: Processing, budget_bytes: float
) -> tuple[Frame, np.ndarray | None]:
    """Autofocus small patches in turn, until one has points to lock on to.

    Return the last one's frame, and the (pulses,) ranges that its phase error stands for, if it has one.
    """
    patch, workers = whole.patch, Workers(machine.threads())
    most_m = np.array(patch.sides_m) * min(np.sqrt(budget_bytes / 4 / working_bytes(whole)), 1)
    sides_m = np.minimum(most_m, _PROBE_CELLS * np.array(whole.cell_m))
    for place in _PROBE_PLACES:
        centre_m = patch.centre_m + patch.ground_m(*place * (patch.sides_m - sides_m) / 3) @ patch.axes
        probe = Patch.facing(pulses.outline.position_m, as_vector(centre_m), (float(sides_m[0]), float(sides_m[1])))
        cut = schedule.cut_stream(0, pulses, replace(probe, quadric=patch.quadric))
        with warnings.catch_warnings(record=True, action="always", category=ImagingWarning) as caught:
            frame = _formed(cut, processing, workers)
        if frame.autofocus_outcome != outcomes.NOTHING_TO_LOCK_ON:
            break
    if frame.autofocus_outcome in (outcomes.NOTHING_TO_LOCK_ON, outcomes.FAILED):
        warnings.warn(caught[-1].message, ImagingWarning, stacklevel=2)
    if not len(frame.autofocus_rad):
        return frame, None
    track_m = cut.settings.position_m @ probe.axes.T
    tangents = geometry.even_tangents(cut.aperture.track_m, len(frame.autofocus_rad))
    order = np.argsort(tangents)
    by_pulse_rad = np.interp(geometry.tangent(track_m), tangents[order], frame.autofocus_rad[order])
    return frame, by_pulse_rad * geometry.foreshortening(track_m) / cut.aperture.grid.centre_wavenumber_rad_m


def _formed(pulses: AperturePulses[Aperture], processing: Processing, workers: Workers) -> Frame:
    algorithm = algorithm_of(plan := make_plan(pulses.aperture, processing))
    coarse, ranging = algorithm.coarse_step(plan, Share()), algorithm.range_step(plan, workers)
    fine = algorithm.fine_step(plan, workers)
    gridded = ConditionedPulses(pulses, processing.weighting, algorithm.pulse_format, processing.filter_error, workers)
    for block in gridded.read():
        for subaperture in coarse.push(block):
            for ranged in ranging.push(subaperture):
                fine.write(ranged)
    return fine.finish()
