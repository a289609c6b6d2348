"""What a track and a beam make of each part of an area: its gain, its carrier, and the band of its image.

With `u[n]` the direction from pulse `n` to a point and `k` the two-way wavenumber, the image near that point has the
spectrum of all `k u[n]`, over the band and over the pulses that see it. All three are worked out on a lattice, from
pulses that are merged into groups. They mostly change slowly. But a beam that swings to and fro dwells on some ground
and hurries over the next, so the lattice is refined until it follows the gain.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import distance_transform_edt

from radar_sim.model.beam import Beam
from radar_sim.numerics.jit import inlined, kernel
from realtime.dsp.windows import Window
from realtime.pulses.track import Track

_GROUPS_PER_BEAM = 96
_MOST_GROUPS, _MOST_CARRIER_GROUPS = 1 << 15, 1 << 13
_LATTICE_STEP_RAD = 1 / 6  # as seen from the nearest pulse
_LATTICE_SIDES = (17, 513)  # fewest and most points
_MOST_LATTICE_POINTS = 1 << 13
_MOST_REFINED_POINTS, _LONGEST_REFINED_SIDE = 80_000, 2049
_LEVEL_TOLERANCE = 0.02  # of the gain, half way between two of the lattice's points
_ROUGH_SHARE = 0.003  # of those places, that may miss it; no lattice follows a step
_BLOCK_SIDE = 8  # points that share one search for the groups that may see them
_SLOWEST_SWEEP = 1.5  # times a straight track's distance across the beam
_LEAST_SEEN = 0.05  # share of the whole track, below which a pixel on the look side is not scaled up


@dataclass(frozen=True)
class Illumination:
    """Each array is (a, b, ...) on a lattice that is evenly spread over an area, from edge to edge."""

    points_m: np.ndarray  # (a, b, 2)
    gain: np.ndarray  # the sum of the weights of the pulses that see a point, and of those missing beyond the ends
    seen: np.ndarray  # that sum without the missing ones
    path_m: np.ndarray  # a smooth mean range. Its gradient is the mean of `u`
    by_height: np.ndarray  # (2, a, b): what each metre of height adds to that, and each square metre
    cosines: np.ndarray  # (a, b, 2, 2): the least and the greatest of `u` along each axis

    @classmethod
    def of(cls, track: Track, weights: np.ndarray, beam: Beam, window: Window, sides_m: tuple[float, float]) -> Self:
        """Return the illumination of the rectangle about the origin, by pulses that have (n,) weights."""
        outside_m = np.maximum(np.abs(track.position_m) - [sides_m[0] / 2, sides_m[1] / 2, 0], 0)
        clearance_m = max(float(np.linalg.norm(outside_m, axis=1).min()), min(sides_m) / 16)
        counts = np.clip(
            np.array(sides_m) / clearance_m / min(_LATTICE_STEP_RAD, (beam.width_rad or np.pi) / 6), *_LATTICE_SIDES
        )
        counts /= max(np.sqrt(counts.prod() / _MOST_LATTICE_POINTS), 1)
        coarse_m = _lattice_m(sides_m, tuple(max(int(count), 5) for count in counts))
        limits = np.array([beam.side, *beam.sines, beam.width_rad or 0.0])
        groups, table = _groups(track, weights, beam, clearance_m, _MOST_GROUPS), _window_table(beam, window)

        def survey(points_m: np.ndarray) -> np.ndarray:
            sums = np.empty((*points_m.shape[:2], 6))
            _survey(sums, np.ascontiguousarray(points_m), groups, limits, table)
            seen = sums[..., 1]
            if beam.width_rad is None:
                sums[..., 0] = np.maximum(seen, _LEAST_SEEN * weights.sum())
            else:
                sums[..., 0] = seen if track.is_closed else _with_missing(seen, points_m, track, beam, window)
            return sums

        # With no beam the gain is smooth, but for a step under the track.
        sums = survey(coarse_m) if beam.width_rad is None else _refined(survey, coarse_m)
        gain, seen, shape = sums[..., 0], sums[..., 1], sums.shape[:2]
        if (is_unseen := seen <= 0).any() and not is_unseen.all():
            gain = gain[tuple(distance_transform_edt(is_unseen, return_distances=False, return_indices=True))]

        path_m: np.ndarray = np.empty((*coarse_m.shape[:2], 3))
        _mean_ranges(path_m, coarse_m, _groups(track, weights, beam, clearance_m, _MOST_CARRIER_GROUPS), limits)
        for axis, (few, many) in enumerate(zip(path_m.shape[:2], shape, strict=True)):
            if many > few:
                path_m = make_interp_spline(np.linspace(0, 1, few), path_m, axis=axis)(np.linspace(0, 1, many))
        return cls(
            _lattice_m(sides_m, shape),
            gain,
            seen,
            path_m[..., 0],
            np.moveaxis(path_m[..., 1:], -1, 0),
            sums[..., 2:].reshape(*shape, 2, 2),
        )

    def bands_rad_m(self, wavenumbers_rad_m: tuple[float, float]) -> np.ndarray:
        """Return the (a, b, 2, 2) edges of the image's spectrum along each axis, for a band's two edges."""
        edges_rad_m = np.multiply.outer(self.cosines, wavenumbers_rad_m)
        return np.stack([edges_rad_m.min(axis=(-2, -1)), edges_rad_m.max(axis=(-2, -1))], axis=-1)

    @property
    def mean_cosines(self) -> np.ndarray:
        """The (a, b, 2) gradient of `path_m`."""
        axes_m = self.points_m[:, 0, 0], self.points_m[0, :, 1]
        return np.stack(np.gradient(self.path_m, *axes_m, edge_order=2), axis=-1).clip(-1, 1)


def _lattice_m(sides_m: tuple[float, float], shape: tuple[int, ...]) -> np.ndarray:
    """Return (a, b, 2) points that are evenly spread over a rectangle about the origin."""
    axes_m = (np.linspace(-side / 2, side / 2, count) for side, count in zip(sides_m, shape, strict=True))
    return np.stack(np.meshgrid(*axes_m, indexing="ij"), axis=-1)


def _refined(survey: Callable[[np.ndarray], np.ndarray], points_m: np.ndarray) -> np.ndarray:
    """Return the survey of an (a, b, 2) lattice, with its steps halved until straight lines follow the gain.

    `survey` gives an (a, b, n) array for any such points, which starts with `gain` and `seen`.
    """
    sums = survey(points_m)
    while 2 * sums[..., 0].size <= _MOST_REFINED_POINTS:
        trials = []
        for axis in (0, 1):
            nodes_m, nodes = points_m.swapaxes(0, axis), sums.swapaxes(0, axis)
            middles_m = (nodes_m[1:] + nodes_m[:-1]) / 2
            middles = survey(middles_m)
            is_seen = np.minimum(nodes[1:, :, 1], nodes[:-1, :, 1]) > 0
            line, gain = (nodes[1:, :, 0] + nodes[:-1, :, 0])[is_seen] / 2, middles[is_seen, 0]
            share = np.count_nonzero(np.abs(gain - line) > _LEVEL_TOLERANCE * line) / max(len(line), 1)
            trials.append((share * (2 * len(nodes) - 1 <= _LONGEST_REFINED_SIDE), axis, middles_m, middles))
        share, axis, middles_m, middles = max(trials, key=lambda trial: trial[0])
        if share <= _ROUGH_SHARE:
            break
        between = np.arange(1, sums.shape[axis])
        points_m = np.insert(points_m, between, middles_m.swapaxes(0, axis), axis)
        sums = np.insert(sums, between, middles.swapaxes(0, axis), axis)
    return sums


def _window_table(beam: Beam, window: Window) -> np.ndarray:
    """Return the weights at equal steps of `u . heading`, from one edge of the beam to the other."""
    if beam.width_rad is None:
        return np.ones(1)
    return window.at((np.arcsin(np.linspace(*beam.sines, 1025)) - beam.squint_rad) / beam.width_rad)


def _groups(track: Track, weights: np.ndarray, beam: Beam, clearance_m: float, most: int) -> np.ndarray:
    """Return rows of position, heading, `_closed_m` and weight, each for pulses that see the area alike."""
    angle_rad = np.maximum.accumulate(track.distance_m - track.distance_m[0]) / clearance_m + track.turned_rad
    step_rad = max(min(beam.width_rad or np.pi, angle_rad[-1]) / _GROUPS_PER_BEAM, angle_rad[-1] / most)
    group = np.unique(angle_rad // step_rad, return_inverse=True)[1]
    columns = [*track.position_m.T, *track.heading.T, _closed_m(track, beam)]
    means = [np.bincount(group, column) / np.bincount(group) for column in columns]
    return np.column_stack([*means, np.bincount(group, weights)])


def _closed_m(track: Track, beam: Beam) -> np.ndarray:
    """Return how far each of n pulses has moved along the middle of the beam, since the first.

    A platform that crabs points its beam at an angle to its track that depends on range, so this is for the origin's.
    """
    if beam.width_rad is None or not beam.side:
        return np.sin(beam.squint_rad) * track.distance_m
    down = -track.position_m[:, 2] / max(np.linalg.norm(track.position_m, axis=1).min(), 1e-9)
    nose = track.heading[:, 0] + 1j * track.heading[:, 1]
    ahead = (np.sin(beam.squint_rad) - down * track.heading[:, 2]) / np.maximum(np.abs(nose), 0.1)
    level = np.exp(1j * np.angle(nose)) * (ahead + 1j * beam.side * np.sqrt(np.maximum(1 - ahead**2 - down**2, 0)))
    middle = np.c_[level.real, level.imag, down]
    return np.r_[0, np.cumsum(np.sum((middle[1:] + middle[:-1]) / 2 * np.diff(track.position_m, axis=0), axis=1))]


def _with_missing(seen: np.ndarray, points_m: np.ndarray, track: Track, beam: Beam, window: Window) -> np.ndarray:
    """Add the weights that pulses beyond each end would have, if the angle to a point ran on at the same rate."""
    assert beam.width_rad is not None
    missing, most = np.zeros_like(seen), np.zeros_like(seen)
    inward_m = min(track.length_m / 8, 200 * track.spacing_m)
    for end, sign in ((track.distance_m.argmin(), 1), (track.distance_m.argmax(), -1)):
        pair = [end, np.abs(track.distance_m - track.distance_m[end] - sign * inward_m).argmin()]
        sight_m = np.pad(points_m, [(0, 0), (0, 0), (0, 1)])[:, :, None] - track.position_m[pair]
        range_m = np.maximum(np.linalg.norm(sight_m, axis=-1), 1e-9)
        angle_rad = np.arcsin(np.clip(np.sum(sight_m * track.heading[pair], axis=-1) / range_m, -1, 1))
        place, inner = np.moveaxis((angle_rad - beam.squint_rad) / beam.width_rad, -1, 0)
        is_lit = (np.abs(place) < 0.5) & (beam.side * np.cross(track.heading[end], sight_m[:, :, 0])[..., 2] >= 0)
        rate_per_m = np.abs(place - inner) / max(np.ptp(track.distance_m[pair]), 1e-12)
        ahead = window.integral(np.clip(-sign * place, -0.5, 0.5))  # ground passes through the beam from front to back
        # A track that circles a point never leaves its beam, so no more is missing than a straight one would miss.
        straight_m = is_lit * range_m[..., 0] * beam.width_rad / np.cos(angle_rad[..., 0]).clip(0.1)
        missing += ahead * np.minimum(1 / np.maximum(rate_per_m, 1e-30), _SLOWEST_SWEEP * straight_m)
        most = np.maximum(most, straight_m)
    return np.maximum(seen, np.minimum(seen + missing, most * window.coefficients[0]))


@inlined
def _sight(x_m: float, y_m: float, group: np.ndarray) -> tuple[float, float, float, float, float]:
    """Return a point's range from a group, and its direction's parts along both axes, ahead, and to the left."""
    x_m, y_m, z_m = x_m - group[0], y_m - group[1], -group[2]
    range_m = np.sqrt(x_m * x_m + y_m * y_m + z_m * z_m) + 1e-12
    x, y, z = x_m / range_m, y_m / range_m, z_m / range_m
    return range_m, x, y, x * group[3] + y * group[4] + z * group[5], group[3] * y - group[4] * x


@kernel("void(f8[:,:,::1], f8[:,:,::1], f8[:,::1], f8[::1], f8[::1])")
def _survey(sums: np.ndarray, points_m: np.ndarray, groups: np.ndarray, limits: np.ndarray, window: np.ndarray) -> None:
    """Put `seen`, and then the four `cosines`, in all but the first of each lattice point's six sums."""
    side, lowest, highest = limits[:3]
    per_sine, near = (len(window) - 1) / (highest - lowest), np.empty_like(groups)
    for top in range(0, points_m.shape[0], _BLOCK_SIDE):
        for left in range(0, points_m.shape[1], _BLOCK_SIDE):
            bottom, right = min(top + _BLOCK_SIDE, points_m.shape[0]), min(left + _BLOCK_SIDE, points_m.shape[1])
            first_m, last_m, count = points_m[top, left], points_m[bottom - 1, right - 1], 0
            radius_m = np.hypot(last_m[0] - first_m[0], last_m[1] - first_m[1]) / 2
            for group in groups:
                range_m, _, _, sine, _ = _sight((first_m[0] + last_m[0]) / 2, (first_m[1] + last_m[1]) / 2, group)
                if max(lowest - sine, sine - highest) * max(range_m - radius_m, 0.0) <= radius_m:
                    near[count] = group
                    count += 1
            for row in range(top, bottom):
                for column in range(left, right):
                    seen, least_x, most_x, least_y, most_y = 0.0, 1.0, -1.0, 1.0, -1.0
                    for g in range(count):
                        _, x, y, sine, leftward = _sight(points_m[row, column, 0], points_m[row, column, 1], near[g])
                        if side * leftward >= 0 and lowest <= sine <= highest:
                            seen += near[g, 7] * window[int((sine - lowest) * per_sine + 0.5)]
                            least_x, most_x = min(least_x, x), max(most_x, x)
                            least_y, most_y = min(least_y, y), max(most_y, y)
                    sums[row, column, 1:] = seen, least_x, most_x, least_y, most_y


@kernel("void(f8[:,:,::1], f8[:,:,::1], f8[:,::1], f8[::1])")
def _mean_ranges(path_m: np.ndarray, points_m: np.ndarray, groups: np.ndarray, limits: np.ndarray) -> None:
    """Fill in `path_m`, and then the two terms of `by_height`, at each point of a lattice."""
    side, lowest, highest, width_rad = limits
    middle, per_sine = (lowest + highest) / 2, 2 / (highest - lowest) if width_rad else 0.0
    for row, column in np.ndindex(path_m.shape[:2]):
        total_m = total_up = total_per_m = total = 0.0
        for g in range(len(groups)):
            range_m, _, _, sine, leftward = _sight(points_m[row, column, 0], points_m[row, column, 1], groups[g])
            # The carrier must be smooth, so its weights fade where the beam's stop short.
            fade = (1 + (3 * min(side * leftward, 0.0)) ** 2) * (1 + 2 * ((sine - middle) * per_sine) ** 2)
            soft = groups[g, 7] / fade**4
            # The second term makes the sum stand still at the beam's centre, however the weights move.
            total_m += soft * (range_m + groups[g, 6])
            up = -groups[g, 2] / range_m
            total_up, total_per_m = total_up + soft * up, total_per_m + soft * (1 - up * up) / (2 * range_m)
            total += soft
        path_m[row, column] = total_m / total, total_up / total, total_per_m / total
