"""The `range` process: each subaperture goes through CTM1, and on."""

from realtime.dsp.workers import Workers
from realtime.formers.interface import Plan, Step
from realtime.formers.planner import former_of
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.stages.streaming import StreamingStage
from realtime.stream.work import Work


class RangeStage(StreamingStage):
    """Runs the former's range step."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def step_for(self, plan: Plan) -> Step:
        """Return the range step of the plan's former."""
        return former_of(plan).range_step(plan, self._workers)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work."""
    return RangeStage(Workers(job.options.workers or 1))
