"""Factorised backprojection of a run of pulses into a tile of pixels.

Backprojection is linear in the pulses and independent between pixels, so any job is a sum of such pieces. A piece that
is too close to its own track is halved. In the others, the shortest subapertures are summed directly onto their polar
grids, and each longer one is interpolated from its children. Where that would not pay, the pulses are summed directly.

A beam's edges are sharp, and so cannot be interpolated. Subimages carry its window with no edges, and each small cell
of pixels reads the longest subapertures that lie wholly within its beam. The few pulses left are summed directly.

Subimages lie on a level plane through the tile. A pixel on terrain reads each where it lays over, which is right for a
subaperture that is nearly straight. So on hills, a track that bends is read through shorter subapertures.
"""

from dataclasses import dataclass
from itertools import product

import numba
import numpy as np

from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasor
from realtime.algorithms.backprojection import subimages
from realtime.algorithms.backprojection.direct import (
    CARRIER,
    HEADING,
    NS_PER_POINT_AND_PULSE,
    BeamWindow,
    Profiles,
    add_pulses,
)
from realtime.algorithms.backprojection.subimages import BRANCHES, NODE, NODES, add_subimage, direction, first_of_level
from realtime.image.layover import defocus_m, laid_over, on_plane_m

OVERSAMPLING = 10  # of the range profiles, which then err by -55 dB
MOST_SUBIMAGE_POINTS = 1 << 22

_FEWEST_PULSES = 8  # in a node
_LEAST_WORK = 200_000  # pixels times pulses; less is summed sooner than it is planned
_DIRECT_CELL = 24  # pixels to a side
_FAST_CELLS = {-1: (16, 4), 0: (8, 8), 1: (4, 16)}
_POINTS_PER_TEST = 16
_REACH_STEPS = 3.5  # how far across a grid interpolation reaches, with its ancestors' on top
MOST_DEFOCUS_RAD = 0.005  # rms, from reading raised ground where it lays over; it is -46 dB
_PARTS_PROBED = 8
_STEEPEST_SINE = 0.95  # towards the line of flight, the window has a cusp
_HIDDEN, _PARTLY_SEEN, _SEEN = range(3)


@dataclass(frozen=True)
class Tile:
    """A view of some pixels, and their look-frame coordinates."""

    image: np.ndarray  # (rows, columns) complex64
    rows_m: np.ndarray
    columns_m: np.ndarray
    heights_m: np.ndarray  # (rows, columns) float32, or empty on the plane z = 0

    def __getitem__(self, pixels: tuple[slice, slice]) -> "Tile":
        return Tile(self.image[pixels], self.rows_m[pixels[0]], self.columns_m[pixels[1]], self.heights_m[pixels])

    @property
    def bounds_m(self) -> np.ndarray:
        """The coordinates of its first and last rows, and of its first and last columns."""
        return np.r_[self.rows_m[[0, -1]], self.columns_m[[0, -1]]]

    def corners_m(self, relief_m: float) -> np.ndarray:
        """Return its (8, 3) corners, so far above and below its plane."""
        return np.array(list(product(*self.bounds_m.reshape(2, 2), (-relief_m, relief_m))))

    def halves(self) -> list["Tile"]:
        """Return its two halves, cut across its longer side."""
        whole, (rows, columns) = slice(None), self.image.shape
        if columns == 1 or (rows > 1 and np.ptp(self.rows_m) > np.ptp(self.columns_m)):
            return [self[: rows // 2, whole], self[rows // 2 :, whole]]
        return [self[whole, : columns // 2], self[whole, columns // 2 :]]


def add_run(tile: Tile, run: Profiles, window: BeamWindow, is_exact: bool) -> None:
    """Add to a tile the pulses that see it: directly if `is_exact`, and otherwise in the cheapest way."""
    bounds_m = tile.bounds_m
    middle_m, halves_m = bounds_m.reshape(2, 2).mean(axis=1), np.diff(bounds_m)[::2] / 2
    lowest_m, highest_m = (tile.heights_m.min(), tile.heights_m.max()) if tile.heights_m.size else (0, 0)
    plane_m, relief_m = float(highest_m + lowest_m) / 2, float(highest_m - lowest_m) / 2
    given = run[pulses_seeing(run.settings, np.r_[middle_m, plane_m], np.r_[halves_m, relief_m], window)]
    if not len(run := given.above(plane_m) if plane_m else given):
        return
    depth = max(int(np.log(len(run) / _FEWEST_PULSES) / np.log(BRANCHES)), 0)
    nodes, cycles_m = np.zeros(first_of_level(depth + 1), NODE), float(run.settings[:, CARRIER].mean())
    subimages.enclose(nodes, run.settings)
    levels = range(0)
    is_smooth = not window.band or np.abs(window.limits[1:3]).max() < _STEEPEST_SINE
    if not is_exact and is_smooth and tile.image.size * len(run) > _LEAST_WORK and len(run) >= _FEWEST_PULSES:
        if relief_m:
            bounds_m = _laid_over_bounds_m(tile, relief_m, run.settings[:, :3])
        root, radius_m = nodes[0], np.hypot(*np.diff(bounds_m)[::2] / 2)
        distance_m = np.hypot(*(middle_m - (root["x_m"], root["y_m"])))
        is_clear = distance_m > 1.4 * radius_m + 2 * root["radius_m"] and min(tile.image.shape) > 1
        if not (is_clear and subimages.lay_grids(nodes, run.settings, bounds_m, run.samples, cycles_m, window.band)):
            if root["radius_m"] > radius_m or tile.image.size == 1:
                pieces = [(tile, given[: len(run) // 2]), (tile, given[len(run) // 2 :])]
            else:
                pieces = [(half, given) for half in tile.halves()]
            for piece in pieces:
                add_run(*piece, window, is_exact)
            return
        highest = _highest_in_focus(tile, plane_m, nodes, depth, run.settings, cycles_m) if relief_m else 0
        levels = _cheapest_levels(nodes, range(highest, depth + 1), tile.image.size, has_edges=bool(window.limits[4]))

    formed = slice(first_of_level(levels.start), first_of_level(levels.stop))
    sizes = nodes["angles"][formed] * nodes["ranges"][formed]
    nodes["start"][formed] = np.cumsum(sizes) - sizes
    memory, pulses = np.zeros(sizes.sum(), np.complex64), (run.profiles, run.settings, window.limits, window.weights)
    if levels:
        nodes = nodes[: formed.stop]
        _form_subimages(memory, nodes, formed.start, cycles_m, *pulses)
    top, cell = formed.start if levels else len(nodes), (_DIRECT_CELL, _DIRECT_CELL)
    if levels and window.limits[4]:  # a cell that is long across the track straddles the beam's edge for fewer pulses
        along = np.abs([nodes[0]["along_x"], nodes[0]["along_y"]]) * halves_m / tile.image.shape
        cell = _FAST_CELLS[int(along[0] > 2 * along[1]) - int(along[1] > 2 * along[0])]
    _fill_cells(
        tile.image, tile.rows_m, tile.columns_m, tile.heights_m, plane_m, *cell, memory, nodes, top, cycles_m, *pulses
    )


def pulses_seeing(settings: np.ndarray, middle_m: np.ndarray, halves_m: np.ndarray, window: BeamWindow) -> slice:
    """Return the run that holds every pulse that sees a box, given its (3,) middle and half sides.

    Each row of `settings` starts with a pulse's position and heading, in the box's axes.
    """
    return slice(*_seeing(settings, *middle_m, *halves_m, window.limits))


def _laid_over_bounds_m(tile: Tile, relief_m: float, track_m: np.ndarray) -> np.ndarray:
    """Return the bounds of where a tile's pixels may show on its plane, from any part of an (n, 3) track."""
    corners_m, parts = tile.corners_m(relief_m), np.array_split(track_m, min(len(track_m) // 2, _PARTS_PROBED))
    shifts_m = np.vstack([on_plane_m(corners_m, part) - corners_m for part in (track_m, *parts)])
    margin_m = 1.2 * np.abs(shifts_m[:, :2]).max(axis=0)
    return tile.bounds_m + np.outer(margin_m, [-1, 1]).ravel()


def _highest_in_focus(
    tile: Tile, plane_m: float, nodes: np.ndarray, depth: int, settings: np.ndarray, cycles_m: float
) -> int:
    """Return the highest level of the tree whose subapertures are straight enough for a tile's relief."""
    corners_m = tile.corners_m(float(np.sqrt(np.mean((tile.heights_m[::4, ::4] - plane_m) ** 2))))
    for level in range(depth + 1):
        some = nodes[first_of_level(level) : first_of_level(level + 1)]
        tracks_m = (settings[node["first"] : node["stop"], :3] for node in some[:: max(len(some) // _PARTS_PROBED, 1)])
        if (
            2 * np.pi * cycles_m * np.sqrt(np.mean([defocus_m(corners_m, each) ** 2 for each in tracks_m]))
            <= MOST_DEFOCUS_RAD
        ):
            return level
    return depth + 1


def _cheapest_levels(nodes: np.ndarray, allowed: range, pixels: int, has_edges: bool) -> range:
    """Return the levels of the tree whose subimages are to be formed; none, if the direct sum is quicker."""
    pulses, sizes = int(nodes[0]["stop"]), nodes["angles"] * nodes["ranges"].astype(float)
    points = [sizes[first_of_level(level) : first_of_level(level + 1)].sum() for level in range(allowed.stop)]
    costs_ns = {range(0): pixels * pulses * NS_PER_POINT_AND_PULSE * (0.6 if has_edges else 1)}
    for top in allowed:
        for bottom in range(top, allowed.stop):
            if sum(points[top : bottom + 1]) <= MOST_SUBIMAGE_POINTS:
                reads = pixels * BRANCHES**top + BRANCHES * sum(points[top:bottom])
                summed = (points[bottom] + has_edges * pixels / 2) * pulses / BRANCHES**bottom
                costs_ns[range(top, bottom + 1)] = reads * subimages.NS_PER_READ + summed * NS_PER_POINT_AND_PULSE
    return min(costs_ns, key=costs_ns.__getitem__)


@inlined
def _sight(
    to_m: tuple[float, ...],
    along: tuple[float, ...],
    halves_m: tuple[float, float],
    radius_m: float,
    spread: float,
    limits: np.ndarray,
) -> int:
    """Return how a rectangle of ground is seen, whose middle is `to_m` from an antenna that has a direction of travel.

    The antenna may be anywhere within `radius_m`, and its direction within `spread`.
    """
    side, lowest, highest = limits[0], limits[1], limits[2]
    range_m = np.sqrt(to_m[0] ** 2 + to_m[1] ** 2 + to_m[2] ** 2) + 1e-30
    sine = (to_m[0] * along[0] + to_m[1] * along[1] + to_m[2] * along[2]) / range_m
    size_m = np.sqrt(halves_m[0] ** 2 + halves_m[1] ** 2) + radius_m
    across_m = (
        abs(along[0] - sine * to_m[0] / range_m) * halves_m[0] + abs(along[1] - sine * to_m[1] / range_m) * halves_m[1]
    )
    clear_m = max(range_m - size_m, 1e-30)
    slack = (min((across_m + radius_m) / range_m + (size_m / clear_m) ** 2, size_m / clear_m) + spread) * (
        limits[4] > 0
    )
    leftward_m = side * (along[0] * to_m[1] - along[1] * to_m[0])
    slack_m = abs(side) * (size_m + spread * (range_m + size_m))
    if sine + slack < lowest or sine - slack > highest or leftward_m < -slack_m:
        return _HIDDEN
    return _SEEN if lowest <= sine - slack and sine + slack <= highest and leftward_m >= slack_m else _PARTLY_SEEN


@kernel(numba.i8(NODES, numba.i8, *[numba.f8] * 6, numba.f8[::1]))
def _node_sight(
    nodes: np.ndarray,
    i: int,
    x_m: float,
    y_m: float,
    z_m: float,
    half_x_m: float,
    half_y_m: float,
    slack_m: float,
    limits: np.ndarray,
) -> int:
    """Return how all of a node's pulses see a rectangle, and the ground within `slack_m` of it."""
    node = nodes[i]
    to_m, along = (x_m - node.x_m, y_m - node.y_m, z_m - node.z_m), (node.along_x, node.along_y, node.along_z)
    return _sight(to_m, along, (half_x_m, half_y_m), node.radius_m + slack_m, node.spread, limits)


@kernel("UniTuple(i8, 2)(f8[:,::1], f8, f8, f8, f8, f8, f8, f8[::1])")
def _seeing(
    settings: np.ndarray,
    x_m: float,
    y_m: float,
    z_m: float,
    half_x_m: float,
    half_y_m: float,
    half_z_m: float,
    limits: np.ndarray,
) -> tuple[int, int]:
    """Return the first pulse that may see any of a box, and the one after the last."""
    first, stop = 0, len(settings)
    for is_from_end in range(2):
        while first < stop:
            n = stop - 1 if is_from_end else first
            to_m = x_m - settings[n, 0], y_m - settings[n, 1], z_m - settings[n, 2]
            along = settings[n, HEADING], settings[n, HEADING + 1], settings[n, HEADING + 2]
            if _sight(to_m, along, (half_x_m, half_y_m), half_z_m, 0.0, limits) != _HIDDEN:
                break
            first, stop = first + 1 - is_from_end, stop - is_from_end
    return first, stop


@kernel(numba.void(*[numba.f8[::1]] * 5, NODES, numba.i8, numba.f8[:, ::1]))
def _lay_over(
    shown_x_m: np.ndarray,
    shown_y_m: np.ndarray,
    x_m: np.ndarray,
    y_m: np.ndarray,
    z_m: np.ndarray,
    nodes: np.ndarray,
    i: int,
    settings: np.ndarray,
) -> None:
    """Fill in where some points show on the plane of node `i`'s subimage."""
    node, first, last = nodes[i], settings[nodes[i].first], settings[nodes[i].stop - 1]
    along_x, along_y, along_z = last[0] - first[0] + 1e-12, last[1] - first[1], last[2] - first[2]
    per_m, from_x_m, from_y_m, height_m = (
        1 / np.sqrt(along_x**2 + along_y**2 + along_z**2),
        node.x_m,
        node.y_m,
        node.z_m,
    )
    for c in range(len(shown_x_m)):
        to_x_m, to_y_m = laid_over(
            x_m[c] - from_x_m,
            y_m[c] - from_y_m,
            z_m[c] - height_m,
            height_m,
            along_x * per_m,
            along_y * per_m,
            along_z * per_m,
        )
        shown_x_m[c], shown_y_m[c] = from_x_m + to_x_m, from_y_m + to_y_m


_PULSES = numba.c8[:, ::1], numba.f8[:, ::1], numba.f8[::1], numba.f4[::1]


@kernel(numba.void(numba.c8[::1], NODES, numba.i8, numba.f8, *_PULSES))
def _form_subimages(
    memory: np.ndarray,
    nodes: np.ndarray,
    top: int,
    cycles_m: float,
    profiles: np.ndarray,
    settings: np.ndarray,
    limits: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Form the subimage of every node from the last up to `top`."""
    for i in range(len(nodes) - 1, top - 1, -1):
        node = nodes[i]
        image, some = memory[node.start : node.start + node.angles * node.ranges], slice(node.first, node.stop)
        rho_m = node.first_rho_m + node.rho_step_m * np.arange(node.ranges)
        to_baseband, x_m, y_m = np.empty(node.ranges, np.complex64), np.empty(node.ranges), np.empty(node.ranges)
        z_m = np.zeros(node.ranges)
        for c in range(node.ranges):
            to_baseband[c] = phasor(-np.sqrt(rho_m[c] ** 2 + node.z_m**2) * cycles_m)
        for row in range(node.angles):
            t = node.first_t + row * node.t_step
            to_x, to_y = direction(node, t)
            # Ground that is well outside the beam will never be read.
            first, stop = node.ranges, 0
            for c in range(0, node.ranges, _POINTS_PER_TEST):
                middle_m, half_m = (
                    rho_m[c] + node.rho_step_m * _POINTS_PER_TEST / 2,
                    node.rho_step_m * (_POINTS_PER_TEST / 2 + _REACH_STEPS),
                )
                at_x_m, at_y_m, slack_m = (
                    node.x_m + middle_m * to_x,
                    node.y_m + middle_m * to_y,
                    2 * _REACH_STEPS * node.t_step * middle_m / (1 + t * t),
                )
                if (
                    _node_sight(nodes, i, at_x_m, at_y_m, 0.0, half_m * abs(to_x), half_m * abs(to_y), slack_m, limits)
                    != _HIDDEN
                ):
                    first, stop = min(first, c), min(c + _POINTS_PER_TEST, node.ranges)
            if first >= stop:
                continue
            sums = image[row * node.ranges + first : row * node.ranges + stop]
            for c in range(len(sums)):
                x_m[c], y_m[c] = node.x_m + rho_m[first + c] * to_x, node.y_m + rho_m[first + c] * to_y
            if BRANCHES * i + 1 >= len(nodes):
                add_pulses(sums, x_m, y_m, z_m, profiles[some], settings[some], limits, weights, False)
            for child in range(BRANCHES * i + 1, min(BRANCHES * (i + 1) + 1, len(nodes))):
                add_subimage(sums, x_m, y_m, nodes, child, memory, cycles_m)
            for c in range(len(sums)):
                sums[c] *= to_baseband[first + c]


@kernel(
    numba.void(
        numba.c8[:, :],
        numba.f8[:],
        numba.f8[:],
        numba.f4[:, :],
        numba.f8,
        numba.i8,
        numba.i8,
        numba.c8[::1],
        NODES,
        numba.i8,
        numba.f8,
        *_PULSES,
    )
)
def _fill_cells(
    image: np.ndarray,
    rows_m: np.ndarray,
    columns_m: np.ndarray,
    heights_m: np.ndarray,
    plane_m: float,
    cell_rows: int,
    cell_columns: int,
    memory: np.ndarray,
    nodes: np.ndarray,
    top: int,
    cycles_m: float,
    profiles: np.ndarray,
    settings: np.ndarray,
    limits: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add the pulses to each cell of pixels. The nodes from `top` on have subimages."""
    x_m, y_m, z_m = (
        np.empty(cell_rows * cell_columns),
        np.empty(cell_rows * cell_columns),
        np.zeros(cell_rows * cell_columns),
    )
    shown_x_m, shown_y_m, middle_z_m, half_z_m = np.empty_like(x_m), np.empty_like(x_m), 0.0, 0.0
    room, waiting = np.empty(cell_rows * cell_columns, np.complex64), np.empty(len(nodes), np.int64)
    for first_row in range(0, len(rows_m), cell_rows):
        for first_column in range(0, len(columns_m), cell_columns):
            rows, columns = min(cell_rows, len(rows_m) - first_row), min(cell_columns, len(columns_m) - first_column)
            sums = room[: rows * columns]
            for r in range(rows):
                for c in range(columns):
                    at = r * columns + c
                    x_m[at], y_m[at], sums[at] = rows_m[first_row + r], columns_m[first_column + c], 0
            middle_x_m, middle_y_m = (x_m[0] + x_m[len(sums) - 1]) / 2, (y_m[0] + y_m[len(sums) - 1]) / 2
            half_x_m, half_y_m = middle_x_m - x_m[0], middle_y_m - y_m[0]

            if heights_m.size:
                for r in range(rows):
                    for c in range(columns):
                        z_m[r * columns + c] = heights_m[first_row + r, first_column + c] - plane_m
                half_z_m = (z_m[: len(sums)].max() - z_m[: len(sums)].min()) / 2
                middle_z_m = z_m[: len(sums)].min() + half_z_m
            waiting[0], count, is_touched = 0, 1, False
            while count:
                count -= 1
                i = waiting[count]
                sight = _node_sight(nodes, i, middle_x_m, middle_y_m, middle_z_m, half_x_m, half_y_m, half_z_m, limits)
                if sight == _HIDDEN:
                    continue
                is_touched = True
                if sight == _SEEN and i >= top and (middle_z_m or half_z_m):
                    _lay_over(shown_x_m[: len(sums)], shown_y_m, x_m, y_m, z_m, nodes, i, settings)
                    add_subimage(sums, shown_x_m, shown_y_m, nodes, i, memory, cycles_m)
                elif sight == _SEEN and i >= top:
                    add_subimage(sums, x_m, y_m, nodes, i, memory, cycles_m)
                elif BRANCHES * i + 1 < len(nodes) and (sight == _PARTLY_SEEN or top < len(nodes)):
                    for child in range(BRANCHES * (i + 1), BRANCHES * i, -1):
                        waiting[count], count = child, count + 1
                else:
                    first, stop = _seeing(
                        settings[nodes[i].first : nodes[i].stop],
                        middle_x_m,
                        middle_y_m,
                        middle_z_m,
                        half_x_m,
                        half_y_m,
                        half_z_m,
                        limits,
                    )
                    some, is_gated = slice(nodes[i].first + first, nodes[i].first + stop), sight == _PARTLY_SEEN
                    add_pulses(sums, x_m, y_m, z_m, profiles[some], settings[some], limits, weights, is_gated)
            for r in range(rows if is_touched else 0):
                for c in range(columns):
                    image[first_row + r, first_column + c] += sums[r * columns + c]
