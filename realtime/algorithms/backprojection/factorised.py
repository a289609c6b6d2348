"""Factorised backprojection of a run of pulses into a tile of pixels.

Backprojection is linear in the pulses and independent between pixels, so any job is a sum of such pieces. A piece that
is too close to its own track is halved. In the others, the shortest subapertures are summed directly onto their polar
grids, and each longer one is interpolated from its children. Where that would not pay, the pulses are summed directly.

A beam's edges are sharp, and so cannot be interpolated. Subimages carry its window with no edges, and each small cell
of pixels reads the longest subapertures that lie wholly within its beam. The few pulses left are summed directly.
"""

from dataclasses import dataclass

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

OVERSAMPLING = 10  # of the range profiles, which then err by -55 dB
MOST_SUBIMAGE_POINTS = 1 << 22

_FEWEST_PULSES = 8  # in a node
_LEAST_WORK = 200_000  # pixels times pulses; less is summed sooner than it is planned
_DIRECT_CELL = 24  # pixels to a side
_FAST_CELLS = {-1: (16, 4), 0: (8, 8), 1: (4, 16)}
_POINTS_PER_TEST = 16
_REACH_STEPS = 3.5  # how far across a grid interpolation reaches, with its ancestors' on top
_STEEPEST_SINE = 0.95  # towards the line of flight, the window has a cusp
_HIDDEN, _PARTLY_SEEN, _SEEN = range(3)


@dataclass(frozen=True)
class Tile:
    """A view of some pixels, and their look-frame coordinates."""

    image: np.ndarray  # (rows, columns) complex64
    rows_m: np.ndarray
    columns_m: np.ndarray

    def __getitem__(self, pixels: tuple[slice, slice]) -> "Tile":
        return Tile(self.image[pixels], self.rows_m[pixels[0]], self.columns_m[pixels[1]])

    @property
    def bounds_m(self) -> np.ndarray:
        """The coordinates of its first and last rows, and of its first and last columns."""
        return np.r_[self.rows_m[[0, -1]], self.columns_m[[0, -1]]]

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
    run = run[pulses_seeing(run.settings, middle_m, halves_m, window)]
    if not len(run):
        return
    depth = max(int(np.log(len(run) / _FEWEST_PULSES) / np.log(BRANCHES)), 0)
    nodes, cycles_m = np.zeros(first_of_level(depth + 1), NODE), float(run.settings[:, CARRIER].mean())
    subimages.enclose(nodes, run.settings)
    levels = range(0)
    is_smooth = not window.band or np.abs(window.limits[1:3]).max() < _STEEPEST_SINE
    if not is_exact and is_smooth and tile.image.size * len(run) > _LEAST_WORK and len(run) >= _FEWEST_PULSES:
        root, radius_m = nodes[0], np.hypot(*halves_m)
        distance_m = np.hypot(*(middle_m - (root["x_m"], root["y_m"])))
        is_clear = distance_m > 1.4 * radius_m + 2 * root["radius_m"] and min(tile.image.shape) > 1
        if not (is_clear and subimages.lay_grids(nodes, run.settings, bounds_m, run.samples, cycles_m, window.band)):
            if root["radius_m"] > radius_m or tile.image.size == 1:
                pieces = [(tile, run[: len(run) // 2]), (tile, run[len(run) // 2 :])]
            else:
                pieces = [(half, run) for half in tile.halves()]
            for piece in pieces:
                add_run(*piece, window, is_exact)
            return
        levels = _cheapest_levels(nodes, depth, tile.image.size, has_edges=bool(window.limits[4]))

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
    _fill_cells(tile.image, tile.rows_m, tile.columns_m, *cell, memory, nodes, top, cycles_m, *pulses)


def pulses_seeing(settings: np.ndarray, middle_m: np.ndarray, halves_m: np.ndarray, window: BeamWindow) -> slice:
    """Return the run that holds every pulse that sees a rectangle, given its (2,) middle and half sides.

    Each row of `settings` starts with a pulse's position and heading, in the rectangle's axes.
    """
    return slice(*_seeing(settings, *middle_m, *halves_m, window.limits))


def _cheapest_levels(nodes: np.ndarray, depth: int, pixels: int, has_edges: bool) -> range:
    """Return the levels of the tree whose subimages are to be formed; none, if the direct sum is quicker."""
    pulses, sizes = int(nodes[0]["stop"]), nodes["angles"] * nodes["ranges"].astype(float)
    points = [sizes[first_of_level(level) : first_of_level(level + 1)].sum() for level in range(depth + 1)]
    costs_ns = {range(0): pixels * pulses * NS_PER_POINT_AND_PULSE * (0.6 if has_edges else 1)}
    for top in range(depth + 1):
        for bottom in range(top, depth + 1):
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


@kernel(numba.i8(NODES, numba.i8, *[numba.f8] * 5, numba.f8[::1]))
def _node_sight(
    nodes: np.ndarray,
    i: int,
    x_m: float,
    y_m: float,
    half_x_m: float,
    half_y_m: float,
    slack_m: float,
    limits: np.ndarray,
) -> int:
    """Return how all of a node's pulses see a rectangle, and the ground within `slack_m` of it."""
    node = nodes[i]
    to_m, along = (x_m - node.x_m, y_m - node.y_m, -node.z_m), (node.along_x, node.along_y, node.along_z)
    return _sight(to_m, along, (half_x_m, half_y_m), node.radius_m + slack_m, node.spread, limits)


@kernel("UniTuple(i8, 2)(f8[:,::1], f8, f8, f8, f8, f8[::1])")
def _seeing(
    settings: np.ndarray, x_m: float, y_m: float, half_x_m: float, half_y_m: float, limits: np.ndarray
) -> tuple[int, int]:
    """Return the first pulse that may see any of a rectangle, and the one after the last."""
    first, stop = 0, len(settings)
    for is_from_end in range(2):
        while first < stop:
            n = stop - 1 if is_from_end else first
            to_m = x_m - settings[n, 0], y_m - settings[n, 1], -settings[n, 2]
            along = settings[n, HEADING], settings[n, HEADING + 1], settings[n, HEADING + 2]
            if _sight(to_m, along, (half_x_m, half_y_m), 0.0, 0.0, limits) != _HIDDEN:
                break
            first, stop = first + 1 - is_from_end, stop - is_from_end
    return first, stop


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
                    _node_sight(nodes, i, at_x_m, at_y_m, half_m * abs(to_x), half_m * abs(to_y), slack_m, limits)
                    != _HIDDEN
                ):
                    first, stop = min(first, c), min(c + _POINTS_PER_TEST, node.ranges)
            if first >= stop:
                continue
            sums = image[row * node.ranges + first : row * node.ranges + stop]
            for c in range(len(sums)):
                x_m[c], y_m[c] = node.x_m + rho_m[first + c] * to_x, node.y_m + rho_m[first + c] * to_y
            if BRANCHES * i + 1 >= len(nodes):
                add_pulses(sums, x_m, y_m, profiles[some], settings[some], limits, weights, False)
            for child in range(BRANCHES * i + 1, min(BRANCHES * (i + 1) + 1, len(nodes))):
                add_subimage(sums, x_m, y_m, nodes, child, memory, cycles_m)
            for c in range(len(sums)):
                sums[c] *= to_baseband[first + c]


@kernel(
    numba.void(
        numba.c8[:, :], numba.f8[:], numba.f8[:], numba.i8, numba.i8, numba.c8[::1], NODES, numba.i8, numba.f8, *_PULSES
    )
)
def _fill_cells(
    image: np.ndarray,
    rows_m: np.ndarray,
    columns_m: np.ndarray,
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
    x_m, y_m = np.empty(cell_rows * cell_columns), np.empty(cell_rows * cell_columns)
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

            waiting[0], count, is_touched = 0, 1, False
            while count:
                count -= 1
                i = waiting[count]
                sight = _node_sight(nodes, i, middle_x_m, middle_y_m, half_x_m, half_y_m, 0.0, limits)
                if sight == _HIDDEN:
                    continue
                is_touched = True
                if sight == _SEEN and i >= top:
                    add_subimage(sums, x_m, y_m, nodes, i, memory, cycles_m)
                elif BRANCHES * i + 1 < len(nodes) and (sight == _PARTLY_SEEN or top < len(nodes)):
                    for child in range(BRANCHES * (i + 1), BRANCHES * i, -1):
                        waiting[count], count = child, count + 1
                else:
                    first, stop = _seeing(
                        settings[nodes[i].first : nodes[i].stop], middle_x_m, middle_y_m, half_x_m, half_y_m, limits
                    )
                    some, is_gated = slice(nodes[i].first + first, nodes[i].first + stop), sight == _PARTLY_SEEN
                    add_pulses(sums, x_m, y_m, profiles[some], settings[some], limits, weights, is_gated)
            for r in range(rows if is_touched else 0):
                for c in range(columns):
                    image[first_row + r, first_column + c] += sums[r * columns + c]
