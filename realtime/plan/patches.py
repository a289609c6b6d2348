"""A spotlight patch's one task or, if that is too large for the memory budget, its sections."""

from dataclasses import replace
from typing import Any

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.patch import Patch, as_vector
from realtime import machine
from realtime.dsp.workers import Workers
from realtime.findings import Finding, silenced
from realtime.focus import outcomes
from realtime.focus.correction import range_errors_m
from realtime.formers.registry import ALGORITHMS
from realtime.formers.settings import Processing
from realtime.image.frame import Frame
from realtime.plan.areas import require_room
from realtime.plan.patch_sections import cut_into_sections, working_bytes
from realtime.plan.request import Request
from realtime.plan.tasks import Task
from realtime.pulses.sampling import design_aperture
from realtime.pulses.source import Pulses

_PROBE_CELLS = 2048
_PROBE_PLACES = ((0, 0), (-1, -1), (1, 1), (-1, 1), (1, -1))  # in halves of the room that the patch leaves it


def needs_sections(aperture: Aperture, request: Request) -> bool:
    """Return whether a patch is too large for the memory budget, and its algorithm can form it in sections."""
    can_be_cut = ALGORITHMS[request.processing.algorithm].forms_sections and not request.processing.sizes_subapertures
    return can_be_cut and working_bytes(aperture) > request.budget_bytes


def check_whole(aperture: Aperture, request: Request) -> None:
    """Raise InputError if a patch that is formed whole cannot fit in memory, and warn if it passes the budget."""
    machine.require_memory(aperture, "give a smaller extent or aperture (--extent, --aperture)")
    if request.options.memory_gb and working_bytes(aperture) > request.budget_bytes:
        Finding.OPTION.warn(
            f"--memory {request.options.memory_gb:g} is passed: only auto and tsa form a patch in sections, and never "
            "a strip's, or one that is formed as it was flown"
        )


def patch_task(pulses: Pulses, patch: Patch, processing: Processing) -> Task:
    """Return the task that forms a whole patch, after digital motion compensation."""
    return Task.of(design_aperture(pulses.outline, patch, processing.weighting), pulses, processing)


def patch_tasks(pulses: Pulses, patch: Patch, request: Request, is_trial: bool, **place: Any) -> list[Task]:
    """Return the tasks of a patch. `place` holds any fields of their ends that say where its image belongs.

    Sections must agree on the phase error, so autofocus corrects their pulses first.
    """
    pulses = pulses if is_trial else pulses.loaded()
    whole = patch_task(pulses, patch, request.processing).ending(**place)
    if not needs_sections(whole.aperture, request) or (whole.end.placement and whole.end.placement.overlap_m):
        check_whole(whole.aperture, request)
        return [whole]
    samples = pulses.outline.samples.size
    headers = cut_into_sections(whole.aperture, samples, machine.SECTION_SHARE * request.budget_bytes)
    assert headers[0].section is not None
    require_room(headers[0].section.shape, samples)
    if request.processing.estimator and not is_trial:
        probe = _probe(whole.aperture, pulses, request)
        reference_m = pulses.outline.reference_range_m + range_errors_m(probe, pulses.outline)
        whole = replace(whole, pulses=whole.pulses.changed(reference_range_m=reference_m))
        whole = whole.ending(autofocus_rad=probe.autofocus_rad, autofocus_outcome=probe.autofocus_outcome)
    whole = whole.ending(aperture_s=whole.end.aperture_s / len(headers))
    return [
        replace(whole, aperture=header).ending(section=(number, len(headers)), patch_section=header.section)
        for number, header in enumerate(headers)
    ]


def _probe(whole: Aperture, pulses: Pulses, request: Request) -> Frame:
    """Autofocus small patches in turn, until one has points to lock on to. Return the last one's frame."""
    patch, workers = whole.patch, Workers(machine.threads())
    most_m = np.array(patch.sides_m) * min(np.sqrt(request.budget_bytes / 4 / working_bytes(whole)), 1)
    sides_m = np.minimum(most_m, _PROBE_CELLS * np.array(whole.cell_m))
    for place in _PROBE_PLACES:
        centre_m = patch.centre_m + patch.ground_m(*place * (patch.sides_m - sides_m) / 3) @ patch.axes
        probe = Patch.facing(pulses.outline.position_m, as_vector(centre_m), (float(sides_m[0]), float(sides_m[1])))
        with silenced():
            frame = patch_task(pulses, replace(probe, quadric=patch.quadric), request.processing).form(workers).frame
        if frame.autofocus_outcome != outcomes.NOTHING_TO_LOCK_ON:
            break
    return frame
