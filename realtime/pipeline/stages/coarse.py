"""Coarse azimuth: pulses in, and each subaperture out as soon as its last pulse is in CTM0."""

from collections.abc import Iterator
from typing import Any

from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import PhaseHistory
from realtime.algorithms.planner import make_plan
from realtime.algorithms.settings import Processing
from realtime.algorithms.steps import CoarseStep, filter_bank
from realtime.algorithms.tiered.plan import TieredPlan
from realtime.dsp.windows import window_named
from realtime.image.range_doppler_grid import ExactPlan
from realtime.pipeline.messages import Job, ReadFlags
from realtime.pipeline.stages.sequences import from_headers
from realtime.preprocess.deskew import Deskew
from realtime.stream.work import BufferFill, Work


def prepare(job: Job, flags: ReadFlags) -> Work:
    return lambda messages: _filtered(job.processing, from_headers(messages))


def _filtered(processing: Processing, messages: Iterator[Any]) -> Iterator[Any]:
    """Pulses bound for backprojection are only weighted."""
    for message in messages:
        match message:
            case Aperture():
                yield (plan := make_plan(message, processing))
                deskew = Deskew(message, window_named(processing.window), keeps_channels=isinstance(plan, TieredPlan))
                coarse = (
                    None
                    if isinstance(plan, ExactPlan)
                    else CoarseStep(plan, filter_bank(plan), range(plan.subapertures))
                )
            case PhaseHistory() if coarse is None:
                yield deskew.prepare(message)
            case PhaseHistory() if coarse:
                yield from coarse.push(deskew.prepare(message))
                yield BufferFill(coarse.memory.fill)
            case _:
                yield message
