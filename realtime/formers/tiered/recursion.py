"""The scheme itself: correct a tile for its centre, split it by the next tier, and so on down to polar format."""

from dataclasses import dataclass

import numpy as np

from realtime.formers.tiered.filter_bank import TierFilterBank
from realtime.formers.tiered.plan import AZIMUTH, RANGE, TieredPlan, centred
from realtime.formers.tiered.polar_format import PolarFormatter
from realtime.formers.tiered.tiles import LocalPaths, TileGeometry


@dataclass(frozen=True)
class _Level:
    """All the tiles that one tier is given, or that the last one leaves. Arrays start with (across, down)."""

    centres_m: np.ndarray  # cross-range and range
    wavenumbers_rad_m: np.ndarray  # (samples,) of their histories
    paths: LocalPaths
    onward_m: np.ndarray  # the centres' paths, at the tangents that the tier leaves


class TierRecursion:
    """Fills `image` from tiles of the first two tiers. Several threads may bring them at once."""

    def __init__(self, plan: TieredPlan, geometry: TileGeometry, image: np.ndarray) -> None:
        self._image = image
        self._plan, self._levels, centre_rad_m = plan, list[_Level](), plan.aperture.grid.centre_wavenumber_rad_m
        self._banks = [TierFilterBank(tier, centre_rad_m) for tier in plan.tiers[2:]]
        counts, latest = [plan.tiers[AZIMUTH].bins, plan.range_bins], list(plan.tiers[:2])
        for tier in (*plan.tiers[2:], None):
            axes_m = (plan.middle_m[axis] + centred(counts[axis]) * latest[axis].width_m for axis in (AZIMUTH, RANGE))
            centres_m = np.stack(np.meshgrid(*axes_m, indexing="ij"), axis=-1)
            paths = geometry.paths(centres_m, latest[AZIMUTH].places)
            onward = geometry.paths(centres_m, tier.places) if tier and tier.axis == AZIMUTH else paths
            self._levels.append(_Level(centres_m, centre_rad_m + latest[RANGE].places, paths, onward.centre_m))
            if tier:
                counts[tier.axis], latest[tier.axis] = counts[tier.axis] * tier.bins, tier
        self._is_wanted = geometry.touches_patch(centres_m)
        self._formatter = PolarFormatter(plan, self._levels[-1].wavenumbers_rad_m)

    def form(self, place: tuple[int, int], history: np.ndarray, removed_m: np.ndarray, depth: int = 0) -> None:
        """Split a tile by each tier from `depth` on, and image what is left into `image`.

        `place` is its number across and down. Its (pulses, samples) history has had the (pulses,) phase path
        `removed_m` taken out, and is overwritten.
        """
        level, (rows, columns) = self._levels[depth], self._plan.tile_shape
        paths = LocalPaths(*(each[place] for each in level.paths))
        if depth == len(self._banks):
            out = self._image[place[0] * rows :][:rows, place[1] * columns : (place[1] + 1) * columns]
            if self._is_wanted[place]:
                self._formatter.form(out, history, paths, removed_m, level.centres_m[place][RANGE])
            else:
                out[:] = 0
            return
        tier, ramps_rad = self._plan.tiers[2 + depth], removing(paths.centre_m - removed_m, level.wavenumbers_rad_m)
        for number, part in enumerate(self._banks[depth].split(history, *ramps_rad)):
            within = place[tier.axis] * tier.bins + number
            child = (within, place[1]) if tier.axis == AZIMUTH else (place[0], within)
            self.form(child, part, level.onward_m[place], depth + 1)


def removing(path_m: np.ndarray, wavenumbers_rad_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the starts and the steps of the ramps `exp(-j k path)`, which correct both phase and migration."""
    step_rad_m = (wavenumbers_rad_m[-1] - wavenumbers_rad_m[0]) / (len(wavenumbers_rad_m) - 1)
    return -wavenumbers_rad_m[0] * path_m, -step_rad_m * path_m
