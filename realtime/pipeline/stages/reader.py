"""The reader: sends recorded pulses on as a compensating radar would have, each at its time in the flight."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from radar_sim.model.phase_history import PhaseHistory
from realtime.algorithms.doppler import UncutAperture
from realtime.algorithms.former import Source
from realtime.algorithms.settings import Processing
from realtime.pipeline.messages import Job, PulseTelemetry, ReadFlags
from realtime.pipeline.monitoring.pulse_telemetry import every_for, steering
from realtime.pipeline.stages.source import announced
from realtime.preprocess.deskew import FlownAperture
from realtime.sources.collection import Collection
from realtime.stream.work import Event, WaitUntil, Work


def prepare(job: Job, flags: ReadFlags) -> Work:
    collection = Collection(job)
    return lambda _: announced(_in_flight_time(collection, job), job, flags)


def steering_of(source: Source) -> PulseTelemetry:
    if isinstance(source, FlownAperture):
        pulses = PhaseHistory.join([replace(burst, samples=burst.samples[:, :0]) for burst in source.bursts])
        return steering(pulses, source.aperture.front_end, every_for(len(pulses)))
    return steering(source.history, None, every_for(len(source.history)))


def _in_flight_time(collection: Collection, job: Job) -> Iterator[Any]:
    start_s = job.flown_s
    for source, end in collection:
        yield source.aperture
        yield Event(steering_of(source))
        sent, (total, bursts) = 0, pulses_of(source, job.processing)
        for pulses in bursts:
            sent += len(pulses)
            yield WaitUntil(start_s + end.aperture_s * sent / total)
            yield pulses
        start_s += end.aperture_s
        del source, bursts
        yield replace(end, stop_s=start_s)


def pulses_of(source: Source, processing: Processing) -> tuple[int, Iterator[PhaseHistory]]:
    """How many pulses there are to send, and their bursts."""
    on_grid = source.aperture.grid.pulses
    if isinstance(source, FlownAperture):
        return on_grid, iter(source.bursts)
    if isinstance(source, UncutAperture) or processing.algorithm == "bp":
        return len(source.history), source.weighted()
    return on_grid, source.gridded(range(on_grid))
