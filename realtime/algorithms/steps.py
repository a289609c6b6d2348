"""The three steps of the pipeline, for whichever plan was chosen."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from radar_sim.model.phase_history import PhaseHistory
from realtime.algorithms.backprojection import Backprojection
from realtime.algorithms.doppler import DopplerCorrelator
from realtime.algorithms.osa import coarse_azimuth
from realtime.algorithms.osa.ctm0 import Ctm0
from realtime.algorithms.osa.fine_azimuth import FineAzimuth
from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.osa.range_compression import RangeCompression
from realtime.algorithms.planner import FastPlan
from realtime.algorithms.subaperture import CoarseSubaperture, FilterBank
from realtime.algorithms.tiered import steps as tiers
from realtime.dsp.workers import Workers
from realtime.image.frame import Frame
from realtime.image.range_doppler_grid import ExactPlan


class FineStep(Protocol):
    """Gathers a whole aperture."""

    @property
    def fill(self) -> float: ...

    def write(self, part: Any, /) -> None: ...

    def preview(self) -> Frame | None:
        """From what has been written so far, in order. None if that is too little."""

    def finish(self) -> Frame: ...


def filter_bank(plan: FastPlan) -> FilterBank:
    return coarse_azimuth.filter_bank(plan) if isinstance(plan, OsaPlan) else tiers.filter_bank(plan)


class CoarseStep:
    """Turns weighted pulses on the aperture's grid into the subapertures in `numbers`, each as soon as it can."""

    def __init__(self, plan: FastPlan, bank: FilterBank, numbers: range) -> None:
        self.memory = Ctm0(plan, numbers)
        self._plan = plan
        self._bank = bank
        self._track_m = np.empty((plan.aperture.grid.pulses, 3))
        self._received = self.memory.pulses.start

    def push(self, pulses: PhaseHistory) -> Iterator[CoarseSubaperture]:
        plan = self._plan
        self._track_m[self._received :][: len(pulses)] = pulses.position_m @ plan.aperture.axes.T
        self._received += len(pulses)
        for number, samples in self.memory.write(pulses.samples):
            if isinstance(plan, OsaPlan):
                antenna_m = coarse_azimuth.centre_m(plan, number, self._track_m)
            else:
                antenna_m = tiers.centres_m(plan, number, self._track_m)
            yield CoarseSubaperture(number, antenna_m, self._bank(samples))


def range_step(plan: FastPlan, workers: Workers) -> RangeCompression | tiers.RangeTier:
    return RangeCompression(plan, workers) if isinstance(plan, OsaPlan) else tiers.RangeTier(plan, workers)


def fine_step(plan: FastPlan | ExactPlan, workers: Workers) -> FineStep:
    if isinstance(plan, ExactPlan):
        return (DopplerCorrelator if plan.algorithm == "doppler" else Backprojection)(plan, workers)
    return FineAzimuth(plan, workers) if isinstance(plan, OsaPlan) else tiers.LaterTiers(plan, workers)
