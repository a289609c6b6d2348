"""The scheme itself: correct a tile for its centre, split it by the next tier, and so on down to polar format."""

from dataclasses import dataclass, replace

import numpy as np

from realtime.algorithms.tiered.filter_bank import TierFilterBank
from realtime.algorithms.tiered.plan import AZIMUTH, TieredPlan
from realtime.algorithms.tiered.polar_format import polar_format
from realtime.algorithms.tiered.tiles import TileGeometry
from realtime.dsp.phases import apply_ramps
from realtime.image.gains import gain


@dataclass(frozen=True)
class Tile:
    """The phase history of one part of the range-Doppler image, at some tier."""

    centre_m: np.ndarray  # cross-range and range
    history: np.ndarray  # (pulses, samples)
    removed_m: np.ndarray  # (pulses,) the phase path already taken out of it
    tangents: np.ndarray  # (pulses,)
    wavenumbers_rad_m: np.ndarray  # (samples,)


class TierRecursion:
    """Fills `image` from tiles of the first two tiers. Several threads may bring them at once."""

    def __init__(self, plan: TieredPlan, geometry: TileGeometry) -> None:
        self.image = np.zeros(plan.rd_grid.shape, np.complex64)
        self._plan, self._geometry = plan, geometry
        centre_rad_m = plan.aperture.grid.centre_wavenumber_rad_m
        self._banks = [TierFilterBank(tier, centre_rad_m) for tier in plan.tiers[2:]]

    def form(self, tile: Tile, depth: int = 0) -> None:
        """Split a tile by each tier from `depth` on, and image what is left into `image`.

        Its history is overwritten.
        """
        if depth == len(self._banks):
            if self._geometry.touches_patch(tile.centre_m):
                self._finish(tile)
            return
        path_m = self._geometry.paths(tile.centre_m, tile.tangents).centre_m
        remove_path(tile.history, path_m - tile.removed_m, tile.wavenumbers_rad_m)
        tier = self._plan.tiers[2 + depth]
        if tier.axis == AZIMUTH:
            child = replace(
                tile, tangents=tier.places, removed_m=self._geometry.paths(tile.centre_m, tier.places).centre_m
            )
        else:
            child = replace(tile, wavenumbers_rad_m=tile.wavenumbers_rad_m.mean() + tier.places, removed_m=path_m)
        for offset_m, history in zip(tier.offsets_m, self._banks[depth].split(tile.history), strict=True):
            self.form(
                replace(child, centre_m=tile.centre_m + offset_m * np.eye(2)[tier.axis], history=history), depth + 1
            )

    def _finish(self, tile: Tile) -> None:
        """Image a tile in its place, with the phase of its centre's range restored and the antenna's gains undone."""
        plan, rd_grid, aperture = self._plan, self._plan.rd_grid, self._plan.aperture
        from_first_m = tile.centre_m - (rd_grid.first_cross_range_m, rd_grid.first_range_m)
        middle = np.rint(from_first_m / (rd_grid.cross_range_step_m, rd_grid.range_step_m)).astype(int)
        rows, columns = (
            slice(m - side // 2, m + side // 2 + 1) for m, side in zip(middle, plan.tile_shape, strict=True)
        )
        along, down, at_anchor = np.ones(plan.tile_shape[0]), np.ones(plan.tile_shape[1]), np.ones(1)
        if aperture.antenna is not None:
            points_m = self._geometry.cross_m(tile.centre_m, rd_grid.cross_ranges_m[rows], rd_grid.ranges_m[columns])
            along, down, at_anchor = (gain(aperture, some_m) for some_m in points_m)
        gains = at_anchor / along, np.exp(-1j * aperture.grid.centre_wavenumber_rad_m * tile.centre_m[1]) / down
        paths = self._geometry.paths(tile.centre_m, tile.tangents)
        unremoved_m = paths.centre_m - tile.removed_m
        polar_format(
            self.image[rows], columns.start, tile.history, tile.wavenumbers_rad_m, unremoved_m, paths, gains, plan
        )


def remove_path(history: np.ndarray, path_m: np.ndarray, wavenumbers_rad_m: np.ndarray) -> None:
    """Multiply a (pulses, samples) history by `exp(-j k path)` in place, which corrects phase and migration."""
    step_rad_m = (wavenumbers_rad_m[-1] - wavenumbers_rad_m[0]) / (len(wavenumbers_rad_m) - 1)
    apply_ramps(history, history.shape[1], -wavenumbers_rad_m[0] * path_m, -step_rad_m * path_m)
