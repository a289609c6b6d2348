"""What the radar and the reader have in common."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from radar_sim.aperture import ApertureEnd
from realtime.stages.messages import FlightStarted
from realtime.stream.work import Due, Tell


def announced(messages: Iterator[Any], frames: int) -> Iterator[Any]:
    """Start the flight's clock, stamp the end of each aperture, and stop after `frames` of them."""
    ended = 0
    for number, message in enumerate(messages):
        if number == 0:
            yield Due(0.0)
            yield Tell(FlightStarted(time.time()))
        if not isinstance(message, ApertureEnd):
            yield message
            continue
        end = replace(message, sent_at_s=time.time())
        yield Tell(end)
        yield end
        if (ended := ended + 1) == frames:
            return
