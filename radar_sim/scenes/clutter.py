"""Endless clutter, made in tiles as the radar comes to look at them."""

from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from radar_sim.model.surface import Surface
from radar_sim.scenes.facets import Facets
from radar_sim.scenes.ground import Ground, Landscape
from radar_sim.scenes.lighting import Footprint, Heights, light
from radar_sim.scenes.terrain import draped

_TILES_ACROSS = 4  # of the scene, within the limits below
_FEWEST_CELLS, _MOST_CELLS = 32, 256


class Tile(NamedTuple):
    """A square of clutter."""

    facets: Facets
    height_m: np.ndarray  # (north, east) of its cells


class Clutter:
    """The still scatterers of a landscape, which lies on level ground or on terrain.

    There is one in each of `cells` x `cells` squares across `extent_m`, and as densely beyond. Each tile has its own
    random numbers, so a place has the same scatterers whenever, and from wherever, it is looked at.
    """

    def __init__(
        self, landscape: Landscape, extent_m: float, cells: int, seed: int, terrain: Surface | None = None
    ) -> None:
        self._landscape, self._seed, self._terrain = landscape, seed, terrain
        self._cell_m = extent_m / cells
        self._cells = int(np.clip(ceil(cells / _TILES_ACROSS), _FEWEST_CELLS, _MOST_CELLS))
        self._relief_m = landscape.relief_m + (float(np.abs(terrain.height_m).max()) if terrain else 0.0)
        self._tiles: dict[tuple[int, int], Tile] = {}

    def lit_from(
        self, antenna_m: np.ndarray, footprint: Footprint, is_distant: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the (3, n) positions and (n,) amplitudes of the lit scatterers that are imaged within a footprint.

        `antenna_m` is (3,) ENU, from the footprint's centre. If it `is_distant`, its rays are taken as parallel.
        """
        tiles, cells = self.tiles_for(antenna_m, footprint), self._cells
        first, last = np.min(list(tiles), axis=0), np.max(list(tiles), axis=0)
        height_m = np.full(cells * (last - first + 1)[::-1], -2 * self._relief_m, np.float32)
        for number, tile in tiles.items():
            column, row = cells * (number - first)
            height_m[row : row + cells, column : column + cells] = tile.height_m
        heights = Heights(height_m, (cells * first + 0.5) * self._cell_m, self._cell_m)
        return light([tile.facets for tile in tiles.values()], heights, footprint, antenna_m, is_distant)

    def tiles_for(self, antenna_m: np.ndarray, footprint: Footprint) -> dict[tuple[int, int], Tile]:
        """Return the tiles that a look needs, by column and row. Those that are new are made, and others forgotten."""
        side_m, ground_range_m = self._cells * self._cell_m, np.hypot(*antenna_m[:2])
        towards_radar, drop = antenna_m[:2] / ground_range_m, antenna_m[2] / ground_range_m
        # Heights before the footprint cast shadows into it, and those on either side are laid over into it.
        before_m, after_m = np.minimum(self._relief_m * np.array([max(drop, 1 / drop), drop]), footprint.reach_m[0])
        outline_m = np.vstack([footprint.corners_m + m * towards_radar for m in (before_m, -after_m)])
        first, last = (np.floor(m / side_m).astype(int) for m in (outline_m.min(axis=0), outline_m.max(axis=0)))
        numbers = np.array(list(product(range(first[1], last[1] + 1), range(first[0], last[0] + 1))))[:, ::-1]
        for axis in footprint.axes[:, :2]:
            along_m, half_m = (numbers + 0.5) * side_m @ axis, np.abs(axis).sum() * side_m / 2
            numbers = numbers[(along_m + half_m > min(outline_m @ axis)) & (along_m - half_m < max(outline_m @ axis))]
        kept = {(column, row): self._tiles.get((column, row)) for column, row in numbers.tolist()}
        self._tiles.clear()
        self._tiles = {number: tile or self._make(*number) for number, tile in kept.items()}
        return self._tiles

    def _make(self, column: int, row: int) -> Tile:
        rng = np.random.default_rng([self._seed, column % 2**32, row % 2**32])
        ground = Ground(column, row, self._cells, self._cell_m, rng)
        facets = self._landscape.lay(ground)
        if self._terrain is None:
            return Tile(facets, ground.height_m)
        return Tile(draped(facets, self._terrain), ground.height_m + self._terrain.at(ground.centres_m))
