"""A generated town: streets, houses, halls, parks, car parks and lamp posts.

Places on its plan are complex metres, `x + j y`, along and across the streets.
"""

from itertools import product

import numpy as np

from radar_sim.scenes.facets import ALL_ROUND, Facets
from radar_sim.scenes.ground import Ground, from_db
from radar_sim.scenes.scene import Clutter
from radar_sim.scenes.streets import BLOCK_M, STREET_M

_MOST_BLOCKS_OUT = 8  # beyond them is open country
_CLEARING_M = 7.0
_GRASS_DB, _ASPHALT_DB, _PAVEMENT_DB, _WATER_DB, _LEAVES_DB, _WALL_DB = -14.0, -25.0, -19.0, -40.0, -7.0, -11.0


def town(
    ground: Ground, rng: np.random.Generator, keep_clear_m: np.ndarray, streets_rad: float, east_m: float
) -> Clutter:
    """Return the part of the town that lies `east_m` from its middle.

    Nothing is built near `keep_clear_m`, which is (n, 3) on this ground.
    """
    builder = _TownBuilder(ground, rng, keep_clear_m, streets_rad)
    here = east_m * np.exp(-1j * streets_rad) / BLOCK_M
    ground.reflectivity[:] = from_db(_GRASS_DB + 1.3 * ground.texture(12, rng))
    blocks_out = min(int(ground.extent_m * 0.71 / BLOCK_M) + 1, _MOST_BLOCKS_OUT)
    uses = (_houses, _hall, _houses, _park, _houses, _car_park, _houses)
    for x, y in product(*(range(round(m) - blocks_out, round(m) + blocks_out + 1) for m in (here.real, here.imag))):
        centre = BLOCK_M * (complex(x, y) - here)
        _streets(builder, centre)
        uses[(x + 3 * y + 1) % len(uses)](builder, centre)
    return Clutter(Facets.join([ground.facets(rng), *builder.fixtures]), ground)


class _TownBuilder:
    """Paints the ground and gathers what stands on it."""

    def __init__(self, ground: Ground, rng: np.random.Generator, keep_clear_m: np.ndarray, streets_rad: float) -> None:
        self.rng = rng
        self.fixtures: list[Facets] = []
        self._ground = ground
        self._turn = np.exp(1j * streets_rad)  # from the plan to east + j north
        self._clearings = (keep_clear_m[:, 0] + 1j * keep_clear_m[:, 1]) / self._turn

    def pave(self, centre: complex, size: complex, reflectivity_db: float) -> None:
        cells, offset = self._near(centre, abs(size) / 2)
        self._ground.reflectivity[cells][_inside(offset, size)] = from_db(reflectivity_db)

    def pond(self, centre: complex, radius_m: float) -> None:
        cells, offset = self._near(centre, 1.4 * radius_m)
        bank_m = radius_m * (1 + 0.2 * np.sin(2 * np.angle(offset) + 1) + 0.1 * np.sin(3 * np.angle(offset)))
        self._ground.reflectivity[cells][np.abs(offset) < bank_m] = from_db(_WATER_DB)

    def building(self, centre: complex, size: complex, eaves_m: float, pitch: float) -> None:
        """A box whose roof ridge runs along x."""
        if not self._is_free(centre, size):
            return
        cells, offset = self._near(centre, abs(size) / 2)
        roof = _inside(offset, size)
        self._ground.height_m[cells][roof] = eaves_m + pitch * (size.imag / 2 - np.abs(offset.imag[roof]))
        self._ground.reflectivity[cells][roof] = from_db(self.rng.uniform(-12, -7))
        corners = centre + np.array([-size, size.conjugate(), size, -size.conjugate()]) / 2
        for start, end in zip(corners, np.roll(corners, -1), strict=True):
            self._wall(start, end, eaves_m)
        self.glints(corners, 0.0, 4.0)

    def tree(self, centre: complex) -> None:
        radius_m = self.rng.uniform(1.8, 3.6)
        if not self._is_free(centre, 2 * radius_m * (1 + 1j)):
            return
        cells, offset = self._near(centre, radius_m)
        crown = np.abs(offset) < radius_m
        dome_m = np.sqrt(radius_m**2 - np.abs(offset[crown]) ** 2)
        self._ground.height_m[cells][crown] = 0.6 * radius_m + dome_m + self.rng.normal(0, 0.15, dome_m.shape)
        self._ground.reflectivity[cells][crown] = from_db(_LEAVES_DB)

    def car(self, centre: complex, size: complex) -> None:
        if not self._is_free(centre, size):
            return
        cells, offset = self._near(centre, abs(size) / 2)
        body = _inside(offset, size)
        self._ground.height_m[cells][body] = 1.2
        self._ground.reflectivity[cells][body] = from_db(-5.0)
        along, across = self.rng.uniform(-0.5, 0.5, (2, 6))
        self.glints(centre + along * size.real + 1j * across * size.imag, 1.2, 0.3)

    def glints(self, places: np.ndarray, height_m: float, mean_rcs_m2: float) -> None:
        places = places[[self._is_free(place, 0) for place in places]]
        self._add(places, np.full(len(places), height_m), ALL_ROUND, mean_rcs_m2)

    def _wall(self, start: complex, end: complex, height_m: float) -> None:
        length_m = abs(end - start)
        outward = -1j * (end - start) / length_m * self._turn
        normal = np.array([[outward.real], [outward.imag], [0.0]])
        spacing_m = self._ground.cell_m
        along, up = self.rng.random((2, int(length_m * height_m / (2 * spacing_m) ** 2) + 1))
        face_m2 = float(from_db(_WALL_DB)) * length_m * height_m
        self._add(start + along * (end - start), up * height_m, normal, face_m2 / len(along))
        # The bounce between wall and ground all comes back from the wall's foot.
        along = self.rng.random(int(2 * length_m / spacing_m) + 1)
        self._add(start + along * (end - start), np.zeros_like(along), normal, 2 * face_m2 / len(along))

    def _add(self, places: np.ndarray, height_m: np.ndarray, normal: np.ndarray, mean_rcs_m2: float) -> None:
        mapped = places * self._turn
        position_m = np.array([mapped.real, mapped.imag, height_m])
        self.fixtures.append(Facets.speckled(position_m, normal, mean_rcs_m2, self.rng))

    def _is_free(self, centre: complex, size: complex) -> bool:
        mapped = centre * self._turn
        on_ground = max(abs(mapped.real), abs(mapped.imag)) + abs(size) / 2 < self._ground.extent_m / 2
        return on_ground and not _inside(self._clearings - centre, size + 2 * _CLEARING_M * (1 + 1j)).any()

    def _near(self, centre: complex, radius_m: float) -> tuple[tuple[slice, slice], np.ndarray]:
        """The raster cells around a place, and their offsets from it on the plan."""
        mapped, axis_m = centre * self._turn, self._ground.axis_m
        north, east = (
            slice(*np.searchsorted(axis_m, [m - radius_m, m + radius_m])) for m in (mapped.imag, mapped.real)
        )
        return (north, east), (axis_m[east] + 1j * axis_m[north, None]) / self._turn - centre


def _inside(offset: np.ndarray, size: complex) -> np.ndarray:
    return (np.abs(offset.real) < size.real / 2) & (np.abs(offset.imag) < size.imag / 2)


def _streets(builder: _TownBuilder, centre: complex) -> None:
    kerb_m = (BLOCK_M - STREET_M) / 2
    builder.pave(centre + BLOCK_M / 2, complex(STREET_M, BLOCK_M + STREET_M), _ASPHALT_DB)
    builder.pave(centre + BLOCK_M / 2 * 1j, complex(BLOCK_M + STREET_M, STREET_M), _ASPHALT_DB)
    lamp_posts_m = np.linspace(-kerb_m, kerb_m, 4)
    builder.glints(centre + np.concatenate([lamp_posts_m + 1j * kerb_m, lamp_posts_m[1:-1] * 1j - kerb_m]), 0.0, 5.0)
    for along_m in builder.rng.choice(np.arange(-21, 22, 7), 2, replace=False):
        builder.car(centre + complex(along_m, kerb_m + 1.5), 4.4 + 1.8j)


def _houses(builder: _TownBuilder, centre: complex) -> None:
    rng = builder.rng
    for x_m, side in product((-17.5, 0, 17.5), (-1, 1)):
        lot = centre + complex(x_m, 16 * side)
        builder.pave(lot + 7j * side + 4, 3 + 7j, _PAVEMENT_DB)
        builder.building(lot, complex(rng.uniform(9, 13), rng.uniform(7, 10)), rng.uniform(2.6, 4.5), 0.45)
        if rng.random() < 0.6:
            builder.tree(lot + complex(rng.uniform(-6, 6), -12 * side))


def _hall(builder: _TownBuilder, centre: complex) -> None:
    builder.pave(centre, 48 + 48j, _PAVEMENT_DB)
    builder.building(centre + 10j, 36 + 18j, 7.0, 0.0)
    builder.building(centre - 11 - 14j, 16 + 11j, 4.0, 0.25)
    for x_m in (5, 11, 17):
        builder.car(centre + x_m - 15j, 2.4 + 9j)


def _park(builder: _TownBuilder, centre: complex) -> None:
    builder.pond(centre, 11.0)
    for bearing_rad in builder.rng.uniform(0, 2 * np.pi, 16):
        builder.tree(centre + builder.rng.uniform(17, 23) * np.exp(1j * bearing_rad))


def _car_park(builder: _TownBuilder, centre: complex) -> None:
    builder.pave(centre, 47 + 47j, _ASPHALT_DB)
    for x_m, y_m in product(np.arange(-21, 22, 3.0), (-18, -6, 6, 18)):
        if builder.rng.random() < 0.55:
            builder.car(centre + complex(x_m, y_m), 1.8 + 4.4j)
