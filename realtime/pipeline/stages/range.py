"""The `range` process: each subaperture goes through CTM1, and on."""

from realtime.dsp.workers import Workers
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.stages.streaming import range_stage
from realtime.stream.work import Work


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return range_stage(Workers(job.options.workers or 1))
