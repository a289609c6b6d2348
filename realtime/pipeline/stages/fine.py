"""Fine azimuth: fills CTM2 as the aperture is flown, shows what it has while anyone watches, and forms the frame."""

import time
from collections.abc import Iterator
from typing import Any

from radar_sim.model.aperture import ApertureEnd
from realtime import machine
from realtime.algorithms.steps import fine_step
from realtime.dsp.workers import Workers
from realtime.pipeline.messages import HEADERS, FormedFrame, Job, Picture, ReadFlags
from realtime.pipeline.stages.sequences import from_headers
from realtime.stream.work import BufferFill, Event, Work

_PREVIEW_EVERY_S = 0.25
_MOST_PREVIEW_SHARE = 0.2  # of the stage's time


def prepare(job: Job, flags: ReadFlags) -> Work:
    return lambda messages: _formed(Workers(job.workers or machine.threads()), flags, from_headers(messages))


def _formed(workers: Workers, flags: ReadFlags, messages: Iterator[Any]) -> Iterator[Any]:
    next_preview_s = 0.0
    for message in messages:
        if isinstance(message, HEADERS):
            fine, index = fine_step(message, workers), message.aperture.index  # type: ignore[arg-type,union-attr]
        elif isinstance(message, ApertureEnd):
            yield FormedFrame(fine.finish().flown(message), message)
            yield BufferFill(0.0)
            del fine
        else:
            fine.write(message)
            yield BufferFill(fine.fill)
            is_due = (began_s := time.monotonic()) > next_preview_s
            if is_due and flags().wants_previews and fine.fill < 1 and (preview := fine.preview()):
                yield Event(Picture(index, preview, fine.fill))
                next_preview_s = began_s + max((time.monotonic() - began_s) / _MOST_PREVIEW_SHARE, _PREVIEW_EVERY_S)
