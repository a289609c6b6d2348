"""Which scatterers an antenna lights, and how brightly.

Places are taken `down` range and `across` from a centre. With the antenna `1 / spread` behind the centre on the ground
and `drop / spread` above it, the ray through a place crosses the upright plane through the centre at

    (across, up + drop * down) / (1 + spread * down)

The first names a fan of level directions, and the second how high the ray runs. Along each direction, the highest ray
that the ground has stopped so far is the horizon. A `spread` of zero is a distant antenna, whose rays are parallel.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from radar_sim.model import geometry
from radar_sim.numerics.jit import kernel
from radar_sim.scenes.facets import Facets

_F = np.float32
_SELF_SHADING_CELLS = 1.5  # ground that is nearer than this to a scatterer does not hide it
_NEAREST = 0.9  # of the way from the centre to the ground below the antenna


class Footprint(NamedTuple):
    """The parallelogram of level ground that gives echoes."""

    centre_m: np.ndarray  # (3,) ENU
    axes: np.ndarray  # (2, 3) ENU unit vectors, each square to two of its sides
    reach_m: np.ndarray  # (2,) along each

    def holds(self, position_m: np.ndarray) -> np.ndarray:
        """Return which of (3, n) ENU positions lie within it."""
        offsets_m = self.axes.astype(position_m.dtype) @ position_m - (self.axes @ self.centre_m)[:, None]
        return np.asarray((np.abs(offsets_m) <= self.reach_m[:, None]).all(axis=0))

    @property
    def corners_m(self) -> np.ndarray:
        """The (4, 2) east and north of its corners."""
        reaches_m = self.reach_m * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
        return np.asarray(self.centre_m[:2] + reaches_m @ np.linalg.inv(self.axes[:, :2]).T)


class Heights(NamedTuple):
    """The ground that casts shadows."""

    height_m: np.ndarray  # (north, east) float32
    first_m: np.ndarray  # (2,) east and north of the centre of cell (0, 0)
    cell_m: float


def light(
    groups: Sequence[Facets], heights: Heights, footprint: Footprint, antenna_m: np.ndarray, is_distant: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the (3, n) positions and (n,) amplitudes of the facets that are lit, and are imaged within a footprint.

    `antenna_m` is (3,) ENU, from the footprint's centre. Height lays a facet over towards the antenna, so it counts as
    within the footprint if the level ground at its range is. Its power goes with the cosine of its incidence angle.
    """
    axes, cell_m = geometry.look_axes(geometry.bearings_rad(antenna_m[None])[0])[:2, :2], heights.cell_m
    ground_range_m = float(np.hypot(*antenna_m[:2]))
    spread, drop = 0.0 if is_distant else 1 / ground_range_m, antenna_m[2] / ground_range_m
    # With the centre on a lattice, a shadow's edge stays still as a strip's footprint slides over it.
    centre_m = np.rint(axes @ footprint.centre_m[:2] / cell_m) * cell_m @ axes
    down_m, across_m = axes @ (footprint.corners_m - centre_m).T
    nearest_m = -np.inf if is_distant else -_NEAREST * ground_range_m
    rays = int(np.abs(across_m / (1 + spread * np.maximum(down_m, nearest_m))).max() / cell_m) + 2
    extent_m = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * heights.height_m.shape[::-1] * cell_m
    down_m = np.maximum((heights.first_m + extent_m - centre_m) @ axes[0], nearest_m)
    first, last = np.floor(down_m.min() / cell_m), np.ceil(down_m.max() / cell_m)
    horizon_m = np.empty((int(last - first) + 1, 2 * rays + 1), _F)
    fan = (_F(first), _F(cell_m), _F(spread), _F(drop))
    _find_horizon(horizon_m, heights.height_m, ((centre_m - heights.first_m) / cell_m).astype(_F), axes.astype(_F), fan)

    sides = footprint.axes[:, :2] / footprint.reach_m[:, None]
    bounds = np.column_stack([sides @ axes.T, sides @ (centre_m - footprint.centre_m[:2])]).astype(_F)
    frame = np.column_stack([axes, centre_m]).astype(_F)
    gains = [np.empty(len(group.amplitude), _F) for group in groups]
    counts = [
        _find_gains(gain, group.position_m, group.normal, horizon_m, frame, bounds, fan)
        for gain, group in zip(gains, groups, strict=True)
    ]
    position_m, amplitude = np.empty((3, sum(counts)), _F), np.empty(sum(counts), np.complex64)
    for start, gain, group in zip(np.cumsum([0, *counts]), gains, groups, strict=False):
        _gather(position_m, amplitude, start, group.position_m, group.amplitude, gain)
    return position_m, amplitude


@kernel("void(f4[:,::1], f4[:,::1], f4[::1], f4[:,::1], UniTuple(f4, 4))")
def _find_horizon(
    horizon_m: np.ndarray, height_m: np.ndarray, centre: np.ndarray, axes: np.ndarray, fan: tuple[float, ...]
) -> None:
    """Fill the (steps down-range, rays) horizon. `centre` is in the raster's cells."""
    first, cell_m, spread, drop = fan
    last_row, last_column = _F(height_m.shape[0] - 1.01), _F(height_m.shape[1] - 1.01)
    highest_m = np.full(horizon_m.shape[1], -1e30, _F)
    for step in range(len(horizon_m)):
        down = first + _F(step)
        widening = _F(1) + spread * down * cell_m
        east, north = centre[0] + down * axes[0, 0], centre[1] + down * axes[0, 1]
        east_step, north_step = widening * axes[1, 0], widening * axes[1, 1]
        for ray in range(len(highest_m)):
            across = _F(ray - len(highest_m) // 2)
            x = min(max(east + across * east_step, _F(0)), last_column)
            y = min(max(north + across * north_step, _F(0)), last_row)
            column, row = np.uint32(x), np.uint32(y)
            x, y = x - _F(column), y - _F(row)
            south_m = height_m[row, column] + x * (height_m[row, column + 1] - height_m[row, column])
            north_m = height_m[row + 1, column] + x * (height_m[row + 1, column + 1] - height_m[row + 1, column])
            ray_m = (south_m + y * (north_m - south_m) + drop * down * cell_m) / widening
            horizon_m[step, ray] = highest_m[ray] = max(highest_m[ray], ray_m)


@kernel("i8(f4[::1], f4[:,::1], f4[:,::1], f4[:,::1], f4[:,::1], f4[:,::1], UniTuple(f4, 4))")
def _find_gains(
    gain: np.ndarray,
    position_m: np.ndarray,
    normal: np.ndarray,
    horizon_m: np.ndarray,
    frame: np.ndarray,
    bounds: np.ndarray,
    fan: tuple[float, ...],
) -> int:
    """Fill each facet's gain in amplitude, which is zero if it gives no echo. Return how many are not.

    `frame` is the two axes and, as its last column, the centre. Within the footprint, `|bounds @ (down, across, 1)|`
    is at most 1.
    """
    first, cell_m, spread, drop = fan
    (down_e, down_n, centre_e), (across_e, across_n, centre_n) = frame[0], frame[1]
    (a_down, a_across, a_shift), (b_down, b_across, b_shift) = bounds[0], bounds[1]
    last_step, last_ray, middle = _F(len(horizon_m) - 1), _F(horizon_m.shape[1] - 1.01), _F(horizon_m.shape[1] // 2)
    steps, rays, rays_m = np.empty_like(gain), np.empty_like(gain), np.empty_like(gain)
    for n in range(len(gain)):
        east_m, north_m, up_m = position_m[0, n] - centre_e, position_m[1, n] - centre_n, position_m[2, n]
        down_m, across_m = east_m * down_e + north_m * down_n, east_m * across_e + north_m * across_n
        widening, sideways, fall = _F(1) + spread * down_m, spread * across_m, drop - spread * up_m
        # Level ground at the same range and Doppler, by a difference of squares that holds for parallel rays too.
        gained_m = up_m * (drop + fall)
        level_m = down_m - gained_m / (widening + np.sqrt(max(widening * widening - spread * gained_m, _F(0))))
        off = max(
            abs(a_down * level_m + a_across * across_m + a_shift), abs(b_down * level_m + b_across * across_m + b_shift)
        )
        by_east, by_north, by_up = normal[0, n], normal[1, n], normal[2, n]
        facing = by_up * fall - widening * (by_east * down_e + by_north * down_n)
        facing -= sideways * (by_east * across_e + by_north * across_n)
        facing /= np.sqrt(widening * widening + sideways * sideways + fall * fall)
        facing = facing if abs(by_east) + abs(by_north) + abs(by_up) > 0 else _F(1)
        gain[n] = np.sqrt(max(facing, _F(0))) if off <= 1 else _F(0)
        widening = max(widening, _F(1 - _NEAREST))
        steps[n] = min(max(down_m / cell_m - first - _F(_SELF_SHADING_CELLS), _F(0)), last_step)
        rays[n] = min(max(across_m / (widening * cell_m) + middle, _F(0)), last_ray)
        rays_m[n] = (up_m + drop * down_m) / widening
    # Looking up the horizon would keep the loop above from being vectorised.
    count = 0
    for n in range(len(gain)):
        step, ray = np.uint32(steps[n]), np.uint32(rays[n])
        hidden_m = horizon_m[step, ray] + (rays[n] - _F(ray)) * (horizon_m[step, ray + 1] - horizon_m[step, ray])
        gain[n] = gain[n] if rays_m[n] >= hidden_m or step == 0 else _F(0)
        count += gain[n] > 0
    return count


@kernel("void(f4[:,::1], c8[::1], i8, f4[:,::1], c8[::1], f4[::1])")
def _gather(
    lit_m: np.ndarray, lit: np.ndarray, start: int, position_m: np.ndarray, amplitude: np.ndarray, gain: np.ndarray
) -> None:
    for n in range(len(gain)):
        if gain[n] > 0:
            lit_m[0, start], lit_m[1, start], lit_m[2, start] = position_m[0, n], position_m[1, n], position_m[2, n]
            lit[start] = complex(amplitude[n].real * gain[n], amplitude[n].imag * gain[n])
            start += 1
