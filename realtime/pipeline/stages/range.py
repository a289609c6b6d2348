"""Range: each subaperture goes through CTM1 and on. Pulses bound for backprojection pass straight through."""

from collections.abc import Iterator
from typing import Any

from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.steps import range_step
from realtime.algorithms.subaperture import CoarseSubaperture
from realtime.algorithms.tiered.plan import TieredPlan
from realtime.dsp.workers import Workers
from realtime.pipeline.messages import Job, ReadFlags
from realtime.pipeline.stages.sequences import from_headers
from realtime.stream.work import BufferFill, Work


def prepare(job: Job, flags: ReadFlags) -> Work:
    return lambda messages: _compressed(Workers(job.workers or 1), from_headers(messages))


def _compressed(workers: Workers, messages: Iterator[Any]) -> Iterator[Any]:
    for message in messages:
        if isinstance(message, OsaPlan | TieredPlan):
            ranging = range_step(message, workers)
        if isinstance(message, CoarseSubaperture):
            yield BufferFill(1.0)
            message = ranging.compress(message)
        yield message
        yield BufferFill(0.0)
