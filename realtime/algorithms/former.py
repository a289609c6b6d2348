"""Forms a recorded aperture's frame in one process, with the same steps as the pipeline."""

from itertools import pairwise

import numpy as np

from realtime.algorithms.doppler import UncutAperture
from realtime.algorithms.planner import make_plan
from realtime.algorithms.settings import Processing
from realtime.algorithms.steps import CoarseStep, filter_bank, fine_step, range_step
from realtime.dsp.workers import Workers
from realtime.image.frame import Frame
from realtime.image.range_doppler_grid import ExactPlan
from realtime.preprocess.deskew import FlownAperture
from realtime.preprocess.digital_compensation import RecordedAperture

Source = FlownAperture | RecordedAperture | UncutAperture
_FEWEST_SUBAPERTURES_PER_RUN = 6  # runs share the pulses where they meet, so short ones repeat too much work


def form_frame(recorded: Source, processing: Processing, workers: Workers) -> Frame:
    plan = make_plan(recorded.aperture, processing)
    fine = fine_step(plan, workers)
    if isinstance(plan, ExactPlan) or isinstance(recorded, UncutAperture):
        for pulses in recorded.weighted():
            fine.write(pulses)
        return fine.finish()

    bank, keeps_channels = filter_bank(plan), plan.algorithm in ("tsa", "pfa")

    def fill(numbers: range) -> None:
        coarse, ranging = CoarseStep(plan, bank, numbers), range_step(plan, Workers())
        for pulses in recorded.gridded(coarse.memory.pulses, keeps_channels):
            for subaperture in coarse.push(pulses):
                fine.write(ranging.compress(subaperture))

    runs = max(min(workers.count, plan.subapertures // _FEWEST_SUBAPERTURES_PER_RUN), 1)
    edges = np.linspace(0, plan.subapertures, runs + 1).round().astype(int)
    workers.run(fill, [range(start, stop) for start, stop in pairwise(edges)])
    return fine.finish()
