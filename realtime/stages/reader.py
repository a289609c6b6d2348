"""The reader: sends recorded pulses on as a compensating radar would have, each at its time in the flight."""

from collections.abc import Iterator
from typing import Any

from radar_sim.aperture import ApertureEnd
from realtime.collection import Collection
from realtime.stages.messages import Job
from realtime.stages.source import announced
from realtime.stream.work import Due, Work


def prepare(job: Job) -> Work:
    collection = Collection(job)
    return lambda _: announced(_in_flight_time(collection, job.processing.algorithm == "bp"), job.frames)


def _in_flight_time(collection: Collection, as_recorded: bool) -> Iterator[Any]:
    start_s = 0.0
    for recorded, aperture_s in collection:
        aperture = recorded.aperture
        yield aperture
        total = len(recorded) if as_recorded else aperture.grid.pulses
        sent = 0
        for pulses in recorded.weighted() if as_recorded else recorded.gridded(range(total)):
            sent += len(pulses)
            yield Due(start_s + aperture_s * sent / total)
            yield pulses
        yield ApertureEnd(aperture.index, aperture_s)
        start_s += aperture_s
