"""Sizes the tiles so that polar format focuses each, and the tiers that lead to them."""

from dataclasses import replace
from itertools import zip_longest
from math import ceil, floor, log2, prod

import numpy as np
from scipy.fft import next_fast_len

from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import PATCH_FILL
from realtime.algorithms.error_model import PatchErrorModel
from realtime.algorithms.patch_limits import FOCUS_LIMIT_RAD
from realtime.algorithms.settings import Processing
from realtime.algorithms.tiered.plan import AZIMUTH, RANGE, Tier, TieredPlan
from realtime.dsp.interpolation import REACH
from realtime.image.range_doppler_grid import RangeDopplerGrid

MOST_TILE_ERROR_RAD = 0.3  # peak to peak over the aperture, at a tile's edge
_MOST_IMAGE_ERROR = 10 ** (-43 / 20)  # which leaves room within -40 dB for the filters and the interpolators
_RIPPLE_WEIGHT = 4.0
_TIER_COUNTS = ((1, 1), (2, 1), (1, 2), (2, 2), (3, 3))
_SMALLEST_TILE_CELLS = 24
_CACHED_TILE_CELLS = 500
_MORE_TILES_TRIED = 4
_LEAST_OVERSAMPLING = 1.25  # of a bin's passband; the filter's length goes as one over the excess
_LENGTH_TIMES_TRANSITION = 2.9
_INTERPOLATOR_STOP = 0.6  # cycles per sample
_SPARE_STRAY = 1.1  # the track flown is not quite the one expected


def candidates(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[TieredPlan]:
    """Return a plan for each count of tiers that the settings allow, with enough tiles to focus or a few more."""
    asked = (processing.azimuth_tiers, processing.range_tiers)
    counts = [*_TIER_COUNTS, *([(1, 0), (2, 0)] if aperture.range_channels else [])]
    plans = []
    for pair in dict.fromkeys(tuple(n if a is None else a for n, a in zip(c, asked, strict=True)) for c in counts):
        needed = _tiles_needed(aperture, processing, error_model, pair)
        cells = _spans_m(aperture, error_model) / aperture.cell_m[::-1]
        # A few more tiles than needed may let a tier discard more samples, or fit the cache.
        fewest = np.maximum(needed, np.ceil(cells / _CACHED_TILE_CELLS))
        for more in range(_MORE_TILES_TRIED if max(pair) < 2 else 1):
            plans.append(_plan(aperture, processing, error_model, *map(_shared_out, fewest + more, pair)))
    return plans


def can_keep_error(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> bool:
    """Return whether tiles of a useful size keep within every limit. It is far quicker than planning them."""
    tile_m = _spans_m(aperture, error_model) / _tiles_needed(aperture, processing, error_model, (1, 1))
    is_focused = tile_error_rad(aperture, error_model, tile_m) <= MOST_TILE_ERROR_RAD
    return is_focused and image_error(aperture, processing, error_model, tile_m) <= _MOST_IMAGE_ERROR


def polar_format_plan(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> TieredPlan:
    """Return the plan with no tier."""
    return replace(_plan(aperture, processing, error_model, (), ()), algorithm="pfa")


def limit_ratios(plan: TieredPlan, error_model: PatchErrorModel) -> dict[str, float]:
    """Return how much a plan takes up of the phase error allowed at a tile's edge, and of the error promised."""
    ratios = {
        "wavefront curvature in a tile": tile_error_rad(plan.aperture, error_model, tile_m(plan)) / MOST_TILE_ERROR_RAD
    }
    if plan.processing.keeps_error(plan.aperture):
        ratios["error"] = image_error(plan.aperture, plan.processing, error_model, tile_m(plan)) / _MOST_IMAGE_ERROR
    return ratios


def limit_violations(plan: TieredPlan, error_model: PatchErrorModel) -> list[str]:
    """Return a warning if the error at a tile's edge passes a quarter cycle."""
    if tile_error_rad(plan.aperture, error_model, tile_m(plan), ripple_weight=0) <= FOCUS_LIMIT_RAD:
        return []
    if plan.algorithm == "pfa":
        return ["the patch is beyond the polar format limit, so pfa will blur its edges; use a smaller patch, or tsa"]
    return ["the patch is beyond the limit of these tiers, so its edges will blur; use tiers on both axes"]


def tile_error_rad(
    aperture: Aperture, error_model: PatchErrorModel, tile_m: np.ndarray, ripple_weight: float = _RIPPLE_WEIGHT
) -> float:
    """Return the worst phase error that polar format leaves in a tile so wide in cross-range and in range.

    A parabola only widens the response a little. Ripple on it raises the sidelobes, and so counts for more.
    """
    a, r = np.transpose(tile_m / 2 * [[1, 0], [0, 1], [1, 1], [1, -1]])
    path_m = np.transpose([a * a / 2, a * r, r * r / 2]) @ error_model.curvatures_per_m.swapaxes(0, 1)
    error_m = np.maximum(np.ptp(path_m, axis=-1), ripple_weight * np.ptp(error_model.ripple(path_m), axis=-1))
    return float(aperture.grid.centre_wavenumber_rad_m * error_m.max())


def image_error(aperture: Aperture, processing: Processing, error_model: PatchErrorModel, tile_m: np.ndarray) -> float:
    """Return the rms difference from backprojection that such tiles leave, over the rms of an image of clutter."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    a, r = (each.ravel() for each in np.meshgrid(*np.outer(tile_m / 2, nodes)))
    path_m = np.transpose([a * a / 2, a * r, r * r / 2]) @ error_model.curvatures_per_m.swapaxes(0, 1)
    window = processing.weighting.sampled(path_m.shape[-1])
    squares_m2 = path_m**2 @ window**2 / np.sum(window**2)
    return float(
        aperture.grid.centre_wavenumber_rad_m * np.sqrt(np.mean(squares_m2 @ np.outer(weights, weights).ravel()) / 4)
    )


def tile_m(plan: TieredPlan) -> np.ndarray:
    """Return a tile's (2,) size in cross-range and in range."""
    return np.array(plan.tile_shape) * [plan.rd_grid.cross_range_step_m, plan.rd_grid.range_step_m]


def cost_ns(plan: TieredPlan) -> float:
    """Return one core's time up to the range-Doppler image. The weights are measured times for each sample."""
    shape, tiles, total = [plan.tiers[AZIMUTH].inputs, plan.tiers[RANGE].inputs], plan.aperture.range_channel_count, 0.0
    for tier in plan.tiers:
        tiles *= tier.bins
        shape[tier.axis] = tier.outputs
        taps = tier.length * 4 * ceil(tier.bins / 4) / tier.bins  # the bank forms its bins four at a time
        total += tiles * (prod(shape) * (2.5 + 0.025 * taps) + 2e5)
    across, down = plan.transforms
    lines = min(down, PATCH_FILL * down + 4 * REACH)
    transforms = lines * across * log2(across) + plan.tile_shape[0] * down * log2(down)
    beyond_cache = 1 + 0.2 * max(log2(across * down / _CACHED_TILE_CELLS**2 / 2), 0)
    per_tile = beyond_cache * (4 * prod(shape) + 6 * shape[0] * lines + 0.55 * transforms) + 5e5
    if plan.processing.autofocus != "none":  # it needs the image's spectrum
        total += 60 * prod(plan.rd_grid.shape)
    return total + tiles * per_tile


def _spans_m(aperture: Aperture, error_model: PatchErrorModel) -> np.ndarray:
    """Of the image in cross-range, and of one channel in range."""
    range_m = np.ptp(error_model.range_span_m) if aperture.range_channels is None else aperture.range_channels.depth_m
    return np.array([2 * np.abs(error_model.cross_range_span_m - error_model.reference_m[0]).max(), range_m])


def _tiles_needed(
    aperture: Aperture, processing: Processing, error_model: PatchErrorModel, counts: tuple[int, ...]
) -> tuple[int, ...]:
    """Along each axis. One with no tier has a single tile, and then only the other's error can be mended."""
    spans_m, is_split = _spans_m(aperture, error_model), np.array(counts) > 0
    per_m2 = np.array([tile_error_rad(aperture, error_model, unit_m) for unit_m in np.eye(2)])
    widths_m = np.minimum(np.sqrt(MOST_TILE_ERROR_RAD / np.maximum(per_m2, 1e-30)), spans_m) * is_split
    widths_m /= np.sqrt(max(tile_error_rad(aperture, error_model, widths_m) / MOST_TILE_ERROR_RAD, 1))
    if processing.keeps_error(aperture):
        widths_m /= np.sqrt(max(image_error(aperture, processing, error_model, widths_m) / _MOST_IMAGE_ERROR, 1))
    widths_m = np.maximum(widths_m, _SMALLEST_TILE_CELLS * np.array(aperture.cell_m[::-1]))
    return tuple(np.where(is_split, np.ceil(spans_m / widths_m), 1))


def _shared_out(tiles: float, tiers: int) -> tuple[int, ...]:
    """Bins for each tier, whose product is at least `tiles`."""
    if not tiers:
        return ()
    bins = max(round(tiles ** (1 / tiers)) if tiers > 1 else ceil(tiles), 2)
    return bins, *_shared_out(tiles / bins, tiers - 1)


def _plan(
    aperture: Aperture,
    processing: Processing,
    error_model: PatchErrorModel,
    across: tuple[int, ...],
    down: tuple[int, ...],
) -> TieredPlan:
    grid, channels = aperture.grid, aperture.range_channels
    highest_rad_m = grid.centre_wavenumber_rad_m + grid.band_rad_m / 2
    bands_rad_m = [
        error_model.cross_range_band_rad_m(aperture),
        grid.band_rad_m + highest_rad_m * np.ptp(error_model.slopes[1], axis=1).max(),
    ]
    spans_m = _spans_m(aperture, error_model)
    widths_m = spans_m / [prod(across), prod(down)]
    shape = [
        max(ceil(width_m * band / (2 * np.pi * PATCH_FILL)), 3) | 1
        for width_m, band in zip(widths_m, bands_rad_m, strict=True)
    ]
    steps_m = widths_m / shape
    counts = [shape[0] * prod(across), shape[1] * prod(down) * aperture.range_channel_count]
    middle_m = [
        error_model.reference_m[0],
        np.mean(error_model.range_span_m) if channels is None else channels.middle_m,
    ]
    first_m = middle_m - (np.array(counts) - 1) / 2 * steps_m
    rd_grid = RangeDopplerGrid(
        float(first_m[0]), float(steps_m[0]), counts[0], float(first_m[1]), float(steps_m[1]), counts[1]
    )

    tiers = _tiers(aperture, error_model, spans_m, across or (1,), down or (1,))
    walk_m = widths_m[0] * (grid.tangent_span + np.ptp(error_model.slopes[0], axis=1).max()) / 2
    # Nothing that passes the last range tier and the interpolator may alias into the tile.
    last = next(tier for tier in reversed(tiers) if tier.axis == RANGE)
    let_through_m = _INTERPOLATOR_STOP * 2 * np.pi / (last.step * last.spacing)
    down_length = max((let_through_m + widths_m[1] / 2 + walk_m) / steps_m[1], 8 * REACH)
    transforms = (
        next_fast_len(max(ceil(shape[0] / PATCH_FILL), 2 * REACH), real=True),
        next_fast_len(ceil(down_length), real=True),
    )
    return TieredPlan(
        aperture=aperture,
        processing=processing,
        algorithm="tsa",
        subaperture_pulses=tiers[AZIMUTH].run_inputs,
        rd_grid=rd_grid,
        tiers=tiers,
        transforms=transforms,
        reference_range_m=float(error_model.reference_m[1]),
    )


def _tiers(
    aperture: Aperture,
    error_model: PatchErrorModel,
    spans_m: np.ndarray,
    across: tuple[int, ...],
    down: tuple[int, ...],
) -> tuple[Tier, ...]:
    """Alternating. Each bin passes its own width, and as far again as its points stray over aperture and band."""
    grid, channels = aperture.grid, aperture.range_channels
    stretch = 1 + grid.band_rad_m / (2 * grid.centre_wavenumber_rad_m)
    # Metres strayed along each axis, per metre from the parent's centre in cross-range and in range.
    per_m = [
        [
            stretch * (1 + error_model.steepest(error_model.slopes[0])) - 1,
            stretch * error_model.steepest(error_model.slopes[1]),
        ],
        [np.abs(error_model.tangents + error_model.slopes[0]).max(), np.abs(error_model.slopes[1]).max()],
    ]
    # The first tiers' parent is the whole patch with no correction at all, so its residual is known outright.
    furthest_m = spans_m[0] / 2
    first_m = [
        (stretch - 1) * furthest_m + stretch * error_model.steepest(error_model.residual_m) * (2 if channels else 1),
        spans_m[0] / across[0] / 2 * np.abs(error_model.tangents).max()
        + np.abs(error_model.residual_m).max() * (2 if channels else 1),
    ]
    inputs = [grid.pulses, channels.samples if channels else grid.samples]
    spacings = [grid.tangent_step, grid.band_rad_m / inputs[1]]
    parent_m, tiers = spans_m.copy(), list[Tier]()
    for pair in zip_longest(across, down):
        for axis, bins in enumerate(pair):
            if bins is None:
                continue
            stray_m = first_m[axis] if len(tiers) < 2 else per_m[axis] @ parent_m / 2
            parent_m[axis] /= bins
            unambiguous_m = 2 * np.pi / abs(spacings[axis]) / (grid.centre_wavenumber_rad_m if axis == AZIMUTH else 1)
            passband = (parent_m[axis] + 2 * _SPARE_STRAY * stray_m) / unambiguous_m
            tiers.append(tier := _tier(axis, bins, float(parent_m[axis]), passband, inputs[axis], spacings[axis]))
            inputs[axis], spacings[axis] = tier.outputs, tier.step * tier.spacing
    return tuple(tiers)


def _tier(axis: int, bins: int, width_m: float, passband: float, inputs: int, spacing: float) -> Tier:
    """`passband` is in cycles per input sample."""
    if (step := floor(1 / (_LEAST_OVERSAMPLING * passband))) <= 1:  # with nothing to discard, it needs no filter
        return Tier(axis, bins, width_m, 1, 1, inputs, inputs, spacing)
    length = ceil(_LENGTH_TIMES_TRANSITION / (1 / step - passband))
    outputs = ceil((inputs + length - 1) / step)
    length += ((outputs - 1) * step + length - inputs) % 2  # the padding must be the same on both sides
    return Tier(axis, bins, width_m, length, step, inputs, outputs, spacing)
