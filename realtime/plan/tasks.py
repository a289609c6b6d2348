"""A task is one aperture that is ready to be formed: a whole frame, or one section of one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
from threadpoolctl import ThreadpoolController

from radar_sim.model.aperture import Aperture, ApertureEnd
from radar_sim.model.beam import Beam
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import Metadata
from realtime.dsp.workers import Workers
from realtime.formers.interface import Plan, Share, finished
from realtime.formers.planner import Formers, former_of, make_plan
from realtime.formers.settings import Processing
from realtime.image.frame import FormedFrame
from realtime.pulses.conditioning import ConditionedPulses
from realtime.pulses.source import Pulses


@dataclass(frozen=True)
class Task:
    """An aperture's header, its pulses, its end and its settings. Every runner takes these, and nothing else."""

    aperture: Aperture
    pulses: Pulses  # their positions are from the centre of the aperture's patch
    end: ApertureEnd
    processing: Processing

    @classmethod
    def of(cls, aperture: Aperture, pulses: Pulses, processing: Processing) -> Self:
        """Return the task that forms an aperture from pulses whose positions are from the site."""
        outline, metadata, time_s = pulses.outline, pulses.outline.metadata, pulses.outline.rising_times_s()
        duration_s = float(np.ptp(time_s)) * len(time_s) / (len(time_s) - 1)
        end = ApertureEnd.after(aperture.index, duration_s, time_s, outline.position_m)
        end = replace(end, site=metadata.site, epoch_s=metadata.epoch_s, provenance=metadata.provenance)
        pulses = pulses.changed(position_m=outline.position_m - aperture.patch.centre_m, metadata=Metadata())
        return cls(aperture, pulses, end, processing)

    def ending(self, **changes: Any) -> Self:
        """Return the task with other values for some fields of its end."""
        return replace(self, end=replace(self.end, **changes))

    def planned(self, workers: Workers | None = None) -> tuple[Plan, ConditionedPulses]:
        """Return the former's plan, and the pulses in the form that it takes."""
        plan, window, error = (
            make_plan(self.aperture, self.processing),
            self.processing.weighting,
            self.processing.filter_error,
        )
        form = former_of(plan).format_for(plan)
        return plan, ConditionedPulses(self.aperture, self.pulses, window, form, error, workers)

    def form(self, workers: Workers, formers: Formers | None = None) -> FormedFrame:
        """Form the aperture in this process, by the same three steps that the pipeline's stages run.

        Each thread takes its share of the subapertures through the coarse and range steps, and all feed one fine step.
        `formers` keep the work that successive tasks share.
        """
        # The workers already fill every core, so a threaded BLAS would only fight them.
        with _thread_pools().limit(limits=1, user_api="blas"):
            plan, pulses = self.planned(workers)
            former = (Formers() if formers is None else formers)[plan.algorithm]
            fine = former.fine_step(plan, workers)

            def take_through(share: Share) -> None:
                coarse, ranging = former.coarse_step(plan, share), former.range_step(plan, Workers())
                for block in pulses.read(share.pulses):
                    for subaperture in coarse.push(block):
                        for ranged in ranging.push(subaperture):
                            fine.write(ranged)

            workers.run(take_through, former.shares(plan, workers.count))
            return finished(fine, plan, self.end)


class Tiling(NamedTuple):
    """The ground of one frame, and a function that returns its tasks.

    The function is told whether this is a trial. If so it reads no samples, and so runs no autofocus.
    """

    patch: Patch
    beam: Beam
    tasks: Callable[[bool], list[Task]]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
