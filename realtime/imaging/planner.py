"""Chooses the cheapest plan that keeps within the limits."""

import warnings
from math import ceil, floor, log2, prod

import numpy as np
from scipy.fft import next_fast_len

from radar_sim.aperture import MARGIN_CELLS, PATCH_FILL, Aperture
from realtime.errors import ImagingWarning
from realtime.imaging.limits import LEAST_OVERLAP, Limits
from realtime.imaging.plan import Plan
from realtime.imaging.settings import Processing

# At the paper's limits themselves the response is 4% to 15% wide, so plans keep to a share of each.
LANE_SHARE_OF_LIMIT_12 = 0.5
MOST_STRAY_BINS = 0.3
MOST_MIGRATION_CELLS = 1.0
_MOST_DEFOCUS_RAD = 0.3
_COARSE_STOP_BINS = 2.15  # where the coarse filter's main lobe ends
_SHORTEST_SUBAPERTURE = 16
_AUTOFOCUS_BIN_CELLS = 12  # narrower bins leave too few subapertures to follow a phase error
_AUTOFOCUS_MARGIN_CELLS = 16  # holds the smear of points at the patch's edge


def make_plan(aperture: Aperture, processing: Processing) -> Plan:
    """Warns when even the best plan allowed by `processing` is beyond a limit."""
    limits = Limits.of(aperture)
    algorithms = ("osa", "pfosa") if processing.algorithm == "auto" else (processing.algorithm,)
    plans = [
        _plan(aperture, processing, limits, algorithm, length)
        for algorithm in algorithms
        for length in _subaperture_lengths(aperture, processing)
    ]
    plan = min(plans, key=lambda plan: (max(_stray_bins(plan, limits), MOST_STRAY_BINS), operations(plan)))
    for breach in _breaches(plan, limits):
        warnings.warn(breach, ImagingWarning, stacklevel=2)
    return plan


def operations(plan: Plan) -> float:
    """Work up to the range-Doppler image, in complex multiplications or their equivalent in time."""
    samples = plan.aperture.grid.samples
    if plan.algorithm == "osa":
        coarse = _fft_operations(plan.subaperture_pulses) + plan.subaperture_pulses + plan.bins
    else:
        length = next_fast_len(plan.subaperture_pulses + plan.bins - 1, real=True)
        coarse = 2 * _fft_operations(length) + 3 * length
    lane = 2 * samples + _fft_operations(plan.range_transform) + plan.range_bins * (4 + plan.lane_samples / 8)
    return plan.subapertures * (samples * coarse + plan.lanes * lane)


def memory_bytes(plan: Plan) -> int:
    """The corner-turn memories, and the image in its three states."""
    memories = sum(prod(shape) for shape in plan.memory_shapes.values())
    return 8 * (memories + 3 * plan.lanes * plan.lane_samples * plan.range_bins)


def _fft_operations(length: int) -> float:
    return 0.45 * length * log2(length)


def _subaperture_lengths(aperture: Aperture, processing: Processing) -> list[int]:
    if processing.subaperture_pulses is not None:
        return [processing.subaperture_pulses]
    longest = aperture.grid.pulses / (4 if processing.autofocus == "none" else _AUTOFOCUS_BIN_CELLS)
    lengths = [_SHORTEST_SUBAPERTURE]
    while (longer := next_fast_len(lengths[-1] + 1, real=True)) <= longest:
        lengths.append(longer)
    return lengths


def _plan(aperture: Aperture, processing: Processing, limits: Limits, algorithm: str, length: int) -> Plan:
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
    near_m, far_m = limits.range_span_m
    range_margin_m = MARGIN_CELLS * aperture.cell_m[0]

    highest_rad_m = grid.centre_wavenumber_rad_m + grid.band_rad_m / 2
    doppler_band_rad_m = highest_rad_m * grid.tangent_span + limits.shear * grid.band_rad_m
    margin_cells = MARGIN_CELLS + (0 if processing.autofocus == "none" else _AUTOFOCUS_MARGIN_CELLS)
    first_bin, last_bin = (
        round((edge_m + side * margin_cells * aperture.cell_m[1]) / bin_m)
        for edge_m, side in zip(limits.doppler_span_m, (-1, 1), strict=True)
    )
    return Plan(
        aperture=aperture,
        processing=processing,
        algorithm=algorithm,
        subaperture_pulses=length,
        subaperture_step=max(floor(length / (processing.overlap or overlap)), 1),
        first_bin=first_bin,
        bins=last_bin - first_bin + 1,
        corrections=corrections,
        lane_samples=ceil(bin_m / corrections * doppler_band_rad_m / (2 * np.pi * PATCH_FILL)),
        range_transform=range_transform,
        first_range_m=near_m - range_margin_m,
        range_bins=min(ceil((far_m - near_m + 2 * range_margin_m) / range_step_m) + 1, range_transform),
    )


def _stray_bins(plan: Plan, limits: Limits) -> float:
    return limits.stray_m(plan.algorithm) / plan.bin_width_m


def _breaches(plan: Plan, limits: Limits) -> list[str]:
    breaches = []
    if plan.subaperture_pulses / plan.subaperture_step < LEAST_OVERLAP:
        breaches.append(f"an overlap below {LEAST_OVERLAP} lets subaperture ghosts rise above -40 dB")
    if _stray_bins(plan, limits) > 1.5 * MOST_STRAY_BINS:
        remedy = "pfosa" if plan.algorithm == "osa" else "bp"
        breaches.append(
            f"points at the patch's edge stray out of their coarse bins, so {plan.algorithm} will blur them; "
            f"use a smaller patch or the {remedy} algorithm"
        )
    if limits.migration_m > MOST_MIGRATION_CELLS * plan.aperture.cell_m[0]:
        breaches.append(
            "the patch is too deep for one range correction per lane, so its near and far edges will blur; "
            "use a smaller patch or the bp algorithm"
        )
    return breaches
