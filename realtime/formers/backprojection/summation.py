"""The two sums of factorised backprojection: pulses into subimages, and subimages into pixels."""

import numba
import numpy as np

from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor
from realtime.formers.backprojection.direct import (
    add_pulses,
)
from realtime.formers.backprojection.subimages import BRANCHES, NODES, add_subimage, direction
from realtime.formers.backprojection.visibility import HIDDEN, PARTLY_SEEN, SEEN, node_sight, seeing
from realtime.image.layover import laid_over

_POINTS_PER_TEST = 16
_REACH_STEPS = 3.5  # how far across a grid interpolation reaches, with its ancestors' on top


_PULSES = numba.c8[:, ::1], numba.f8[:, ::1], numba.f8[::1], numba.f4[::1]


@kernel(numba.void(numba.c8[::1], NODES, numba.i8, numba.f8, *_PULSES))
def form_subimages(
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
                    node_sight(nodes, i, at_x_m, at_y_m, 0.0, half_m * abs(to_x), half_m * abs(to_y), slack_m, limits)
                    != HIDDEN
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
def fill_cells(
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
                sight = node_sight(nodes, i, middle_x_m, middle_y_m, middle_z_m, half_x_m, half_y_m, half_z_m, limits)
                if sight == HIDDEN:
                    continue
                is_touched = True
                if sight == SEEN and i >= top and (middle_z_m or half_z_m):
                    _lay_over(shown_x_m[: len(sums)], shown_y_m, x_m, y_m, z_m, nodes, i, settings)
                    add_subimage(sums, shown_x_m, shown_y_m, nodes, i, memory, cycles_m)
                elif sight == SEEN and i >= top:
                    add_subimage(sums, x_m, y_m, nodes, i, memory, cycles_m)
                elif BRANCHES * i + 1 < len(nodes) and (sight == PARTLY_SEEN or top < len(nodes)):
                    for child in range(BRANCHES * (i + 1), BRANCHES * i, -1):
                        waiting[count], count = child, count + 1
                else:
                    first, stop = seeing(
                        settings[nodes[i].first : nodes[i].stop],
                        middle_x_m,
                        middle_y_m,
                        middle_z_m,
                        half_x_m,
                        half_y_m,
                        half_z_m,
                        limits,
                    )
                    some, is_gated = slice(nodes[i].first + first, nodes[i].first + stop), sight == PARTLY_SEEN
                    add_pulses(sums, x_m, y_m, z_m, profiles[some], settings[some], limits, weights, is_gated)
            for r in range(rows if is_touched else 0):
                for c in range(columns):
                    image[first_row + r, first_column + c] += sums[r * columns + c]
