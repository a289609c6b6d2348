"""Quick tests of which pulses may see a box of ground. They err only towards saying that one may."""

import numba
import numpy as np

from radar_sim.numerics.jit import inlined, kernel
from realtime.formers.backprojection.direct import (
    HEADING,
    BeamWindow,
)
from realtime.formers.backprojection.subimages import NODES

HIDDEN, PARTLY_SEEN, SEEN = range(3)


def pulses_seeing(settings: np.ndarray, middle_m: np.ndarray, halves_m: np.ndarray, window: BeamWindow) -> slice:
    """Return the run that holds every pulse that sees a box, given its (3,) middle and half sides.

    Each row of `settings` starts with a pulse's position and heading, in the box's axes.
    """
    return slice(*seeing(settings, *middle_m, *halves_m, window.limits))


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
        return HIDDEN
    return SEEN if lowest <= sine - slack and sine + slack <= highest and leftward_m >= slack_m else PARTLY_SEEN


@kernel(numba.i8(NODES, numba.i8, *[numba.f8] * 6, numba.f8[::1]))
def node_sight(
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
def seeing(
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
            if _sight(to_m, along, (half_x_m, half_y_m), half_z_m, 0.0, limits) != HIDDEN:
                break
            first, stop = first + 1 - is_from_end, stop - is_from_end
    return first, stop
