"""The `coarse` process: conditions a radar's pulses, and sends each subaperture once its last pulse is in CTM0."""

from realtime.formers.interface import Plan, Share, Step
from realtime.formers.planner import algorithm_of
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages.antennas import PairingStage
from realtime.pipeline.stages.preprocess import DeskewStage, SectioningStage
from realtime.pipeline.stages.streaming import StreamingStage
from realtime.pipeline.stages.video import PlainStage
from realtime.stream.work import Work


class CoarseStage(StreamingStage):
    """Runs the algorithm's coarse step, on the given share of each aperture."""

    def __init__(self, share: Share) -> None:
        self._share = share

    def step_for(self, plan: Plan) -> Step:
        """Return the coarse step of the plan's algorithm."""
        return algorithm_of(plan).coarse_step(plan, self._share)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work. A reader's pulses are already conditioned, and so pass the first three stages by."""
    if job.is_video and job.scenario_json:
        return PlainStage()
    return Chain(PairingStage(), SectioningStage(job.processing), DeskewStage(job.processing), CoarseStage(Share()))
