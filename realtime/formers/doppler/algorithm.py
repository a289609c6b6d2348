"""The Doppler correlator as the planner and the stages see it."""

import numpy as np

from radar_sim.model.aperture import Aperture, RadarAperture
from realtime.dsp.workers import Workers
from realtime.formers.doppler.arrays import FrameArrays, array_m, unfocused_array_limit_m
from realtime.formers.doppler.correlator import LookOverlay
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import FineStep, Former, Plan, Rows
from realtime.formers.settings import Processing
from realtime.pulses.conditioning import PulseFormat
from realtime.pulses.stripmap import StripSections


class DopplerCorrelator(Former[Plan]):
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

    def strip_sections(self, block: RadarAperture, processing: Processing) -> StripSections:
        """Return whole arrays, with one aperture for each frame."""
        return FrameArrays(block, processing)
