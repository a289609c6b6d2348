"""The reader: sends recorded pulses on as a compensating radar would have, each at its time in the flight."""

from collections.abc import Iterator
from typing import Any

from radar_sim.pulses import PhaseHistory
from realtime.collection import Collection, Source
from realtime.imaging.intake import FlownAperture
from realtime.stages.messages import Job
from realtime.stages.source import announced
from realtime.stream.work import Due, Work


def prepare(job: Job) -> Work:
    collection = Collection(job)
    return lambda _: announced(_in_flight_time(collection, job.processing.algorithm == "bp"), job.frames)


def _in_flight_time(collection: Collection, as_recorded: bool) -> Iterator[Any]:
    start_s = 0.0
    for source, end in collection:
        yield source.aperture
        sent, (total, bursts) = 0, _pulses(source, as_recorded)
        for pulses in bursts:
            sent += len(pulses)
            yield Due(start_s + end.aperture_s * sent / total)
            yield pulses
        yield end
        start_s += end.aperture_s
        del source, bursts


def _pulses(source: Source, as_recorded: bool) -> tuple[int, Iterator[PhaseHistory]]:
    """How many pulses there are to send, and their bursts."""
    on_grid = source.aperture.grid.pulses
    if isinstance(source, FlownAperture):
        return on_grid, iter(source.bursts)
    return (len(source), source.weighted()) if as_recorded else (on_grid, source.gridded(range(on_grid)))
