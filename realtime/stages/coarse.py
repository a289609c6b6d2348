"""Coarse azimuth: pulses in, and each subaperture out as soon as its last pulse is in CTM0."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from radar_sim.aperture import Aperture
from radar_sim.pulses import PhaseHistory
from realtime.imaging.coarse_azimuth import CoarseAzimuth, filter_bank
from realtime.imaging.intake import Intake
from realtime.imaging.planner import make_plan
from realtime.imaging.settings import Processing
from realtime.imaging.windows import window_named
from realtime.stages.messages import Job
from realtime.stream.work import Work


def prepare(job: Job) -> Work:
    weigh = partial(_weighted, job.processing)
    return weigh if job.processing.algorithm == "bp" else lambda messages: _filtered(job.processing, weigh(messages))


def _weighted(processing: Processing, messages: Iterator[Any]) -> Iterator[Any]:
    for message in messages:
        if isinstance(message, Aperture):
            intake = Intake(message, window_named(processing.window))
        yield intake.prepare(message) if isinstance(message, PhaseHistory) else message


def _filtered(processing: Processing, messages: Iterator[Any]) -> Iterator[Any]:
    for message in messages:
        match message:
            case Aperture():
                plan = make_plan(message, processing)
                yield plan
                coarse = CoarseAzimuth(plan, filter_bank(plan), range(plan.subapertures))
            case PhaseHistory():
                yield from coarse.push(message)
            case _:
                yield message
