"""Fine azimuth: fills CTM2 as the aperture is flown, and forms the frame at its end."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from radar_sim.aperture import Aperture, ApertureEnd
from radar_sim.pulses import PhaseHistory
from realtime import machine
from realtime.imaging.corner_turns import ApertureMemory
from realtime.imaging.fine_azimuth import finish
from realtime.imaging.plan import Plan
from realtime.imaging.settings import Processing
from realtime.imaging.subaperture import RangedSubaperture
from realtime.imaging.workers import Workers
from realtime.stages.messages import Job
from realtime.stream.work import Work


def prepare(job: Job) -> Work:
    workers = Workers(machine.threads())
    if job.processing.algorithm == "bp":
        return partial(_backprojected, job.processing, workers)
    return partial(_resolved, workers)


def _resolved(workers: Workers, messages: Iterator[Any]) -> Iterator[Any]:
    for message in messages:
        match message:
            case Plan():
                plan, memory = message, ApertureMemory(message)
            case RangedSubaperture():
                memory.write(message)
            case ApertureEnd():
                yield finish(plan, memory, workers)
                yield message
                del memory


def _backprojected(processing: Processing, workers: Workers, messages: Iterator[Any]) -> Iterator[Any]:
    from realtime.imaging.backprojection import Backprojection

    for message in messages:
        match message:
            case Aperture():
                backprojection = Backprojection(message, processing, workers)
            case PhaseHistory():
                backprojection.add(message)
            case ApertureEnd():
                yield backprojection.finish()
                yield message
