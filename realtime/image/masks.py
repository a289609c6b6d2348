"""Where terrain lays a frame over, and where it hides it from the antenna.

Both are found along profiles of the surface that run away from the track, at a sparse lattice of the frame's pixels.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from radar_sim.model.surface import Surface
from realtime.image.frame import Frame

_MOST_NODES = 2**18
_MOST_SAMPLES = 2**19  # of a set of profiles, within the frame; and as many again on either side of it
_STRAIGHT = 0.005  # a track that strays from its chord by less than this share of the range is straight
_SHORTEST_LEG = 0.2  # as a share of the range; over less, a track's direction is mostly its jitter


class _Relief(NamedTuple):
    """A surface, with the bounds that tell how far its hills can matter."""

    surface: Surface
    lowest_m: float
    highest_m: float
    steepest: float  # rise over run
    step_m: float  # between samples within the frame


class _Profiles(NamedTuple):
    """Level lines that run away from the antenna, and where some nodes lie among them."""

    across_m: np.ndarray  # (nodes,) which line each lies on
    distance_m: np.ndarray  # (nodes,) from the line's start
    antenna_up_m: np.ndarray  # (nodes,)
    lines: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # `across_m` to (n, 3) starts and (n, 2) directions


def layover_and_shadow(frame: Frame, surface: Surface) -> tuple[np.ndarray, np.ndarray]:
    """Return which pixels share their range and Doppler with other ground, and which the antenna cannot see.

    Both have the image's shape. The ground is seen from the middle of the frame's track, or from the nearest part of
    a track that is longer than the range. All of the surface counts, within the frame or not.
    """
    shape, height_m = frame.image.shape, surface.height_m
    steepest = float(np.hypot(*(np.abs(np.diff(height_m, axis=axis)).max() for axis in (0, 1)))) / surface.step_m
    if surface.quadric or not steepest:
        return np.zeros(shape, bool), np.zeros(shape, bool)
    step_m = max(surface.step_m / 4, float(np.sqrt(np.prod(frame.pixel_m * shape) / _MOST_NODES)))
    strides = np.maximum(np.rint(step_m / frame.pixel_m), 1).astype(int)
    rows, columns = (
        np.minimum(np.arange(0, size, stride) + (stride - 1) / 2, size - 1)
        for size, stride in zip(shape, strides, strict=True)
    )
    nodes_m = frame.position_m(rows[:, None], columns[None]).reshape(-1, 3)[:, :2]
    relief = _Relief(surface, height_m.min(), height_m.max(), steepest, float((strides * frame.pixel_m).min()))
    masks = np.zeros((2, len(nodes_m)), bool)
    for chosen, abeam, sight in _views(frame, nodes_m):
        masks[:, chosen] = _layover(relief, abeam), _shadow(relief, sight)
    layover, shadow = (
        mask.reshape(len(rows), -1).repeat(strides[1], axis=1)[:, : shape[1]].repeat(strides[0], axis=0)[: shape[0]]
        for mask in masks
    )
    return layover, shadow


def _views(frame: Frame, nodes_m: np.ndarray) -> Iterator[tuple[np.ndarray, _Profiles, _Profiles]]:
    """Yield groups of nodes, each with its profiles square to the track and along the line of sight."""
    track_m = frame.track_m if len(frame.track_m) else frame.antenna_m[None]
    middle_m = (track_m[(len(track_m) - 1) // 2] + track_m[len(track_m) // 2]) / 2
    centre_m = frame.ground_m(*(np.array(frame.image.shape) - 1) / 2)
    range_m = float(np.median(np.linalg.norm(track_m - centre_m, axis=1)))
    range_m = min(range_m, float(np.linalg.norm(middle_m - centre_m)))
    is_long = np.linalg.norm(np.diff(track_m, axis=0), axis=1).sum() > range_m
    legs_m = [leg_m for leg_m in _legs(track_m, range_m) if np.any(leg_m[0, :2] != leg_m[1, :2])] if is_long else []
    if is_spotlight := not legs_m:
        ahead_m = (track_m[-1] - track_m[0]) * [1, 1, 0]
        if not ahead_m.any():
            ahead_m = np.cross(frame.axes[0], [0, 0, 1])
        legs_m = [np.array([middle_m, middle_m + ahead_m])]
    nearest = _nearest(legs_m, nodes_m)
    for number, leg_m in enumerate(legs_m):
        ahead_m = leg_m[1, :2] - leg_m[0, :2]
        left = np.array([-ahead_m[1], ahead_m[0]]) / np.hypot(*ahead_m)
        is_left = (nodes_m - leg_m[0, :2]) @ left >= 0
        for outwards, is_on_side in ((left, is_left), (-left, ~is_left)):
            if (chosen := np.flatnonzero((nearest == number) & is_on_side)).size:
                abeam = _abeam(leg_m, outwards, nodes_m[chosen])
                yield chosen, abeam, _fan(middle_m, nodes_m[chosen]) if is_spotlight else abeam


def _legs(track_m: np.ndarray, range_m: float) -> list[np.ndarray]:
    """The (2, 3) ends of the straight legs that a track comes to."""
    chord_m, offset_m = track_m[-1] - track_m[0], track_m - track_m[0]
    stray_m = offset_m - np.outer(offset_m @ chord_m / max(chord_m @ chord_m, 1e-12), chord_m)
    is_straight = np.linalg.norm(stray_m, axis=1).max() < _STRAIGHT * range_m
    if len(track_m) < 3 or is_straight or np.linalg.norm(offset_m, axis=1).max() < _SHORTEST_LEG * range_m:
        return [track_m[[0, -1]]]
    half = len(track_m) // 2
    return _legs(track_m[: half + 1], range_m) + _legs(track_m[half:], range_m)


def _nearest(legs_m: list[np.ndarray], nodes_m: np.ndarray) -> np.ndarray:
    """The number of the leg that passes nearest to each of (n, 2) nodes."""
    nearest, least_m = np.zeros(len(nodes_m), int), np.full(len(nodes_m), np.inf)
    for number, (start_m, end_m) in enumerate(legs_m if len(legs_m) > 1 else []):
        chord_m, offset_m = (end_m - start_m)[:2], nodes_m - start_m[:2]
        apart_m = np.hypot(*(offset_m - np.outer(np.clip(offset_m @ chord_m / (chord_m @ chord_m), 0, 1), chord_m)).T)
        nearest[apart_m < least_m] = number
        least_m = np.minimum(least_m, apart_m)
    return nearest


def _abeam(leg_m: np.ndarray, outwards: np.ndarray, nodes_m: np.ndarray) -> _Profiles:
    """Profiles square to a leg. Points on one that are equally far from the leg share range and Doppler."""
    length_m = np.hypot(*(leg_m[1] - leg_m[0])[:2])
    ahead = (leg_m[1] - leg_m[0])[:2] / length_m

    def up_m(along_m: np.ndarray) -> np.ndarray:
        return np.interp(along_m, [0, length_m], leg_m[:, 2])

    def lines(along_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.column_stack([leg_m[0, :2] + np.outer(along_m, ahead), up_m(along_m)]), outwards[None]

    along_m, out_m = np.array([ahead, outwards]) @ (nodes_m - leg_m[0, :2]).T
    return _Profiles(along_m, out_m, up_m(along_m), lines)


def _fan(antenna_m: np.ndarray, nodes_m: np.ndarray) -> _Profiles:
    """Profiles that spread from under one antenna, each named by its arc at the farthest node."""
    offset_m = (nodes_m - antenna_m[:2]) @ np.array([1, 1j])
    middle, radius_m = np.exp(1j * np.angle(offset_m.mean())), max(np.abs(offset_m).max(), 1e-6)

    def lines(arc_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        direction = middle * np.exp(1j * arc_m / radius_m)
        return antenna_m[None], np.column_stack([direction.real, direction.imag])

    return _Profiles(np.angle(offset_m / middle) * radius_m, np.abs(offset_m), antenna_m[2:], lines)


def _layover(relief: _Relief, profiles: _Profiles) -> np.ndarray:
    """Which nodes have nearer ground at a longer range, or farther ground at a shorter one."""
    drops_m = np.subtract.outer([profiles.antenna_up_m.min(), profiles.antenna_up_m.max()], relief[1:3])
    most_m = np.abs(drops_m).max()
    spread_m2 = most_m**2 - (np.abs(drops_m).min() ** 2 if drops_m.min() > 0 else 0)
    near_m = np.sqrt(max(profiles.distance_m.min() ** 2 - spread_m2, 0))
    if relief.steepest * most_m < near_m:
        return np.zeros(len(profiles.distance_m), bool)
    distance_m, rise_m, nodes = _sample(relief, profiles, near_m, np.sqrt(profiles.distance_m.max() ** 2 + spread_m2))
    range_m2 = distance_m**2 + rise_m**2
    before_m2, after_m2 = np.maximum.accumulate(range_m2, 1), np.minimum.accumulate(range_m2[:, ::-1], 1)[:, ::-1]
    return np.asarray((before_m2 > after_m2)[nodes])


def _shadow(relief: _Relief, profiles: _Profiles) -> np.ndarray:
    """Which nodes have nearer ground at a higher elevation from the antenna."""
    clearance_m, far_m = profiles.antenna_up_m.min() - relief.highest_m, profiles.distance_m.max()
    if relief.steepest * far_m < clearance_m:
        return np.zeros(len(profiles.distance_m), bool)
    share = clearance_m / (profiles.antenna_up_m.min() - relief.lowest_m) if clearance_m > 0 else 0
    distance_m, rise_m, nodes = _sample(relief, profiles, share * profiles.distance_m.min(), far_m)
    elevation = rise_m / np.maximum(distance_m, 1e-6)
    return np.asarray((elevation < np.maximum.accumulate(elevation, 1) - 1e-9)[nodes])


def _sample(
    relief: _Relief, profiles: _Profiles, near_m: float, far_m: float
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """The (samples,) distances, the (lines, samples) heights above the antenna, and each node's line and sample."""
    places_m = np.array([profiles.across_m, profiles.distance_m])
    low_m, size_m = places_m.min(axis=1), np.ptp(places_m, axis=1)
    step_m = max(relief.step_m, np.sqrt(size_m.prod() / _MOST_SAMPLES))
    line, sample = np.rint((places_m - low_m[:, None]) / step_m).astype(np.intp)
    within_m = low_m[1] + step_m * np.arange(sample.max() + 1)
    outer_m = max(step_m, relief.surface.step_m / 2, (far_m - near_m - size_m[1]) * line.max() / (2 * _MOST_SAMPLES))
    before_m = np.arange(within_m[0] - outer_m, max(near_m - outer_m, 0), -outer_m)[::-1]
    distance_m = np.concatenate([before_m, within_m, np.arange(within_m[-1] + outer_m, far_m + outer_m, outer_m)])
    start_m, direction = profiles.lines(low_m[0] + step_m * np.arange(line.max() + 1))
    height_m = relief.surface.at(start_m[:, None, :2] + distance_m[:, None] * direction[:, None])
    return distance_m, height_m - start_m[:, 2:], (line, sample + len(before_m))
