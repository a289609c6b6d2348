"""Sizes the tiles so that polar format focuses each, and the tiers that lead to them."""

from dataclasses import replace
from functools import cached_property
from itertools import product, zip_longest
from math import ceil, floor, prod

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import PATCH_FILL
from realtime.dsp.chirp_z import transform_length
from realtime.dsp.fft import fast_length
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.windows import kaiser_design
from realtime.formers.error_model import RIPPLE_PER_ERROR, PatchErrorModel
from realtime.formers.settings import Processing
from realtime.formers.tiered.limits import focus_error
from realtime.formers.tiered.plan import AZIMUTH, RANGE, Tier, TieredPlan
from realtime.image.range_doppler_grid import RangeDopplerGrid

_SMALLEST_TILE_CELLS = 24
_CACHED_TILE_CELLS = 500
_CORNER_EXCESS = 1.5  # a lone point in a tile's corner errs by more than clutter does, and smaller tiles cost little
_MORE_TILES_TRIED = 3
_FEWEST_FOR_TWO_TIERS, _FEWEST_FOR_THREE_TIERS = 9, 40  # tiles along an axis
_LEAST_OVERSAMPLING = 1.25  # of a bin's passband; the filter's length goes as one over the excess
_MOST_CYCLES_PER_PERIOD, _HARMLESS_WIDENING = 4, 1.035
_SPARE_STRAY = 1.1  # the track flown is not quite the one expected


def candidates(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> list[TieredPlan]:
    """Return plans with enough tiles to keep the error, or a few more, and with various counts of tiers."""
    designer, asked = _Designer(aperture, processing, error_model), (processing.azimuth_tiers, processing.range_tiers)
    plans = []
    for is_split in dict.fromkeys(
        (asked[0] != 0, each if asked[1] is None else asked[1] != 0) for each in (True, not aperture.range_channels)
    ):
        needed = designer.tiles_needed(is_split)
        fewest = np.maximum(needed, np.ceil(designer.spans_m / aperture.cell_m[::-1] / _CACHED_TILE_CELLS)).astype(int)
        across, down = (
            _tier_choices(count, tiers if split else 0)
            for count, tiers, split in zip(fewest.tolist(), asked, is_split, strict=True)
        )
        plans += [designer.plan(*bins) for bins in product(across, down)]
    return plans


def can_keep_error(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> bool:
    """Return whether tiles of a useful size keep the error. It is far quicker than planning them."""
    designer = _Designer(aperture, processing, error_model)
    tile_m = designer.spans_m / designer.tiles_needed((True, True))
    return focus_error(aperture, error_model, tile_m, (True, True)) <= processing.focus_error


def polar_format_plan(aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> TieredPlan:
    """Return the plan with no tier."""
    return replace(_Designer(aperture, processing, error_model).plan((1,), (1,)), algorithm="pfa")


def cost_ns(plan: TieredPlan) -> float:
    """Return one core's time up to the range-Doppler image. The weights are measured times for each sample."""
    shape, tiles, total = [plan.tiers[AZIMUTH].inputs, plan.tiers[RANGE].inputs], plan.aperture.range_channel_count, 0.0
    for tier in plan.tiers:
        total += tiles * (1.2 * prod(shape) + 1e5)
        shape[tier.axis] = tier.outputs
        total += tiles * prod(shape) * (0.05 * tier.length + tier.bins * (1.5 + 0.03 * tier.bins))
        tiles *= tier.bins
    across, down = transform_length(plan.tile_shape[0] // 2), plan.range_transform
    taps = interpolator_for(plan.processing.filter_error).taps
    lines = PATCH_FILL * down * (1 + plan.tiers[RANGE].padding / plan.tiers[RANGE].inputs) + taps
    per_tile = (
        (1.5 + 0.14 * taps) * prod(shape) + lines * (3.3 * shape[0] + 1.5 * across) + 1.9 * plan.tile_shape[0] * down
    )
    return total + tiles * (per_tile + 2e5)


def _tier_choices(tiles: int, tiers: int | None) -> list[tuple[int, ...]]:
    """Ways to give tiers their bins, whose product is at least `tiles`. A few more may let a tier discard more."""
    if tiers is not None and tiers != 1:
        return [_shared_out(tiles, tiers), _shared_out(tiles * 1.2, tiers)] if tiers else [(1,)]
    choices: list[tuple[int, ...]] = [(max(tiles, 2) + more,) for more in range(_MORE_TILES_TRIED)]
    if tiers is None and tiles >= _FEWEST_FOR_TWO_TIERS:
        choices[-1:] = [(ceil(tiles / 3), 3), _shared_out(tiles, 2)]
    if tiers is None and tiles >= _FEWEST_FOR_THREE_TIERS:
        choices.append(_shared_out(tiles, 3))
    return list(dict.fromkeys(choices))


def _shared_out(tiles: float, tiers: int) -> tuple[int, ...]:
    bins = max(round(tiles ** (1 / tiers)) if tiers > 1 else ceil(tiles), 2)
    return (bins, *_shared_out(tiles / bins, tiers - 1)) if tiers > 1 else (bins,)


class _Designer:
    """What all the plans for one aperture have in common. Pairs are along cross-range and along range."""

    def __init__(self, aperture: Aperture, processing: Processing, error_model: PatchErrorModel) -> None:
        self._aperture, self._processing, self._model = aperture, processing, error_model
        grid, channels, reference_m = aperture.grid, aperture.range_channels, error_model.reference_m
        across_m = 2 * np.abs(error_model.cross_range_span_m - reference_m[0]).max()
        # The range is that of one channel.
        self.spans_m = np.array([across_m, channels.depth_m if channels else np.ptp(error_model.range_span_m)])
        self._middle_m = float(reference_m[0]), channels.middle_m if channels else sum(error_model.range_span_m) / 2
        self._inputs = grid.pulses, channels.samples if channels else grid.samples
        self._spacings = float(grid.tangent_step), grid.band_rad_m / self._inputs[1]

    def tiles_needed(self, is_split: tuple[bool, bool]) -> np.ndarray:
        """Return how many tiles keep the error. An axis that is not split has one, whose error cannot be mended."""
        aperture, model, allowed = self._aperture, self._model, self._processing.focus_error / _CORNER_EXCESS
        per_m2 = np.array([focus_error(aperture, model, unit_m, (True, True)) for unit_m in np.eye(2)])
        widths_m = np.minimum(np.sqrt(allowed / np.maximum(per_m2, 1e-30)), self.spans_m) * is_split
        widths_m /= np.sqrt(max(focus_error(aperture, model, widths_m, (True, True)) / allowed, 1))
        widths_m = np.maximum(widths_m, _SMALLEST_TILE_CELLS * np.array(aperture.cell_m[::-1]))
        return np.where(is_split, np.ceil(self.spans_m / widths_m), 1)

    def plan(self, across: tuple[int, ...], down: tuple[int, ...]) -> TieredPlan:
        """Return the plan whose tiers have so many bins."""
        aperture, tiers = self._aperture, self._tiers(across, down)
        last = [next(tier for tier in reversed(tiers) if tier.axis == axis) for axis in (AZIMUTH, RANGE)]
        shape = [
            max(ceil(tier.width_m * band / (2 * np.pi * PATCH_FILL)), 3) | 1
            for tier, band in zip(last, self._bands_rad_m, strict=True)
        ]
        steps_m = [tier.width_m / side for tier, side in zip(last, shape, strict=True)]
        counts = shape[0] * prod(across), shape[1] * prod(down) * aperture.range_channel_count
        first_m = [m - (n - 1) / 2 * step_m for m, n, step_m in zip(self._middle_m, counts, steps_m, strict=True)]
        # A tile's points reach beyond its depth by their range walk.
        depth_m = last[RANGE].width_m + np.dot([tier.width_m for tier in last], self._strays_per_m[RANGE])
        return TieredPlan(
            aperture=aperture,
            processing=self._processing,
            algorithm="tsa",
            subaperture_pulses=tiers[AZIMUTH].run_inputs,
            rd_grid=RangeDopplerGrid(first_m[0], steps_m[0], counts[0], first_m[1], steps_m[1], counts[1]),
            tiers=tiers,
            range_transform=fast_length(ceil(depth_m / PATCH_FILL / steps_m[1])),
            reference_range_m=float(self._model.reference_m[1]),
        )

    @cached_property
    def _bands_rad_m(self) -> tuple[float, float]:
        grid, model = self._aperture.grid, self._model
        by_range_rad_m = (grid.centre_wavenumber_rad_m + grid.band_rad_m / 2) * np.ptp(model.slopes[1], axis=1).max()
        return model.cross_range_band_rad_m(self._aperture), float(grid.band_rad_m + by_range_rad_m)

    @cached_property
    def _stretch(self) -> float:
        return 1 + self._aperture.grid.band_rad_m / (2 * self._aperture.grid.centre_wavenumber_rad_m)

    @cached_property
    def _strays_per_m(self) -> list[list[float]]:
        """The metres that a point strays along each axis, per metre from its parent's centre along each."""
        model = self._model
        return [
            [
                self._stretch * (1 + model.steepest(model.slopes[0])) - 1,
                self._stretch * model.steepest(model.slopes[1]),
            ],
            [float(np.abs(model.tangents + model.slopes[0]).max()), float(np.abs(model.slopes[1]).max())],
        ]

    @cached_property
    def _residual_strays_m(self) -> tuple[float, float]:
        """The first tiers' parent is the whole patch with no correction at all, so its residual is known outright."""
        residual_m = self._model.residual_m * (2 if self._aperture.range_channels else 1)
        return self._stretch * self._model.steepest(residual_m), float(np.abs(residual_m).max())

    def _tiers(self, across: tuple[int, ...], down: tuple[int, ...]) -> tuple[Tier, ...]:
        """Alternating. Each bin passes its own width, and as far again as its points stray over aperture and band."""
        grid, tiers = self._aperture.grid, list[Tier]()
        parent_m, inputs, spacings = self.spans_m.tolist(), list(self._inputs), list(self._spacings)
        for pair in zip_longest(across, down):
            for axis, bins in enumerate(pair):
                if bins is None:
                    continue
                unambiguous_m = (
                    2 * np.pi / abs(spacings[axis]) / (grid.centre_wavenumber_rad_m if axis == AZIMUTH else 1)
                )
                width_m = parent_m[axis] / bins
                if len(tiers) >= 2:
                    stray_m = sum(per_m * m for per_m, m in zip(self._strays_per_m[axis], parent_m, strict=True)) / 2
                else:
                    per_m = self._stretch - 1 if axis == AZIMUTH else grid.tangent_span / 2
                    stray_m = per_m * parent_m[AZIMUTH] / 2 + self._residual_strays_m[axis]
                    if bins > 1 and not (axis == RANGE and self._aperture.range_channels):
                        width_m = _simple_fraction(width_m / unambiguous_m) * unambiguous_m
                passband = (width_m + 2 * _SPARE_STRAY * stray_m) / unambiguous_m
                tiers.append(tier := self._tier(axis, bins, width_m, passband, inputs[axis], spacings[axis]))
                parent_m[axis], inputs[axis], spacings[axis] = width_m, tier.outputs, tier.step * tier.spacing
        return tuple(tiers)

    def _tier(self, axis: int, bins: int, width_m: float, passband: float, inputs: int, spacing: float) -> Tier:
        """`passband` is in cycles per input sample."""
        if (step := floor(1 / (_LEAST_OVERSAMPLING * passband))) <= 1:  # with nothing to discard, it needs no filter
            return Tier(axis, bins, width_m, 1, 1, inputs, inputs, spacing, 0.0)
        beta, length = kaiser_design(RIPPLE_PER_ERROR * self._processing.filter_error, 1 / step - passband)
        outputs = ceil((inputs + length - 1) / step)
        length += ((outputs - 1) * step + length - inputs) % 2  # the padding must be the same on both sides
        return Tier(axis, bins, width_m, length, step, inputs, outputs, spacing, beta)


def _simple_fraction(cycles: float) -> float:
    """Return a slightly larger fraction with a small numerator, so that the filter bank has a short period."""
    fractions = [top / max(floor(top / cycles), 1) for top in range(1, _MOST_CYCLES_PER_PERIOD + 1)]
    return max(next((each for each in fractions if each <= _HARMLESS_WIDENING * cycles), min(fractions)), cycles)
