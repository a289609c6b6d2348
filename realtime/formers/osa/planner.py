"""Sizes subapertures, bins and lanes: to keep the error promised or, given their settings, as the paper does."""

from itertools import product
from math import ceil, floor, hypot, log2
from typing import NamedTuple

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import PATCH_FILL
from realtime.dsp.chirp_z import transform_length
from realtime.dsp.fft import fast_length
from realtime.dsp.windows import kaiser_design
from realtime.errors import InputError
from realtime.formers.error_model import RIPPLE_PER_ERROR, PatchErrorModel, resampling_error
from realtime.formers.osa.limits import LEAST_OVERLAP, MOST_WALK_ORDER, OsaLimits
from realtime.formers.osa.plan import OsaPlan
from realtime.formers.settings import Processing
from realtime.image.range_doppler_grid import RangeDopplerGrid

# At the paper's limits themselves the response is 4% to 15% wide, so plans keep to a share of each.
LANE_SHARE_OF_LIMIT_12 = 0.5
MOST_STRAY_BINS = 0.3
MOST_MIGRATION_CELLS = 0.4
_HARMFUL_LIMIT_RATIO = 1.5
_MOST_DEFOCUS_RAD = 0.3
_COARSE_STOP_BINS = 2.15  # where the coarse filter's main lobe ends
_SHORTEST_SUBAPERTURE = 16
_LENGTHS_TRIED = 24
_AUTOFOCUS_BIN_CELLS = 12  # narrower bins leave too few subapertures to follow a phase error
_TAYLOR_GHOSTS = 0.006  # rms, at the least overlap
_TAYLOR_TILT = 0.15  # the rms error for each bin that the furthest point strays
_LANES_PER_BIN = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_OVERSAMPLINGS = (1.6, 2.2)  # of a flat-topped filter's passband
_FEWEST_BINS, _NARROWEST_LANE_CELLS = 4, 3
_SPARE_STRAY = 1.2


class _Design(NamedTuple):
    """The fields of an `OsaPlan` that are chosen. The others follow from them."""

    subaperture_pulses: int
    subaperture_step: int
    coarse_transform: int
    corrections: int
    kaiser_beta: float | None = None
    walk_order: int = 0


def cheapest_plan(aperture: Aperture, processing: Processing, error_model: PatchErrorModel, algorithm: str) -> OsaPlan:
    """Return the cheapest plan for `osa` or `pfosa`."""
    limits = OsaLimits.of(aperture, error_model, processing.weighting)
    as_in_paper = processing.sizes_subapertures or not processing.focus_vectors
    designs = (_papers_designs if as_in_paper else _flat_designs)(aperture, processing, limits, algorithm)
    return min((_plan(aperture, processing, error_model, limits, algorithm, each) for each in designs), key=cost_ns)


def predicted_error(plan: OsaPlan, error_model: PatchErrorModel) -> float:
    """Return the rms of all a plan's errors together, over the rms of an image of clutter."""
    processing, limits = plan.processing, OsaLimits.of(plan.aperture, error_model, plan.processing.weighting)
    filtering = 1.3 * processing.filter_error
    if plan.kaiser_beta is None:
        if plan.subaperture_pulses / plan.subaperture_step < LEAST_OVERLAP or not processing.focus_vectors:
            return np.nan
        filtering = hypot(_TAYLOR_GHOSTS, _TAYLOR_TILT * limits.stray_m(plan.algorithm) / plan.bin_width_m)
    in_lane = limits.lane_error(plan.bin_width_m / plan.corrections, plan.walk_order)
    migration = limits.migration_errors[plan.walk_order > 0]
    return hypot(filtering, in_lane, migration, resampling_error(plan.aperture, processing))


def limit_ratios(plan: OsaPlan, error_model: PatchErrorModel) -> dict[str, float]:
    """Return how much a plan takes up of the stray and of the range migration that are allowed."""
    limits = OsaLimits.of(plan.aperture, error_model, plan.processing.weighting)
    room_m = MOST_STRAY_BINS * plan.bin_width_m
    if plan.kaiser_beta is not None:  # its flat top was made wide enough
        room_m = _SPARE_STRAY * limits.stray_m(plan.algorithm) + 1e-9
    return {
        "points staying in their coarse bins": limits.stray_m(plan.algorithm) / room_m,
        "range migration along a lane": limits.migration_m / plan.aperture.cell_m[0] / MOST_MIGRATION_CELLS,
    }


def limit_violations(plan: OsaPlan, error_model: PatchErrorModel) -> list[str]:
    """Return a warning for too little overlap, and for each limit that is passed by enough to blur."""
    straying, migrating = limit_ratios(plan, error_model).values()
    found = []
    if plan.kaiser_beta is None and plan.subaperture_pulses / plan.subaperture_step < LEAST_OVERLAP:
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
    samples, pulses, length = plan.aperture.grid.samples, plan.subaperture_pulses, plan.coarse_transform
    coarse = 2.5 * pulses + 0.5 * length * log2(length) + 2 * plan.bins
    if plan.algorithm == "pfosa":
        coarse = 2.8 * pulses + 1.5 * transform_length(plan.bins // 2) + plan.bins
    lane = 1.2 * samples + 1.2 * plan.range_transform
    lane += plan.range_bins * (3.5 + bool(plan.walk_order) + (plan.walk_order + 1) * plan.lane_samples / 7)
    finishing = (1 + 1.5 * plan.walk_order) * plan.rd_grid.cross_ranges * plan.range_bins
    return plan.subapertures * (samples * coarse + plan.lanes * lane + 4e5) + finishing


def _flat_designs(aperture: Aperture, processing: Processing, limits: OsaLimits, algorithm: str) -> list[_Design]:
    """Designs whose lanes are as wide as the error allows, and whose bins pass all that strays from them."""
    whole_m, cell_m, designs = aperture.grid.unambiguous_azimuth_m, aperture.cell_m[1], []
    # No lane mends the migration along it, so lanes need not err by much less than that.
    migration = limits.migration_errors[1]
    allowed = max(max(processing.focus_error**2 - migration**2, 0) ** 0.5, migration / 2, processing.focus_error / 2)
    narrowest_bin_m = cell_m * (_NARROWEST_LANE_CELLS if processing.autofocus == "none" else _AUTOFOCUS_BIN_CELLS)
    for order in range(1, MOST_WALK_ORDER + 1):
        lane_m = whole_m / _FEWEST_BINS
        while limits.lane_error(lane_m, order) > allowed and lane_m > _NARROWEST_LANE_CELLS * cell_m:
            lane_m *= 0.95
        for lanes, oversampling in product(_LANES_PER_BIN, _OVERSAMPLINGS):
            length = max(ceil(whole_m / max(lanes * lane_m, narrowest_bin_m)), _FEWEST_BINS)
            length = fast_length(length) if algorithm == "osa" else length
            passband = min(1 / length + 2 * _SPARE_STRAY * limits.stray_m(algorithm) / whole_m, 1 / oversampling)
            step = max(floor(1 / (oversampling * passband)), 1)
            beta, pulses = kaiser_design(RIPPLE_PER_ERROR * processing.filter_error, 1 / step - passband)
            designs.append(_Design(pulses, step, length, ceil(whole_m / length / lane_m), beta, order))
    return list(dict.fromkeys(designs))


def _papers_designs(aperture: Aperture, processing: Processing, limits: OsaLimits, algorithm: str) -> list[_Design]:
    """Designs with a Taylor window, whose points stray least or little enough."""
    if (processing.subaperture_pulses or 0) > aperture.grid.pulses:
        raise InputError(
            f"processing.subaperture_pulses is {processing.subaperture_pulses}, and the aperture has only "
            f"{aperture.grid.pulses} pulses; give fewer, or leave it out"
        )
    whole_m, stray_m, lengths = aperture.grid.unambiguous_azimuth_m, limits.stray_m(algorithm), [_SHORTEST_SUBAPERTURE]
    longest = aperture.grid.pulses / (4 if processing.autofocus == "none" else _AUTOFOCUS_BIN_CELLS)
    while (longer := fast_length(lengths[-1] + 1)) <= min(longest, MOST_STRAY_BINS * whole_m / max(stray_m, 1e-9)):
        lengths.append(longer)
    per_lane_m = max(
        1 / (LANE_SHARE_OF_LIMIT_12 * limits.widest_lane_m), limits.defocus_rad_m / (2 * _MOST_DEFOCUS_RAD)
    )
    designs = []
    for length in [processing.subaperture_pulses] if processing.subaperture_pulses else lengths[-_LENGTHS_TRIED:]:
        # A ghost comes from a point `overlap` bins away, which must lie in the coarse filter's sidelobes.
        overlap = max(_COARSE_STOP_BINS + 0.5 + min(stray_m * length / whole_m, 1), LEAST_OVERLAP)
        step = max(floor(length / (processing.overlap or overlap)), 1)
        designs.append(_Design(length, step, length, ceil(whole_m / length * per_lane_m)))
    return designs


def _plan(
    aperture: Aperture,
    processing: Processing,
    error_model: PatchErrorModel,
    limits: OsaLimits,
    algorithm: str,
    design: _Design,
) -> OsaPlan:
    grid, corrections = aperture.grid, design.corrections
    bin_m = grid.unambiguous_azimuth_m / design.coarse_transform
    range_transform = fast_length(ceil(grid.samples / PATCH_FILL))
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
        **design._asdict(),
        first_bin=first_bin,
        bins=bins,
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
