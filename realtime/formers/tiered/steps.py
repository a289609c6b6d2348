"""The tiers as the pipeline's three steps. The first of azimuth and the first of range stream; the rest wait."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from radar_sim.model import geometry
from realtime.dsp.scratch import scratch
from realtime.dsp.workers import Workers, blocks
from realtime.formers.finishing import autofocus_and_rectify, preview_weights
from realtime.formers.subaperture import CoarseSubaperture, FilterBank, RangedSubaperture
from realtime.formers.tiered.ctm2 import Ctm2, Tiles
from realtime.formers.tiered.filter_bank import TierFilterBank
from realtime.formers.tiered.plan import AZIMUTH, RANGE, TieredPlan, centred
from realtime.formers.tiered.recursion import TierRecursion, removing
from realtime.formers.tiered.tiles import TileGeometry
from realtime.image.frame import Frame
from realtime.image.range_doppler_map import RangeDopplerMap


def filter_bank(plan: TieredPlan) -> FilterBank:
    """Return the first azimuth tier's transform, from a run's pulses to (bins, run, samples)."""
    return TierFilterBank(plan.tiers[AZIMUTH], plan.aperture.grid.centre_wavenumber_rad_m).split_rows


def centres_m(plan: TieredPlan, number: int, track_m: np.ndarray) -> np.ndarray:
    """Return the (n, 3) positions at the middles of a run's subapertures, or of the nearest pulses flown."""
    tier, first = plan.tiers[AZIMUTH], plan.first_pulses[number]
    middles = first + tier.length // 2 + np.arange(plan.run) * tier.step
    flown = np.minimum(np.maximum(middles, 0), len(track_m) - 1)
    return track_m[flown[(flown >= first) & (flown < first + plan.subaperture_pulses)]]


class RangeTier:
    """Takes each coarse bin's range walk out, and splits it in range."""

    fill = None  # it holds nothing from one call to the next

    def __init__(self, plan: TieredPlan, workers: Workers) -> None:
        self._plan, self._workers = plan, workers
        tier, centre_rad_m = plan.tiers[RANGE], plan.aperture.grid.centre_wavenumber_rad_m
        self._bank = TierFilterBank(tier, centre_rad_m)
        self._wavenumbers_rad_m = centre_rad_m + centred(tier.inputs) * tier.spacing
        self._paths_m = _first_paths_m(plan, plan.tangents)

    def push(self, subaperture: CoarseSubaperture) -> list[RangedSubaperture]:
        """Return a run's bins as (range bins of a channel, coarse bins, run, channels, samples)."""
        tier, channels = self._plan.tiers[RANGE], self._plan.aperture.range_channel_count
        paths_m, parts = self._paths_m[:, subaperture.number], {}

        def split(some: slice) -> None:
            lines = subaperture.bins[some].reshape(-1, tier.inputs)
            bins = self._bank.split(lines, *removing(np.repeat(paths_m[some], channels), self._wavenumbers_rad_m))
            parts[some.start] = bins.reshape(tier.bins, -1, self._plan.run, channels, tier.outputs)

        self._workers.run(split, blocks(len(paths_m), -(-len(paths_m) // self._workers.count)))
        lanes = parts[0] if len(parts) == 1 else np.concatenate([parts[first] for first in sorted(parts)], axis=1)
        return [RangedSubaperture(subaperture.number, subaperture.antenna_m, paths_m, lanes)]


class LaterTiers:
    """CTM2, as the phase history of each tile of the first tiers, and all that follows it."""

    def __init__(self, plan: TieredPlan, workers: Workers) -> None:
        self._plan, self._workers = plan, workers
        self._memory = Ctm2(plan, workers.count)
        self._track_m: dict[int, np.ndarray] = {}

    @property
    def fill(self) -> float:
        """The share of the runs that CTM2 holds."""
        return len(self._track_m) / self._plan.subapertures

    def write(self, subaperture: RangedSubaperture) -> None:
        """Put a run into CTM2. Threads may write different ones at once."""
        self._memory.write(subaperture.number, subaperture.lanes)
        self._track_m[subaperture.number] = subaperture.antenna_m

    def finish(self) -> Frame:
        """Image every tile, letting CTM2 go meanwhile, and return the frame."""
        if self.fill < 1:
            raise ValueError(f"aperture {self._plan.aperture.index} ended before all its subapertures had arrived")
        track_m = np.vstack([self._track_m[number] for number in sorted(self._track_m)])
        image = self._memory.image
        rd_map = self._form(image, self._memory.batches(), track_m, None)
        return autofocus_and_rectify(image, self._plan, self._plan.rd_grid, rd_map, self._workers)

    def preview(self) -> Frame | None:
        """Return an image of the runs so far, with no autofocus; or None if they are too few."""
        plan = self._plan
        if (weights := preview_weights(plan.tangents.ravel(), len(self._track_m) * plan.run, plan)) is None:
            return None
        track_m = geometry.continued(np.vstack(list(self._track_m.values())), plan.aperture.track_m)
        rd_map = self._form(image := scratch(plan.rd_grid.shape), [self._memory.tiles()], track_m, weights)
        return autofocus_and_rectify(image, plan, plan.rd_grid, rd_map, self._workers, is_preview=True)

    def _form(
        self, image: np.ndarray, batches: Iterable[Tiles], track_m: np.ndarray, weights: np.ndarray | None
    ) -> RangeDopplerMap:
        """Fill the image, and return its map. With no `weights`, the tiles are overwritten."""
        plan, aperture = self._plan, self._plan.aperture
        rd_map = RangeDopplerMap.of(aperture, plan.processing.weighting, track_m)
        tiles = TileGeometry(plan, rd_map, track_m)
        recursion = TierRecursion(plan, tiles, image)
        tangents = plan.tiers[AZIMUTH].places
        references_m = aperture.range_channels.points_m if aperture.range_channels else aperture.reference_m[None]
        channels_m = geometry.phase_path_m(references_m[:, None], tiles.antenna_m(tangents))
        paths_m = _first_paths_m(plan, tangents)

        def form(waiting: Tiles, place: tuple[int, int]) -> None:
            history = waiting.pop(place)[: len(tangents)]  # so that its memory can go with its last tile
            if weights is not None:
                arrived, whole = np.count_nonzero(weights[: len(tangents)]), history
                history = np.zeros_like(whole)
                history[:arrived] = whole[:arrived] * weights[:arrived, None]
            recursion.form(place, history, paths_m[place[0]] + channels_m[place[1] // plan.tiers[RANGE].bins])

        for batch in batches:
            self._workers.run(partial(form, batch), list(batch))
        return rd_map


def _first_paths_m(plan: TieredPlan, tangents: np.ndarray) -> np.ndarray:
    """(coarse bins, ...) what the range stage removes. A channel arrives already referred to its own middle."""
    middle_m = plan.middle_m[RANGE] - plan.reference_range_m if plan.aperture.range_channels is None else 0.0
    return np.multiply.outer(plan.tiers[AZIMUTH].offsets_m, tangents) - middle_m
