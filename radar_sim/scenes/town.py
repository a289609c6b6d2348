"""A generated town, with the farmland, woods and river around it."""

from functools import lru_cache, partial
from itertools import product

import numpy as np

from radar_sim.scenes.blocks import WATER_DB, shapes_on
from radar_sim.scenes.facets import Facets
from radar_sim.scenes.ground import Ground
from radar_sim.scenes.noise import noise
from radar_sim.scenes.shapes import Kind, fixtures, paint
from radar_sim.scenes.streets import BLOCK_M, RIVER_M, TownPlan

_CLEARING_M = 7.0
_GRASS_DB, _GRASS_GRAIN_DB = -14.5, 1.3
_COARSEST_CELL_M = 8.0  # between scatterers that can still show a building
_BLOCKS_KEPT = 1024


class Town:
    """A `Landscape` in which nothing stands near the (n, 3) ENU places `keep_clear_m`."""

    relief_m = 12.0

    def __init__(self, rng: np.random.Generator, keep_clear_m: np.ndarray) -> None:
        self._plan = TownPlan(rng)
        self._shapes_on = lru_cache(_BLOCKS_KEPT)(partial(shapes_on, self._plan))
        self._clearings_m = keep_clear_m[:, 0] + 1j * keep_clear_m[:, 1]

    def lay(self, ground: Ground) -> Facets:
        """Return a tile's scatterers."""
        if ground.cell_m > _COARSEST_CELL_M:
            return self._from_afar(ground)
        shapes, seed = self._shapes_near(ground), self._plan.seed
        ground.reflectivity_db[:] = _GRASS_DB
        paint(ground, shapes, grain_db := np.full_like(ground.height_m, _GRASS_GRAIN_DB))
        texture = 0.7 * (noise(*ground.places_m, 1.2, seed + 30) + noise(*ground.places_m, 14, seed + 31))
        ground.reflectivity_db += grain_db * texture
        return Facets.join([ground.facets(), *fixtures(ground, shapes)])

    def _shapes_near(self, ground: Ground) -> np.ndarray:
        plan, half_m = self._plan, ground.side_m / 2
        middle_m = complex(*ground.corner_m + half_m)
        on_plan_m, reach_m = middle_m / plan.turn, half_m * (plan.turn.real + plan.turn.imag) + RIVER_M / 2 + 2
        columns, rows = (
            plan.blocks_over(axis, m - reach_m, m + reach_m) for axis, m in enumerate((on_plan_m.real, on_plan_m.imag))
        )
        shapes = np.concatenate([self._shapes_on(*block) for block in product(columns, rows)])
        offset_m, radius_m = shapes["centre_m"] - middle_m, np.hypot(shapes["length_m"], shapes["width_m"]) / 2
        shapes = shapes[np.maximum(np.abs(offset_m.real), np.abs(offset_m.imag)) < half_m + radius_m]
        for clearing_m in self._clearings_m[np.abs(self._clearings_m - middle_m) < 2 * (half_m + BLOCK_M)]:
            offset_m = (clearing_m - shapes["centre_m"]) / shapes["along"]
            gap_m = np.maximum(
                np.abs(offset_m.real) - shapes["length_m"] / 2, np.abs(offset_m.imag) - shapes["width_m"] / 2
            )
            shapes = shapes[(shapes["kind"] < Kind.POST) | (gap_m > np.maximum(_CLEARING_M, shapes["eaves_m"]))]
        return shapes

    def _from_afar(self, ground: Ground) -> Facets:
        """Districts, fields, woods and the river by their brightness alone."""
        plan, (east_m, north_m) = self._plan, ground.places_m
        place_m = (east_m + 1j * north_m) / plan.turn
        column, row = np.floor(np.array([place_m.real, place_m.imag]) / (3 * BLOCK_M))
        level_db = -16 + 2.5 * noise(column, row, 0.7, plan.seed + 30)
        level_db[plan.woodland(place_m) > 0] = -10
        is_town = plan.built_up(place_m) > 0
        level_db[is_town] = ground.rng.normal(-9, 4, np.count_nonzero(is_town))
        level_db[np.abs(place_m.real - plan.river_m(place_m.imag)) < RIVER_M / 2] = WATER_DB
        ground.reflectivity_db[:] = level_db
        return ground.facets()
