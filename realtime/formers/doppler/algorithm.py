"""The Doppler correlator as the planner and the stages see it."""

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import Metadata
from radar_sim.model.strip import Strip
from realtime.dsp.workers import Workers
from realtime.formers.doppler.arrays import ArraySchedule, array_m, unfocused_array_limit_m
from realtime.formers.doppler.correlator import LookOverlay
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import Algorithm, FineStep, Plan, Rows
from realtime.formers.settings import Processing
from realtime.pulses.conditioning import PulseFormat
from realtime.pulses.stripmap import StripmapSchedule


class DopplerCorrelator(Algorithm[Plan]):
    """Griffin and Estes's processor. It weights each array for itself, and all its work is in the fine step."""

    pulse_format = PulseFormat.PLAIN
    keeps_phase = False

    def plans(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[Plan]:
        """Return the one plan, since the settings decide everything."""
        return [Plan(aperture, processing, self.name)]

    def fine_step(self, plan: Plan, workers: Workers) -> FineStep:
        """Return the step that forms each array and overlays the looks."""
        return LookOverlay(plan)

    def limit_violations(self, plan: Plan, error_model: PatchErrorModel) -> list[str]:
        """Return a warning if points walk through more than a range cell during their looks."""
        aperture, processing = plan.aperture, plan.processing
        walk_m = processing.looks * array_m(aperture, processing) ** 2 / (2 * np.linalg.norm(aperture.middle_m))
        if walk_m <= aperture.cell_m[0]:
            return []
        return ["this is beyond the limit of doppler: points walk through range cells within an array; use ssc"]

    def describe(self, plan: Plan, error_model: PatchErrorModel) -> Rows:
        """Return the arrays' length, its limit, and the number of looks."""
        aperture, processing = plan.aperture, plan.processing
        limit_m = unfocused_array_limit_m(float(np.linalg.norm(aperture.middle_m)), aperture.wavelength_m)
        return {
            "arrays": f"{array_m(aperture, processing):.1f} m, {'' if processing.focused_arrays else 'un'}focused",
            "longest unfocused array": f"{limit_m:.1f} m",
            "looks": str(processing.looks),
        }

    def stripmap_schedule(self, metadata: Metadata, strip: Strip, processing: Processing) -> StripmapSchedule:
        """Return a schedule of whole arrays, with one aperture for each frame."""
        return ArraySchedule.of(metadata, strip, processing)
