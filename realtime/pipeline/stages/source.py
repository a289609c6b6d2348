"""What the radar and the reader have in common."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from radar_sim.model.aperture import Aperture, ApertureEnd
from radar_sim.model.phase_history import PhaseHistory
from realtime.pipeline.messages import FrameFlown, FrameStarted, Job, ReadFlags
from realtime.stream.work import BufferFill, Event, WaitUntil


def announced(messages: Iterator[Any], job: Job, flags: ReadFlags) -> Iterator[Any]:
    """Tell the supervisor of each aperture, hold back those that it says to skip, and stop when the job is done."""
    flown, flight_s = job.frames_flown, job.flown_s
    is_between_frames, is_skipped, pulses = True, False, 0
    if job.frames and flown >= job.frames:
        return
    for message in messages:
        match message:
            case Aperture():
                yield WaitUntil(flight_s)
                if is_between_frames and flags().is_draining:
                    return
                is_skipped = flags().is_behind if is_between_frames else is_skipped
                is_between_frames, pulses, expected = False, 0, message.grid.pulses
                yield Event(FrameStarted(message, time.time()))
            case PhaseHistory():
                pulses += len(message)
                yield BufferFill(min(pulses / expected, 1))
            case ApertureEnd():
                message = replace(message, sent_at_s=time.time())
                if is_between_frames := message.is_last_section:
                    flown, flight_s = flown + 1, message.stop_s
                    yield Event(
                        FrameFlown(message.index, message.aperture_s * message.section[1], flight_s, pulses, is_skipped)
                    )
            case _:
                yield message
                continue
        if not is_skipped:
            yield message
        if is_between_frames and (flown == job.frames or flags().is_draining):
            return
