"""The subimages of factorised backprojection: where their samples lie, and how they are read.

A subaperture's image of a tile changes slowly with direction, once the phase of the range `R` from its centre is taken
out. So it is kept on a coarse polar grid about the ground below that centre, in ground range `rho` and in `t`, the
tangent of half the angle from the grid's axis:

    subimage(t, rho) = exp(-j k0 R) * sum over the subaperture's pulses

The grid's steps come from the fastest change of any pulse's phase, on the track as it was flown. So the track may have
any shape. Subapertures form a tree in which node `i` has the children `BRANCHES * i + 1` and on.
"""

import numba
import numpy as np

from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasor
from realtime.dsp.simd import SIMD_WIDTH, load, pair_sums, store, zeros
from realtime.formers.backprojection.direct import BEAT, CARRIER, DOPPLER, HEADING

BRANCHES = 4
NS_PER_READ = 7.8

_RANGE_TAPS, _ANGLE_TAPS = SIMD_WIDTH, 6
_RANGE_OVERSAMPLING, _ANGLE_OVERSAMPLING = 1.56, 1.8  # each interpolation then errs by about -50 dB
_STEPS = 1024
_PROBES = 7
_PULSES_PROBED = 16
_LARGEST_T_STEP = 0.025

NODE = np.dtype(
    [
        *((name, "i8") for name in ("first", "stop")),  # its pulses
        *((name, "f8") for name in ("x_m", "y_m", "z_m", "radius_m")),  # a ball that holds them
        *((name, "f8") for name in ("along_x", "along_y", "along_z", "spread")),  # and one that holds their headings
        *((name, "f8") for name in ("axis_x", "axis_y", "first_t", "t_step", "first_rho_m", "rho_step_m")),
        *((name, "i8") for name in ("angles", "ranges", "start")),  # the subimage's shape, and its place in memory
    ]
)
NODES = numba.from_dtype(NODE)[::1]


def least_squares_taps(count: int, oversampling: float) -> np.ndarray:
    """Return the (steps + 1, count) weights that interpolate a flat band with the least mean square error."""
    places = np.arange(count) - (count // 2 - 1)
    between = np.sinc((places[:, None] - places) / oversampling)
    return np.linalg.solve(between, np.sinc((places[:, None] - np.linspace(0, 1, _STEPS + 1)) / oversampling)).T


_RANGE_WEIGHTS = np.ascontiguousarray(least_squares_taps(_RANGE_TAPS, _RANGE_OVERSAMPLING) * (1 + 1j), np.complex64)
_ANGLE_WEIGHTS = np.ascontiguousarray(least_squares_taps(_ANGLE_TAPS, _ANGLE_OVERSAMPLING), np.float32)


def first_of_level(level: int) -> int:
    """Return the number of a level's first node, which is also how many nodes lie above it."""
    return int((BRANCHES**level - 1) // (BRANCHES - 1))


@kernel(numba.void(NODES, numba.f8[:, ::1]))
def enclose(nodes: np.ndarray, settings: np.ndarray) -> None:
    """Share the pulses out among the nodes of a whole tree, and give each node its two balls."""
    nodes[0].first, nodes[0].stop = 0, len(settings)
    mean = np.empty(6)
    for i in range(len(nodes)):
        node = nodes[i]
        if i:
            parent, order = nodes[(i - 1) // BRANCHES], (i - 1) % BRANCHES
            node.first = parent.first + (parent.stop - parent.first) * order // BRANCHES
            node.stop = parent.first + (parent.stop - parent.first) * (order + 1) // BRANCHES
        for column in range(6):
            mean[column] = settings[node.first : node.stop, column].mean()
        node.x_m, node.y_m, node.z_m, node.along_x, node.along_y, node.along_z = mean
        radius_m2 = spread2 = 0.0
        for n in range(node.first, node.stop):
            off_m2 = turned2 = 0.0
            for axis in range(3):
                off_m2 += (settings[n, axis] - mean[axis]) ** 2
                turned2 += (settings[n, HEADING + axis] - mean[HEADING + axis]) ** 2
            radius_m2, spread2 = max(radius_m2, off_m2), max(spread2, turned2)
        node.radius_m, node.spread = np.sqrt(radius_m2), np.sqrt(spread2)


@inlined
def direction(node: np.record, t: float) -> tuple[float, float]:
    """Return the unit vector on the ground at a place `t` across a node's grid."""
    cosine, sine = (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)
    return cosine * node.axis_x - sine * node.axis_y, cosine * node.axis_y + sine * node.axis_x


@inlined
def _polar(node: np.record, x_m: float, y_m: float) -> tuple[float, float]:
    """Return the `t` and `rho` of a point on the ground."""
    x_m, y_m = x_m - node.x_m, y_m - node.y_m
    rho_m = np.sqrt(x_m * x_m + y_m * y_m)
    return (node.axis_x * y_m - node.axis_y * x_m) / (rho_m + node.axis_x * x_m + node.axis_y * y_m + 1e-30), rho_m


@inlined
def _covering(low: float, high: float, step: float, taps: int) -> tuple[float, float, int]:
    """Return the first place, the step and the count of samples from which all of an interval can be interpolated."""
    step = min(step, (high - low) / 2)  # a shorter step costs no more samples, and narrows the margins
    return low - (taps // 2 - 1) * step, step, int((high - low) / step) + taps + 1


@kernel(numba.b1(NODES, numba.f8[:, ::1], numba.f8[::1], numba.i8, numba.f8, numba.f8))
def lay_grids(
    nodes: np.ndarray, settings: np.ndarray, tile_m: np.ndarray, samples: int, cycles_m: float, window_band: float
) -> bool:
    """Give each node a grid that covers its parent's, or for the root the tile (x0, x1, y0, y1).

    `cycles_m` is `k0 / 2 pi`. Return False if some grid would come too near its own subaperture.
    """
    x_m, y_m = np.empty(_PROBES**2), np.empty(_PROBES**2)
    for i in range(len(nodes)):
        node, parent = nodes[i], nodes[max(i - 1, 0) // BRANCHES]
        for p in range(len(x_m)):
            a, b = p // _PROBES / (_PROBES - 1), p % _PROBES / (_PROBES - 1)
            x_m[p], y_m[p] = tile_m[0] + a * (tile_m[1] - tile_m[0]), tile_m[2] + b * (tile_m[3] - tile_m[2])
            if i:
                rho_m = parent.first_rho_m + b * (parent.ranges - 1) * parent.rho_step_m
                to_x, to_y = direction(parent, parent.first_t + a * (parent.angles - 1) * parent.t_step)
                x_m[p], y_m[p] = parent.x_m + rho_m * to_x, parent.y_m + rho_m * to_y
        to_x, to_y = x_m[len(x_m) // 2] - node.x_m, y_m[len(y_m) // 2] - node.y_m
        node.axis_x, node.axis_y = to_x / np.hypot(to_x, to_y), to_y / np.hypot(to_x, to_y)

        least_t, most_t, least_m, most_m, t_band, rho_band = 1e30, -1e30, 1e30, 0.0, 1e-30, 1e-30
        for p in range(len(x_m)):
            t, rho_m = _polar(node, x_m[p], y_m[p])
            least_t, most_t, least_m, most_m = min(least_t, t), max(most_t, t), min(least_m, rho_m), max(most_m, rho_m)
            to_x, to_y = direction(node, t)
            centre_m, t_scale_m = np.sqrt(rho_m**2 + node.z_m**2), 2 * rho_m / (1 + t * t)
            window_cycles_m = window_band / (2 * np.pi * centre_m)
            for k in range(_PULSES_PROBED + 1):
                n = node.first + (node.stop - 1 - node.first) * k // _PULSES_PROBED
                sight_x_m, sight_y_m = x_m[p] - settings[n, 0], y_m[p] - settings[n, 1]
                range_m = np.sqrt(sight_x_m**2 + sight_y_m**2 + settings[n, 2] ** 2)
                outward = (sight_x_m * to_x + sight_y_m * to_y) / range_m
                across = abs(sight_y_m * to_x - sight_x_m * to_y) / range_m
                middle, half = settings[n, CARRIER], settings[n, BEAT] * samples / 2
                shift = abs(middle * outward - cycles_m * rho_m / centre_m)
                doppler_m = np.sqrt(
                    settings[n, DOPPLER] ** 2 + settings[n, DOPPLER + 1] ** 2 + settings[n, DOPPLER + 2] ** 2
                )
                extra_cycles_m = window_cycles_m + half * doppler_m / range_m
                rho_band = max(rho_band, shift + half * abs(outward) + extra_cycles_m)
                t_band = max(t_band, ((middle + half) * across + extra_cycles_m) * t_scale_m)
        if least_m < 1.5 * node.radius_m or max(-least_t, most_t) > 1.5:
            return False
        # An edge bows a little between its probes.
        bow = (2 * (most_t - least_t) / (_PROBES - 1)) ** 2 / 4
        bow_m = bow * (parent.radius_m if i else least_m)
        t_step = min(1 / (2 * _ANGLE_OVERSAMPLING * t_band), _LARGEST_T_STEP)
        rho_step_m = min(1 / (2 * _RANGE_OVERSAMPLING * rho_band), (least_m - node.radius_m) / 32)
        node.first_t, node.t_step, node.angles = _covering(least_t, most_t, t_step, _ANGLE_TAPS)
        node.first_rho_m, node.rho_step_m, node.ranges = _covering(
            least_m - bow_m, most_m + bow_m, rho_step_m, _RANGE_TAPS
        )
    return True


@kernel(numba.void(numba.c8[::1], numba.f8[::1], numba.f8[::1], NODES, numba.i8, numba.c8[::1], numba.f8))
def add_subimage(
    sums: np.ndarray,
    x_m: np.ndarray,
    y_m: np.ndarray,
    nodes: np.ndarray,
    i: int,
    subimages: np.ndarray,
    cycles_m: float,
) -> None:
    """Add node `i`'s subimage, with its carrier put back, to the sums at (m,) points on the ground."""
    node, count = nodes[i], len(sums)
    padded = (count + SIMD_WIDTH - 1) // SIMD_WIDTH * SIMD_WIDTH
    across, outward = np.empty(count, np.int32), np.empty(count, np.int32)  # in steps of the tables
    work = np.empty((SIMD_WIDTH + 2) * padded, np.complex64)
    carrier, values, terms = work[:padded], work[padded : 2 * padded], work[2 * padded :]
    first_t, first_m = node.first_t + (_ANGLE_TAPS // 2 - 1) * node.t_step, node.first_rho_m
    first_m += (_RANGE_TAPS // 2 - 1) * node.rho_step_m
    per_t, per_m, height_m2, ranges, start = (
        _STEPS / node.t_step,
        _STEPS / node.rho_step_m,
        node.z_m**2,
        node.ranges,
        node.start,
    )
    last_across, last_outward = (
        (node.angles - _ANGLE_TAPS + 1) * _STEPS - 1.0,
        (ranges - _RANGE_TAPS + 1) * _STEPS - 1.0,
    )
    from_x_m, from_y_m, axis_x, axis_y = node.x_m, node.y_m, node.axis_x, node.axis_y
    for c in range(count):
        to_x_m, to_y_m = x_m[c] - from_x_m, y_m[c] - from_y_m
        rho_m2 = to_x_m**2 + to_y_m**2
        rho_m = np.sqrt(rho_m2)
        t = (axis_x * to_y_m - axis_y * to_x_m) / (rho_m + axis_x * to_x_m + axis_y * to_y_m)
        carrier[c] = phasor(np.sqrt(rho_m2 + height_m2) * cycles_m)
        across[c] = np.int32(min(max((t - first_t) * per_t + 0.5, 0.0), last_across))
        outward[c] = np.int32(min(max((rho_m - first_m) * per_m + 0.5, 0.0), last_outward))
    for c in range(count):
        row, column = np.uint32(across[c]), np.uint32(outward[c])
        corner, total = start + np.int64(row // _STEPS) * ranges + np.int64(column // _STEPS), zeros()
        for tap in range(_ANGLE_TAPS):
            total = total + load(subimages, corner + tap * ranges) * _ANGLE_WEIGHTS[row % _STEPS, tap]
        store(terms, c * SIMD_WIDTH, total * load(_RANGE_WEIGHTS, np.int64(column % _STEPS) * SIMD_WIDTH))
    # Adding up eight outputs together takes far fewer shuffles than one at a time.
    for c in range(0, padded, SIMD_WIDTH):
        at, step = c * SIMD_WIDTH, SIMD_WIDTH
        a = pair_sums(load(terms, at), load(terms, at + step))
        b = pair_sums(load(terms, at + 2 * step), load(terms, at + 3 * step))
        d = pair_sums(load(terms, at + 4 * step), load(terms, at + 5 * step))
        e = pair_sums(load(terms, at + 6 * step), load(terms, at + 7 * step))
        store(values, c, pair_sums(pair_sums(a, b), pair_sums(d, e)))
    for c in range(count):
        sums[c] += values[c] * carrier[c]
