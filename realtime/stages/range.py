"""Range: each subaperture goes through CTM1 and on. Pulses bound for backprojection pass straight through."""

from collections.abc import Iterator
from typing import Any

from realtime.imaging.plan import Plan
from realtime.imaging.range_compression import RangeCompression
from realtime.imaging.subaperture import CoarseSubaperture
from realtime.stages.messages import Job
from realtime.stream.work import Work


def prepare(job: Job) -> Work:
    return _compressed


def _compressed(messages: Iterator[Any]) -> Iterator[Any]:
    for message in messages:
        if isinstance(message, Plan):
            ranging = RangeCompression(message)
        yield ranging.compress(message) if isinstance(message, CoarseSubaperture) else message
