"""The `coarse` process: conditions a radar's pulses, and sends each subaperture once its last pulse is in CTM0."""

from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages.antennas import PairingStage
from realtime.pipeline.stages.cutting import CuttingStage
from realtime.pipeline.stages.deskew import DeskewStage
from realtime.pipeline.stages.streaming import coarse_stage
from realtime.stream.work import Work


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work. A reader's pulses are already conditioned, and so pass the first three stages by."""
    if job.is_video:  # a radar's pulses are cut in the fine stage, since each is in many frames
        return coarse_stage()
    return Chain(PairingStage(), CuttingStage(job.processing), DeskewStage(job.processing), coarse_stage())
