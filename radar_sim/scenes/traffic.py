"""Vehicles that drive along a town's roads.

Each is a box that hides the ground behind it from the radar, with a few glints on it. The glints' motion displaces and
smears them in an image. The shadow is only a lack of echo from still ground, so it shows where the vehicle really is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from radar_sim.numerics.jit import inlined, kernel
from radar_sim.scenes.streets import Road

_SIZES_M = np.array([[11.0, 2.4, 3.2], [7.5, 2.3, 2.9], [4.6, 1.8, 1.5]])  # a bus, a lorry and a car
_SPEEDS_M_S = (2.0, 3.5)  # a faster vehicle would shade no ground for much of an aperture
_LANE_M = 1.2  # from the centre line
_GLINTS, _GLINT_RCS_M2 = 4, 1.5
_SCATTERERS_PER_PASS = 256


@dataclass(frozen=True)
class Traffic:
    """Some n vehicles, each of which drives its road from end to end, and starts again. Places are east and north."""

    start_m: np.ndarray  # (n, 2) of its lane
    heading: np.ndarray  # (n, 2) unit vectors
    length_m: np.ndarray  # (n,) of its road
    driven_m: np.ndarray  # (n,) at time 0
    speed_m_s: np.ndarray  # (n,)
    size_m: np.ndarray  # (n, 3) length, width and height
    glints_m: np.ndarray  # (n, glints, 3) ENU, from the middle of its floor
    extent_m: float  # of the square scene, beyond which it gives no echo

    @classmethod
    def on(cls, roads: Sequence[Road], count: int, extent_m: float, rng: np.random.Generator) -> Self:
        """Return vehicles in each lane of some roads in turn. Those in one lane keep one speed, and their distance."""
        ends_m = np.array([ends for road in roads for ends in (road, road[::-1])])
        places, lanes = np.divmod(np.arange(count), len(ends_m))
        along_m = ends_m[lanes, 1] - ends_m[lanes, 0]
        length_m = np.linalg.norm(along_m, axis=1)
        heading = along_m / length_m[:, None]
        right = heading[:, ::-1] * [1, -1]
        first, speed_m_s = rng.uniform(0.25, 0.6, len(ends_m))[lanes], rng.uniform(*_SPEEDS_M_S, len(ends_m))[lanes]
        size_m = _SIZES_M[np.arange(count) % len(_SIZES_M)]
        ahead_m, aside_m, up_m = (
            rng.uniform([-0.5, -0.5, 0.3], [0.5, 0.5, 1], (count, _GLINTS, 3)) * size_m[:, None]
        ).T
        level_m = ahead_m.T[..., None] * heading[:, None] + aside_m.T[..., None] * right[:, None]
        driven_m = (first + places / np.bincount(lanes)[lanes]) * length_m
        start_m, glints_m = ends_m[lanes, 0] + _LANE_M * right, np.dstack([level_m, up_m.T])
        return cls(start_m, heading, length_m, driven_m, speed_m_s, size_m, glints_m, extent_m)

    def places_m(self, time_s: float) -> np.ndarray:
        """Return the (n, 2) middles of the vehicles at a time."""
        return self.start_m + self.heading * ((self.driven_m + self.speed_m_s * time_s) % self.length_m)[:, None]

    def glints(self, time_s: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the (m, 3) ENU positions and velocities, and the (m,) cross-sections, of the glints in the scene."""
        position_m = (np.pad(self.places_m(time_s), [(0, 0), (0, 1)])[:, None] + self.glints_m).reshape(-1, 3)
        velocity_m_s = np.repeat(np.pad(self.heading * self.speed_m_s[:, None], [(0, 0), (0, 1)]), _GLINTS, axis=0)
        inside = np.abs(position_m[:, :2]).max(axis=1) < self.extent_m / 2
        return position_m[inside], velocity_m_s[inside], np.full(inside.sum(), _GLINT_RCS_M2)

    def shaded(self, position_m: np.ndarray, amplitude: np.ndarray, antenna_m: np.ndarray, time_s: float) -> np.ndarray:
        """Return (m,) amplitudes at (3, m) positions, with zeros where a vehicle hides them from a distant antenna."""
        amplitude = amplitude.copy()
        boxes = np.column_stack([self.places_m(time_s), self.heading, self.size_m])
        _hide(amplitude, position_m, boxes, antenna_m[:2] / antenna_m[2])
        return amplitude


@inlined
def _is_behind(east_m: float, north_m: float, up_m: float, box: np.ndarray, per_height: np.ndarray) -> bool:
    """Return whether the ray from a place, which is given from the middle of a box's floor, passes through the box."""
    to_east, to_north, length_m, width_m, height_m = box[2], box[3], box[4], box[5], box[6]
    ahead_per_m = per_height[0] * to_east + per_height[1] * to_north + 1e-9
    left_per_m = per_height[1] * to_east - per_height[0] * to_north + 1e-9
    # These are the climbs at which the ray is abreast of the box's middle, and how much further each face is.
    by_length_m = -(east_m * to_east + north_m * to_north) / ahead_per_m
    by_width_m = -(north_m * to_east - east_m * to_north) / left_per_m
    long_m, wide_m = abs(length_m / 2 / ahead_per_m), abs(width_m / 2 / left_per_m)
    enters_m = max(by_length_m - long_m, by_width_m - wide_m, 0.0)
    return enters_m < min(by_length_m + long_m, by_width_m + wide_m, height_m - up_m)


@kernel("void(c8[::1], f4[:,::1], f8[:,::1], f8[::1])")
def _hide(amplitude: np.ndarray, position_m: np.ndarray, boxes: np.ndarray, per_height: np.ndarray) -> None:
    """A ray to the radar goes `per_height` east and north for each metre that it climbs. It must miss every box."""
    for first in range(0, len(amplitude), _SCATTERERS_PER_PASS):
        some = slice(first, first + _SCATTERERS_PER_PASS)
        east_m, north_m, up_m = position_m[0, some], position_m[1, some], position_m[2, some]
        for box in boxes:
            at_east_m, at_north_m = np.float32(box[0]), np.float32(box[1])
            reach_m, near = np.float32(box[4] / 2 + box[5] + box[6] * np.hypot(per_height[0], per_height[1])), 0
            for s in range(len(east_m)):  # this vectorises, and few passes have any scatterer near
                near += (abs(east_m[s] - at_east_m) < reach_m) & (abs(north_m[s] - at_north_m) < reach_m)
            for s in range(len(east_m) if near else 0):
                if _is_behind(east_m[s] - at_east_m, north_m[s] - at_north_m, up_m[s], box, per_height):
                    amplitude[first + s] = 0
