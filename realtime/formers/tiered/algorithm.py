"""Tiered subapertures and polar format, as the planner and the stages see them."""

from functools import partial

from radar_sim.model.aperture import Aperture
from realtime.dsp.workers import Workers
from realtime.formers.error_model import PatchErrorModel
from realtime.formers.interface import FineStep, Rows, Share, Step
from realtime.formers.osa.coarse_azimuth import CoarseAzimuth
from realtime.formers.settings import Processing
from realtime.formers.subaperture import CoarseSubaperture, RangedSubaperture, SubapertureFormer
from realtime.formers.tiered import limits, planner
from realtime.formers.tiered.plan import AZIMUTH, RANGE, TieredPlan
from realtime.formers.tiered.steps import LaterTiers, RangeTier, centres_m, filter_bank
from realtime.pulses.conditioning import PulseFormat


class TieredSubapertures(SubapertureFormer[TieredPlan]):
    """Doerry's algorithm. The coarse step is the first azimuth tier, and the range step the first range tier."""

    message_types = (TieredPlan, CoarseSubaperture, RangedSubaperture)
    pulse_format = PulseFormat.GRIDDED_BY_CHANNEL

    def plans(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[TieredPlan]:
        """Return plans with various counts of tiers and of tiles."""
        return planner.candidates(aperture, processing, error_model)

    def coarse_step(self, plan: TieredPlan, share: Share) -> Step:
        """Return CTM0 and the first azimuth tier."""
        return CoarseAzimuth(plan, share, filter_bank(plan), partial(centres_m, plan))

    def range_step(self, plan: TieredPlan, workers: Workers) -> Step:
        """Return the first range tier."""
        return RangeTier(plan, workers)

    def fine_step(self, plan: TieredPlan, workers: Workers) -> FineStep:
        """Return CTM2, the other tiers, and polar format on each tile."""
        return LaterTiers(plan, workers)

    def suits_auto(self, aperture: Aperture, processing: Processing) -> bool:
        """Return True unless a setting of OSA's own is given."""
        return not processing.sizes_subapertures

    def cost_ns(self, plan: TieredPlan) -> float:
        """Return one core's time up to the range-Doppler image."""
        return planner.cost_ns(plan)

    def predicted_error(self, plan: TieredPlan, error_model: PatchErrorModel) -> float:
        """Return the error of the tiles, the filters and the interpolators together."""
        return limits.predicted_error(plan, error_model)

    def limit_ratios(self, plan: TieredPlan, error_model: PatchErrorModel) -> dict[str, float]:
        """Return how much a plan takes up of the phase error allowed in a tile."""
        return limits.limit_ratios(plan, error_model)

    def limit_violations(self, plan: TieredPlan, error_model: PatchErrorModel) -> list[str]:
        """Return a warning if the tiles are so large that their edges blur."""
        return limits.limit_violations(plan, error_model)

    def describe(self, plan: TieredPlan, error_model: PatchErrorModel) -> Rows:
        """Return each tier's bins and filters, and the tiles that they lead to."""
        rows = {"tiers": f"{plan.tier_count(AZIMUTH)} in azimuth, {plan.tier_count(RANGE)} in range"}
        for number, tier in enumerate((tier for tier in plan.tiers if tier.bins > 1), 1):
            name = f"tier {number}, {'azimuth' if tier.axis == AZIMUTH else 'range'}"
            rows[name] = f"{tier.bins} bins of {tier.width_m:.1f} m, over {tier.length} samples, every {tier.step}"
        return rows | {"tiles": "{} x {}, of {:.1f} x {:.1f} m".format(*plan.tiles, *plan.tile_m)}


class PolarFormat(TieredSubapertures):
    """The polar format algorithm, which is the tiered one with no tier."""

    def plans(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[TieredPlan]:
        """Return the one plan, whose single tile is the whole patch."""
        return [planner.polar_format_plan(aperture, processing, error_model)]

    def suits_auto(self, aperture: Aperture, processing: Processing) -> bool:
        """Return False: polar format is used only when it is named."""
        return False
