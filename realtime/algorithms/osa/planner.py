"""Sizes OSA's subapertures, bins and lanes within its limits."""

from math import ceil, floor, log2

import numpy as np
from scipy.fft import next_fast_len

from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import PATCH_FILL
from realtime.algorithms.error_model import PatchErrorModel
from realtime.algorithms.osa.limits import LEAST_OVERLAP, OsaLimits
from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.settings import Processing
from realtime.dsp.chirp_z import transform_length
from realtime.image.range_doppler_grid import RangeDopplerGrid

# At the paper's limits themselves the response is 4% to 15% wide, so plans keep to a share of each.
LANE_SHARE_OF_LIMIT_12 = 0.5
MOST_STRAY_BINS = 0.3
MOST_MIGRATION_CELLS = 0.4
_HARMFUL_LIMIT_RATIO = 1.5
_CHIRP_Z_NS = 1.6
_MOST_DEFOCUS_RAD = 0.3
_COARSE_STOP_BINS = 2.15  # where the coarse filter's main lobe ends
_SHORTEST_SUBAPERTURE = 16
_LENGTHS_TRIED = 24
_AUTOFOCUS_BIN_CELLS = 12  # narrower bins leave too few subapertures to follow a phase error


def cheapest_plan(aperture: Aperture, processing: Processing, error_model: PatchErrorModel, algorithm: str) -> OsaPlan:
    """Return the cheapest plan for `osa` or `pfosa`, among those whose points stray least or little enough."""
    limits, lengths = OsaLimits.of(aperture, error_model), _subaperture_lengths(aperture, processing)
    longest = MOST_STRAY_BINS * aperture.grid.unambiguous_azimuth_m / max(limits.stray_m(algorithm), 1e-9)
    lengths = [length for length in lengths if length <= longest][-_LENGTHS_TRIED:] or lengths[:1]
    return min((_plan(aperture, processing, error_model, limits, algorithm, n) for n in lengths), key=cost_ns)


def limit_ratios(plan: OsaPlan, error_model: PatchErrorModel) -> dict[str, float]:
    """Return how much a plan takes up of the stray and of the range migration that are allowed."""
    limits = OsaLimits.of(plan.aperture, error_model)
    return {
        "points staying in their coarse bins": limits.stray_m(plan.algorithm) / plan.bin_width_m / MOST_STRAY_BINS,
        "range migration along a lane": limits.migration_m / plan.aperture.cell_m[0] / MOST_MIGRATION_CELLS,
    }


def limit_violations(plan: OsaPlan, error_model: PatchErrorModel) -> list[str]:
    """Return a warning for too little overlap, and for each limit that is passed by enough to blur."""
    straying, migrating = limit_ratios(plan, error_model).values()
    found = []
    if plan.subaperture_pulses / plan.subaperture_step < LEAST_OVERLAP:
        found.append(f"an overlap below the limit of {LEAST_OVERLAP} lets subaperture ghosts rise above -40 dB")
    if straying > _HARMFUL_LIMIT_RATIO:
        found.append(
            f"the patch is beyond the limit of {plan.algorithm}: points at its edge stray out of their coarse bins, "
            f"and will blur; use a smaller patch or the {'pfosa' if plan.algorithm == 'osa' else 'tsa'} algorithm"
        )
    if migrating > _HARMFUL_LIMIT_RATIO:
        found.append(
            f"the patch is beyond the limit of {plan.algorithm}: it is too deep for one range correction per lane, "
            "so its near and far edges will blur; use a smaller patch or the tsa algorithm"
        )
    return found


def cost_ns(plan: OsaPlan) -> float:
    """Return one core's time up to the range-Doppler image. The weights are measured times for each sample."""
    samples, length = plan.aperture.grid.samples, plan.subaperture_pulses
    if plan.algorithm == "osa":
        coarse = 0.4 * length * log2(length) + 2 * length + 2 * plan.bins
    else:
        coarse = _CHIRP_Z_NS * (length := transform_length(length, plan.bins)) * log2(length)
    lane = 2 * samples + 0.33 * plan.range_transform * log2(plan.range_transform)
    lane += plan.range_bins * (4 + plan.lane_samples / 7)
    return plan.subapertures * (samples * coarse + plan.lanes * lane + 4e5)


def _subaperture_lengths(aperture: Aperture, processing: Processing) -> list[int]:
    if processing.subaperture_pulses is not None:
        return [processing.subaperture_pulses]
    longest = aperture.grid.pulses / (4 if processing.autofocus == "none" else _AUTOFOCUS_BIN_CELLS)
    lengths = [_SHORTEST_SUBAPERTURE]
    while (longer := next_fast_len(lengths[-1] + 1, real=True)) <= longest:
        lengths.append(longer)
    return lengths


def _plan(
    aperture: Aperture,
    processing: Processing,
    error_model: PatchErrorModel,
    limits: OsaLimits,
    algorithm: str,
    length: int,
) -> OsaPlan:
    grid = aperture.grid
    bin_m = grid.unambiguous_azimuth_m / length
    # A ghost comes from a point `overlap` bins away, which must lie in the coarse filter's sidelobes.
    overlap = max(_COARSE_STOP_BINS + 0.5 + min(limits.stray_m(algorithm) / bin_m, 1), LEAST_OVERLAP)
    per_lane_m = max(
        1 / (LANE_SHARE_OF_LIMIT_12 * limits.widest_lane_m), limits.defocus_rad_m / (2 * _MOST_DEFOCUS_RAD)
    )
    corrections = ceil(bin_m * per_lane_m)

    range_transform = next_fast_len(ceil(grid.samples / PATCH_FILL), real=True)
    range_step_m = 2 * np.pi / (grid.wavenumber_step_rad_m * range_transform)
    near_m, far_m = error_model.range_span_m

    first_bin, last_bin = (round(edge_m / bin_m) for edge_m in error_model.cross_range_span_m)
    bins = last_bin - first_bin + 1
    lane_samples = ceil(bin_m / corrections * limits.cross_range_band_rad_m / (2 * np.pi * PATCH_FILL))
    cross_ranges = bins * corrections * lane_samples
    return OsaPlan(
        aperture=aperture,
        processing=processing,
        algorithm=algorithm,
        subaperture_pulses=length,
        subaperture_step=max(floor(length / (processing.overlap or overlap)), 1),
        first_bin=first_bin,
        bins=bins,
        corrections=corrections,
        lane_samples=lane_samples,
        range_transform=range_transform,
        rd_grid=RangeDopplerGrid(
            first_cross_range_m=(first_bin - 0.5 + 0.5 * bins / cross_ranges) * bin_m,
            cross_range_step_m=bin_m / (corrections * lane_samples),
            cross_ranges=cross_ranges,
            first_range_m=near_m,
            range_step_m=range_step_m,
            ranges=min(ceil((far_m - near_m) / range_step_m) + 1, range_transform),
        ),
    )
