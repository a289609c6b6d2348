"""What the radar and the reader have in common."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from radar_sim.aperture import Aperture, ApertureEnd
from radar_sim.pulses import PhaseHistory
from realtime.stages.messages import Begun, Cued, Flown, Job
from realtime.stream.work import Due, Gauge, Tell


def announced(messages: Iterator[Any], job: Job, cues: Cued) -> Iterator[Any]:
    """Tell the supervisor of each aperture, hold back those that it says to skip, and stop when the job is done."""
    flown, flight_s = job.frames_flown, job.flown_s
    if job.frames and flown >= job.frames:
        return
    for message in messages:
        match message:
            case Aperture():
                yield Due(flight_s)
                if cues().is_draining:
                    return
                is_skipped, pulses, expected = cues().is_behind, 0, message.grid.pulses
                yield Tell(Begun(message, time.time()))
            case PhaseHistory():
                pulses += len(message)
                yield Gauge(min(pulses / expected, 1))
            case ApertureEnd():
                message = replace(message, sent_at_s=time.time())
                flown, flight_s = flown + 1, message.stop_s
                yield Tell(Flown(message.index, message.aperture_s, flight_s, pulses, is_skipped))
            case _:
                yield message
                continue
        if not is_skipped:
            yield message
        if isinstance(message, ApertureEnd) and (flown == job.frames or cues().is_draining):
            return
