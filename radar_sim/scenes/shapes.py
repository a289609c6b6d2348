"""The boxes and domes that a town is made of, and how they become scatterers."""

from enum import IntEnum

import numpy as np

from radar_sim.numerics.jit import kernel
from radar_sim.scenes.facets import ALL_ROUND, Facets, from_db
from radar_sim.scenes.ground import Ground

_F = np.float32
_WALL_DB = -11.0
_STEEPEST_DOME = 0.3  # the least cosine of its slope
_GLINTS_ON_A_CAR = 6


class Kind(IntEnum):
    """What a shape is. Where flat ones overlap, the later kind covers the earlier."""

    FIELD = 0
    WATER = 1  # round
    PAVING = 2
    ROAD = 3
    POST = 4  # a point
    CAR = 5
    BUILDING = 6
    TANK = 7  # round
    TREE = 8  # round


SHAPE = np.dtype(
    [
        ("kind", np.int32),
        ("centre_m", np.complex128),  # east + j north
        ("along", np.complex128),  # the unit direction of its length, which a roof's ridge follows
        ("length_m", _F),
        ("width_m", _F),
        ("eaves_m", _F),  # the height of its edge
        ("rise_m", _F),  # from there to its ridge or its top
        ("reflectivity_db", _F),
        ("grain_db", _F),  # the spread of its texture
    ]
)


def paint(ground: Ground, shapes: np.ndarray, grain_db: np.ndarray) -> None:
    """Give each of a tile's scatterers the height, slope, reflectivity and grain of the highest shape over it."""
    shapes = shapes[np.argsort(shapes["kind"], kind="stable")]
    centre_m, along = shapes["centre_m"], shapes["along"]
    columns = [centre_m.real, centre_m.imag, along.real, along.imag, shapes["length_m"] / 2, shapes["width_m"] / 2]
    columns += [shapes[name] for name in ("eaves_m", "rise_m", "reflectivity_db", "grain_db")]
    is_round = np.isin(shapes["kind"], (Kind.WATER, Kind.TANK, Kind.TREE))
    table, corner_m = np.column_stack(columns).astype(_F), ground.corner_m.astype(_F)
    _paint(ground.position_m, ground.slope, ground.reflectivity_db, grain_db, table, is_round, corner_m, ground.cell_m)
    ground.height_m[:] = ground.position_m[2]


def fixtures(ground: Ground, shapes: np.ndarray) -> list[Facets]:
    """Return the walls and the glints of some shapes, as far as they lie on a tile.

    A shape's glints must not depend on the tile, so they are put at fixed places on it.
    """
    kind = shapes["kind"]
    buildings, cars, tanks, posts = (shapes[kind == each] for each in (Kind.BUILDING, Kind.CAR, Kind.TANK, Kind.POST))
    corners_m = _on(buildings, np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]))
    rims_m = _on(tanks, np.exp(2j * np.pi * np.arange(16) / 16))
    on_cars_m = _on(cars, np.linspace(-0.95, 0.95, _GLINTS_ON_A_CAR) + 0.8j * (-1) ** np.arange(_GLINTS_ON_A_CAR))
    return [
        *_walls(ground, corners_m, buildings["eaves_m"]),
        *_walls(ground, rims_m, tanks["eaves_m"]),
        _scatterers(ground, corners_m.ravel(), 0.0, 0j, 4.0),
        _scatterers(ground, posts["centre_m"], 0.0, 0j, 5.0),
        _scatterers(ground, on_cars_m.ravel(), np.repeat(cars["eaves_m"], _GLINTS_ON_A_CAR), 0j, 0.3),
    ]


def _on(shapes: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The (shapes, n) places at n complex shares of each shape's half length and half width."""
    offset_m = np.outer(shapes["length_m"], shares.real) + 1j * np.outer(shapes["width_m"], shares.imag)
    return np.asarray(shapes["centre_m"][:, None] + shapes["along"][:, None] * offset_m / 2)


def _walls(ground: Ground, corners_m: np.ndarray, eaves_m: np.ndarray) -> list[Facets]:
    """The faces and the feet of the walls between (buildings, n) corners, which run anticlockwise."""
    start_m, run_m = corners_m.ravel(), (np.roll(corners_m, -1, axis=1) - corners_m).ravel()
    height_m, length_m, cell_m = np.repeat(eaves_m, corners_m.shape[1]), np.abs(run_m), ground.cell_m
    face_m2, groups = from_db(_WALL_DB) * length_m * height_m, []
    # The bounce between wall and ground all comes back from the wall's foot.
    for count, top, share in ((length_m * height_m / (2 * cell_m) ** 2, 1, 1), (2 * length_m / cell_m, 0, 2)):
        count = np.minimum(count, ground.height_m.size).astype(int) + 1
        wall = np.repeat(np.arange(len(count)), count)
        along, up = ground.rng.random((2, len(wall)))
        places_m, outward = start_m[wall] + along * run_m[wall], (-1j * run_m / length_m)[wall]
        groups.append(
            _scatterers(ground, places_m, top * up * height_m[wall], outward, (share * face_m2 / count)[wall])
        )
    return groups


def _scatterers(
    ground: Ground,
    places_m: np.ndarray,
    height_m: np.ndarray | float,
    outward: np.ndarray | complex,
    mean_rcs_m2: np.ndarray | float,
) -> Facets:
    """Those that lie on the tile. An `outward` of zero looks the same from everywhere."""
    held = ground.holds(np.array([places_m.real, places_m.imag]))
    place_m, up_m, facing, rcs_m2 = (
        each[held] for each in np.broadcast_arrays(places_m, height_m, outward, mean_rcs_m2)
    )
    normal = np.array([facing.real, facing.imag, 0 * up_m]) if facing.any() else ALL_ROUND
    return Facets.speckled(np.array([place_m.real, place_m.imag, up_m]), normal, rcs_m2, ground.rng)


@kernel("void(f4[:,:,::1], f4[:,:,::1], f4[:,::1], f4[:,::1], f4[:,::1], b1[::1], f4[::1], f4)")
def _paint(
    position_m: np.ndarray,
    slope: np.ndarray,
    reflectivity_db: np.ndarray,
    grain_db: np.ndarray,
    table: np.ndarray,
    is_round: np.ndarray,
    corner_m: np.ndarray,
    cell_m: float,
) -> None:
    cells = len(grain_db)
    for shape in range(len(table)):
        east_m, north_m, cosine, sine, reach_m, side_m, eaves_m, rise_m, level_db, spread_db = table[shape]
        wide_m, tall_m = abs(cosine) * reach_m + abs(sine) * side_m, abs(sine) * reach_m + abs(cosine) * side_m
        west, east = (east_m - wide_m - corner_m[0]) / cell_m, (east_m + wide_m - corner_m[0]) / cell_m
        south, north = (north_m - tall_m - corner_m[1]) / cell_m, (north_m + tall_m - corner_m[1]) / cell_m
        for row in range(max(int(south), 0), min(int(north) + 1, cells)):
            for column in range(max(int(west), 0), min(int(east) + 1, cells)):
                by_east_m, by_north_m = position_m[0, row, column] - east_m, position_m[1, row, column] - north_m
                x = (by_east_m * cosine + by_north_m * sine) / reach_m
                y = (by_north_m * cosine - by_east_m * sine) / side_m
                if is_round[shape]:
                    inside = 1 - x * x - y * y
                    share = np.sqrt(max(inside, 0.0))
                    fall_x, fall_y = x / max(share, _STEEPEST_DOME), y / max(share, _STEEPEST_DOME)
                else:
                    inside = 1 - max(abs(x), abs(y))
                    share, fall_x, fall_y = 1 - abs(y), 0.0, 1.0 if y > 0 else -1.0
                up_m = eaves_m + rise_m * share
                if inside > 0 and up_m >= position_m[2, row, column]:
                    by_x, by_y = -rise_m * fall_x / reach_m, -rise_m * fall_y / side_m
                    position_m[2, row, column] = up_m
                    slope[0, row, column] = by_x * cosine - by_y * sine
                    slope[1, row, column] = by_x * sine + by_y * cosine
                    reflectivity_db[row, column], grain_db[row, column] = level_db, spread_db
