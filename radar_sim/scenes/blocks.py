"""What stands on each block of the town's plan, in town and in the country. Places are as in `streets`."""

from cmath import rect
from collections.abc import Callable
from itertools import product
from math import pi
from random import Random

import numpy as np

from radar_sim.scenes.shapes import SHAPE, Kind
from radar_sim.scenes.streets import RIVER_M, STREET_M, TownPlan

WATER_DB = -38.0
_ASPHALT_DB, _PAVEMENT_DB, _LEAVES_DB, _METAL_DB = -25.0, -19.5, -8.0, -5.0
_FIELD_BLOCKS = 3  # along each side of a square of farmland, which is split into fields
_COUNTRY_ROAD_BLOCKS = 9


class _Block:
    """Gathers a block's shapes. Places are from its middle, and it may be turned so that any side is its front."""

    def __init__(self, plan: TownPlan, column: int, row: int) -> None:
        low_m, high_m = (complex(plan.street_m(0, column + n), plan.street_m(1, row + n)) for n in (0, 1))
        self.plan, self.random = plan, Random(f"{plan.seed} {column} {row}")
        self.middle_m, self.size_m, self.turn = (low_m + high_m) / 2, high_m - low_m, 1 + 0j
        self.shapes: list[tuple] = []

    @property
    def plot_m(self) -> complex:
        """Its size between the pavements."""
        return self.size_m - (STREET_M + 4) * (1 + 1j)

    def face(self, quarters: int) -> None:
        self.turn *= 1j**quarters
        self.size_m = complex(self.size_m.imag, self.size_m.real) if quarters % 2 else self.size_m

    def spread(self, length_m: float, spacing_m: float) -> list[float]:
        """The middles of as many equal lots as fit along a length."""
        count = max(int(length_m / spacing_m), 1)
        return [length_m * ((n + 0.5) / count - 0.5) for n in range(count)]

    def add(
        self,
        kind: Kind,
        centre_m: complex,
        size_m: complex,
        level_db: float,
        grain_db: float = 0.5,
        eaves_m: float = 0.0,
        rise_m: float = 0.0,
        along: complex = 1,
    ) -> None:
        place_m, along = (self.middle_m + centre_m * self.turn) * self.plan.turn, along * self.turn * self.plan.turn
        self.shapes.append((kind, place_m, along, size_m.real, size_m.imag, eaves_m, rise_m, level_db, grain_db))

    def building(self, centre_m: complex, size_m: complex, eaves_m: float, pitch: float, along: complex = 1) -> None:
        roof_db = self.random.uniform(-12, -7) if pitch else self.random.uniform(-17, -10)
        self.add(Kind.BUILDING, centre_m, size_m, roof_db, 0.7, eaves_m, pitch * size_m.imag / 2, along)

    def tree(self, centre_m: complex, largest_m: float = 3.6) -> None:
        """One that stands alone, and so shows its boughs."""
        self.crown(centre_m, 0.8 * largest_m)
        for _ in range(5):
            self.crown(centre_m + rect(0.5 * largest_m, self.random.uniform(0, 2 * pi)), 0.6 * largest_m)

    def crown(self, centre_m: complex, largest_m: float) -> None:
        radius_m = largest_m * self.random.uniform(0.55, 1)
        size_m = 2 * radius_m * complex(1, self.random.uniform(0.8, 1))
        along = rect(1, self.random.uniform(0, pi))
        self.add(Kind.TREE, centre_m, size_m, _LEAVES_DB, 2.6, 0.9 * radius_m, 0.8 * radius_m, along)

    def car(self, centre_m: complex, along: complex = 1, size_m: complex = 4.4 + 1.8j) -> None:
        self.add(Kind.CAR, centre_m, size_m, _METAL_DB, 1.5, 0.7 * size_m.imag, 0.0, along)

    def anywhere_m(self, size_m: complex) -> complex:
        return complex(self.random.uniform(-0.5, 0.5) * size_m.real, self.random.uniform(-0.5, 0.5) * size_m.imag)


def shapes_on(plan: TownPlan, column: int, row: int) -> np.ndarray:
    """Return a block's shapes, as an array of `SHAPE`. None reaches more than `RIVER_M` beyond the block."""
    block = _Block(plan, column, row)
    middle_m = np.array(block.middle_m)
    is_riverside = abs(middle_m.real - plan.river_m(middle_m.imag)) < 2 * RIVER_M
    built_up = float(plan.built_up(middle_m))
    if built_up > 0 and not is_riverside:
        _streets(block)
        if (column, row) not in _AT_THE_SITE:
            block.face(block.random.randrange(4))
        uses = _WORKS if plan.industry(middle_m) > 0 else _CENTRE if built_up > 1.5 else _SUBURB
        (_AT_THE_SITE.get((column, row)) or block.random.choice(uses))(block)
    else:
        _country(block, column, row, is_farmed=not is_riverside)
    _river(block)
    return np.array(block.shapes, SHAPE)


def _streets(block: _Block) -> None:
    """A street along each side, since the next block may be a field."""
    random = block.random
    for _ in range(4):
        length_m, kerb_m = block.size_m.real, (block.size_m.imag - STREET_M) / 2
        block.add(Kind.PAVING, 0.5j * block.size_m.imag, complex(length_m + STREET_M + 3, STREET_M + 3), _PAVEMENT_DB)
        block.add(Kind.ROAD, 0.5j * block.size_m.imag, complex(length_m + STREET_M, STREET_M), _ASPHALT_DB)
        for x_m in block.spread(block.plot_m.real, 24):
            if random.random() < 0.7:
                block.add(Kind.POST, complex(x_m + random.uniform(-4, 4), kerb_m - 0.5), 0.01 + 0.01j, _METAL_DB)
        for x_m in block.spread(block.plot_m.real, 6.5):
            if random.random() < 0.16:
                block.car(complex(x_m, kerb_m + 1.1))
        block.face(1)


def _houses(block: _Block) -> None:
    random, depth_m = block.random, block.plot_m.imag / 2
    for x_m, side in product(block.spread(block.plot_m.real, random.uniform(13, 15)), (-1, 1)):
        size_m = complex(random.uniform(8.5, 11.5), random.uniform(7, 9.5))
        lot_m, eaves_m = complex(x_m, side * (depth_m - size_m.imag / 2 - random.uniform(1, 3))), random.uniform(2.6, 5)
        block.add(Kind.FIELD, complex(x_m, side * depth_m / 2), complex(16, depth_m), random.uniform(-16.5, -13), 1.3)
        block.add(Kind.PAVING, complex(x_m + size_m.real / 2 + 1.5, side * (depth_m - 4)), 3 + 10j, _PAVEMENT_DB)
        block.building(lot_m, size_m, eaves_m, 0.5)
        if random.random() < 0.4:
            block.building(lot_m + complex(random.choice((-2, 2)), -5 * side), 7 + 4.5j, 2.6, 0.5, along=1j)
        if random.random() < 0.65:
            block.tree(complex(x_m + random.uniform(-6, 6), side * random.uniform(1, 6)))


def _flats(block: _Block) -> None:
    random, plot_m = block.random, block.plot_m
    for side in (-1, 1):
        size_m = complex(plot_m.real * random.uniform(0.6, 0.95), 11)
        block.building(1j * side * (plot_m.imag / 2 - 7), size_m, random.uniform(7, 12), random.choice((0, 0.35)))
    for x_m in block.spread(plot_m.real, 12):
        block.tree(complex(x_m, random.uniform(-4, 4)))


def _hall(block: _Block) -> None:
    random, plot_m = block.random, block.plot_m
    size_m = complex(plot_m.real * random.uniform(0.6, 0.9), plot_m.imag * random.uniform(0.35, 0.6))
    centre_m, eaves_m = 0.5j * (plot_m.imag - size_m.imag - 3), random.uniform(5, 8)
    block.add(Kind.PAVING, 0, plot_m, random.uniform(-23, -19))
    block.building(centre_m, size_m, eaves_m, pitch := random.choice((0, 0, 0.2)))
    for _ in range(0 if pitch else random.randrange(2, 7)):  # plant on the roof
        block.add(Kind.CAR, centre_m + block.anywhere_m(0.8 * size_m), 2.2 + 1.6j, _METAL_DB, 1.5, eaves_m + 1)
    for x_m in block.spread(plot_m.real, 5):
        if random.random() < 0.35:
            block.car(complex(x_m, 7 - plot_m.imag / 2), 1j, complex(random.uniform(7, 12), 2.5))


def _tanks(block: _Block) -> None:
    across_m = block.random.uniform(9, 15)
    block.add(Kind.PAVING, 0, block.plot_m, _PAVEMENT_DB, 1.0)
    for x_m, y_m in product(*(block.spread(m, 1.5 * across_m) for m in (block.plot_m.real, block.plot_m.imag))):
        block.add(Kind.TANK, complex(x_m, y_m), across_m * (1 + 1j), -13.0, 0.5, 0.5 * across_m, 0.08 * across_m)


def _park(block: _Block) -> None:
    random = block.random
    for _ in range(random.choice((0, 4))):
        size_m = complex(random.uniform(14, 24), random.uniform(9, 14))
        block.add(Kind.WATER, block.anywhere_m(12 + 12j), size_m, WATER_DB, along=rect(1, random.uniform(0, pi)))
    for _ in range(random.randrange(14, 26)):
        around = rect(random.uniform(0.38, 0.5), random.uniform(0, 2 * pi))
        block.tree(complex(around.real * block.plot_m.real, around.imag * block.plot_m.imag), 4.2)


def _car_park(block: _Block) -> None:
    random, fullness = block.random, block.random.uniform(0.3, 0.6)
    block.add(Kind.PAVING, 0, block.plot_m, _ASPHALT_DB + 1.5)
    for x_m, y_m in product(block.spread(block.plot_m.real - 2, 3), block.spread(block.plot_m.imag + 6, 12)):
        if random.random() < fullness:
            block.car(complex(x_m, y_m + random.uniform(-0.4, 0.4)), rect(1, random.gauss(pi / 2, 0.04)))


def _country(block: _Block, column: int, row: int, is_farmed: bool) -> None:
    """A block's share of a field, with any hedge, road, farm or wood."""
    plan, random, size_m = block.plan, block.random, block.size_m
    farm = Random(f"{plan.seed} farm {column // _FIELD_BLOCKS} {row // _FIELD_BLOCKS}")
    split, crops_db = farm.randrange(_FIELD_BLOCKS), [farm.uniform(-21, -11) for _ in range(2)]
    if is_farmed:
        crop_db = crops_db[farm.choice((column, row)) % _FIELD_BLOCKS < split]
        block.add(Kind.FIELD, 0, size_m + 0.01 + 0.01j, crop_db, 0.7)
    for number, edge_m, along, length_m in (
        (column, -size_m.real / 2, 1j, size_m.imag),
        (row, -0.5j * size_m.imag, 1, size_m.real),
    ):
        if number % _COUNTRY_ROAD_BLOCKS == 0:
            block.add(Kind.ROAD, edge_m, complex(length_m + STREET_M, STREET_M), _ASPHALT_DB, along=along)
        if farm.random() < 0.6 and number % _FIELD_BLOCKS == 0 and is_farmed:
            for along_m in block.spread(length_m - 2 * STREET_M, 5):
                block.crown(edge_m * (1 - STREET_M / abs(edge_m)) + along * along_m + block.anywhere_m(2 + 2j), 3.6)
    inner_m = size_m - 0.7 * STREET_M * (1 + 1j)
    places_m = np.array([block.anywhere_m(inner_m) for _ in range(110)])
    on_plan_m = block.middle_m + places_m
    from_bank_m = np.abs(on_plan_m.real - plan.river_m(on_plan_m.imag)) - 0.75 * RIVER_M
    is_wooded = (from_bank_m > 0) & ((plan.woodland(on_plan_m) > 0) | (from_bank_m < 7))
    for place_m in places_m[is_wooded].tolist():
        block.crown(place_m, 5.5)
    if is_farmed and not is_wooded.any() and random.random() < 0.04:
        block.add(Kind.PAVING, 0, 38 + 32j, _PAVEMENT_DB)
        block.building(-9j, 24 + 10j, 5.0, 0.35)
        block.building(9 + 9j, 11 + 8j, 3.5, 0.5, along=1j)


def _river(block: _Block) -> None:
    """Overlapping discs, where the river's middle is on the block."""
    y_m = block.middle_m.imag + np.linspace(-0.6, 0.6, 20) * max(block.size_m.real, block.size_m.imag)
    places_m = (block.plan.river_m(y_m) + 1j * y_m - block.middle_m) / block.turn
    is_here = (np.abs(places_m.real) <= block.size_m.real / 2 + 2) & (np.abs(places_m.imag) <= block.size_m.imag / 2)
    for place_m in places_m[is_here].tolist():
        block.add(Kind.WATER, place_m, RIVER_M * (1 + 1j), WATER_DB)


_Use = Callable[[_Block], None]
_SUBURB: tuple[_Use, ...] = (*[_houses] * 10, _park, _park, _flats, _hall)
_CENTRE: tuple[_Use, ...] = (_flats, _flats, _flats, _houses, _houses, _hall, _car_park, _park)
_WORKS: tuple[_Use, ...] = (_hall, _hall, _hall, _hall, _tanks, _car_park)
_AT_THE_SITE: dict[tuple[int, int], _Use] = {
    (0, 0): _houses,
    (-1, 0): _houses,
    (-1, -1): _hall,
    (0, -1): _car_park,
    (1, 0): _park,
    (-1, 1): _tanks,
}
