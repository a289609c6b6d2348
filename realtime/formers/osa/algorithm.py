"""OSA as the planner and the stages see it."""

from functools import partial

from radar_sim.model.aperture import Aperture
from realtime.dsp.workers import Workers
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import FineStep, Rows, Share, Step
from realtime.formers.osa import planner
from realtime.formers.osa.coarse_azimuth import CoarseAzimuth, centre_m, filter_bank
from realtime.formers.osa.fine_azimuth import FineAzimuth
from realtime.formers.osa.limits import LEAST_OVERLAP, OsaLimits
from realtime.formers.osa.plan import OsaPlan
from realtime.formers.osa.range_compression import RangeCompression
from realtime.formers.settings import Processing
from realtime.formers.subaperture import CoarseSubaperture, RangedSubaperture, SubapertureFormer
from realtime.pulses.conditioning import PulseFormat


class OverlappedSubapertures(SubapertureFormer[OsaPlan]):
    """Burns and Cordaro's algorithm. Its coarse transform is an FFT as `osa`, and a chirp-z transform as `pfosa`."""

    message_types = (OsaPlan, CoarseSubaperture, RangedSubaperture)
    pulse_format = PulseFormat.GRIDDED

    def plans(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[OsaPlan]:
        """Return the plan with the cheapest length of subaperture."""
        return [planner.cheapest_plan(aperture, processing, error_model, self.name)]

    def coarse_step(self, plan: OsaPlan, share: Share) -> Step:
        """Return CTM0 and the coarse azimuth transform."""
        return CoarseAzimuth(plan, share, filter_bank(plan), partial(centre_m, plan))

    def range_step(self, plan: OsaPlan, workers: Workers) -> Step:
        """Return CTM1 and range compression."""
        return RangeCompression(plan, workers)

    def fine_step(self, plan: OsaPlan, workers: Workers) -> FineStep:
        """Return CTM2, the focus vectors, autofocus and the fine azimuth transform."""
        return FineAzimuth(plan, workers)

    def suits_auto(self, aperture: Aperture, processing: Processing) -> bool:
        """Return True if a setting of OSA's own is given, or else for a radar's own aperture that needs no tiers."""
        needs_tiers = processing.counts_tiers or aperture.range_channels or not aperture.is_track_forecast
        return not aperture.section and (processing.sizes_subapertures or not needs_tiers)

    def is_preferred(self, aperture: Aperture) -> bool:
        """Return True for a radar that compensates motion as it flies, since OSA is the other half of its design."""
        return aperture.is_track_forecast

    def cost_ns(self, plan: OsaPlan) -> float:
        """Return one core's time up to the range-Doppler image."""
        return planner.cost_ns(plan)

    def predicted_error(self, plan: OsaPlan, error_model: PatchErrorModel) -> float:
        """Return the error of the lanes, the filters and the interpolators together."""
        return planner.predicted_error(plan, error_model)

    def limit_ratios(self, plan: OsaPlan, error_model: PatchErrorModel) -> dict[str, float]:
        """Return how much a plan takes up of the limits on stray and on range migration."""
        return planner.limit_ratios(plan, error_model)

    def limit_violations(self, plan: OsaPlan, error_model: PatchErrorModel) -> list[str]:
        """Return a warning for each limit whose breach would give ghosts or blur."""
        return planner.limit_violations(plan, error_model)

    def describe(self, plan: OsaPlan, error_model: PatchErrorModel) -> Rows:
        """Return the subapertures, bins and lanes, beside the paper's limits 10 to 12."""
        limits, corrections = OsaLimits.of(plan.aperture, error_model, plan.processing.weighting), plan.corrections
        return {
            "subapertures": f"{plan.subapertures} of {plan.subaperture_pulses} pulses, every {plan.subaperture_step}",
            "coarse filter": "the paper's Taylor window" if plan.kaiser_beta is None else "flat-topped",
            "coarse bins": f"{plan.bins}, with {corrections} range-walk correction{'s' * (corrections > 1)} each",
            "overlap (10)": f"{plan.subaperture_pulses / plan.subaperture_step:.2f}; at least {LEAST_OVERLAP}",
            "coarse bin width (11)": f"{plan.bin_width_m:.2f} m; at least {limits.narrowest_fft_bin_m:.2f} m for osa",
            "lane width (12)": f"{plan.bin_width_m / corrections:.2f} m; at most {limits.widest_lane_m:.2f} m",
        }
