"""Forms a recorded aperture's frame in one process, with the same steps as the pipeline."""

from itertools import pairwise

import numpy as np

from realtime.imaging.backprojection import Backprojection
from realtime.imaging.coarse_azimuth import CoarseAzimuth, filter_bank
from realtime.imaging.corner_turns import ApertureMemory
from realtime.imaging.digital_compensation import RecordedAperture
from realtime.imaging.fine_azimuth import finish
from realtime.imaging.frame import Frame
from realtime.imaging.intake import FlownAperture
from realtime.imaging.planner import make_plan
from realtime.imaging.range_compression import RangeCompression
from realtime.imaging.settings import Processing
from realtime.imaging.workers import Workers

_FEWEST_SUBAPERTURES_PER_RUN = 6  # runs share the pulses where they meet, so short ones repeat too much work


def form_frame(recorded: RecordedAperture | FlownAperture, processing: Processing, workers: Workers) -> Frame:
    if processing.algorithm == "bp":
        backprojection = Backprojection(recorded.aperture, processing, workers)
        for pulses in recorded.weighted():
            backprojection.add(pulses)
        return backprojection.finish()

    plan = make_plan(recorded.aperture, processing)
    bank = filter_bank(plan)
    memory = ApertureMemory(plan)

    def fill(numbers: range) -> None:
        coarse, ranging = CoarseAzimuth(plan, bank, numbers), RangeCompression(plan)
        for pulses in recorded.gridded(coarse.memory.pulses):
            for subaperture in coarse.push(pulses):
                memory.write(ranging.compress(subaperture))

    runs = max(min(workers.count, plan.subapertures // _FEWEST_SUBAPERTURES_PER_RUN), 1)
    edges = np.linspace(0, plan.subapertures, runs + 1).round().astype(int)
    workers.run(fill, [range(start, stop) for start, stop in pairwise(edges)])
    return finish(plan, memory, workers)
