"""What a track and a beam make of each part of an area: its gain, its carrier, and the band of its image.

With `u[n]` the direction from pulse `n` to a point and `k` the two-way wavenumber, the image near that point has the
spectrum of all `k u[n]`, over the band and over the pulses that see it. All three change slowly, so they are worked out
on a coarse lattice, from pulses that are merged into groups.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import distance_transform_edt

from radar_sim.model.beam import Beam
from radar_sim.numerics.jit import kernel
from realtime.dsp.windows import Window
from realtime.preprocess.track import Track

_GROUPS_PER_BEAM = 96
_MOST_GROUPS = 8192
_LATTICE_STEP_RAD = 1 / 6  # as seen from the nearest pulse
_LATTICE_SIDES = (17, 513)  # fewest and most points
_MOST_LATTICE_POINTS = 1 << 13
_SLOWEST_SWEEP = 1.5  # times a straight track's distance across the beam
_LEAST_SEEN = 0.05  # share of the whole track, below which a pixel on the look side is not scaled up


@dataclass(frozen=True)
class Illumination:
    """Each array is (a, b, ...) on a lattice that is evenly spread over an area, from edge to edge."""

    points_m: np.ndarray  # (a, b, 2)
    gain: np.ndarray  # the sum of the weights of the pulses that see a point, and of those missing beyond the ends
    seen: np.ndarray  # that sum without the missing ones
    path_m: np.ndarray  # a smooth mean range. Its gradient is the mean of `u`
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
        axes_m = [np.linspace(-side / 2, side / 2, max(int(n), 5)) for side, n in zip(sides_m, counts, strict=True)]
        points_m = np.stack(np.meshgrid(*axes_m, indexing="ij"), axis=-1)

        sums = np.empty((*points_m.shape[:2], 6))
        limits = np.array([beam.side, *beam.sines, beam.squint_rad, beam.width_rad or 0.0])
        groups = _groups(track, weights, beam, clearance_m)
        _survey(sums.reshape(-1, 6), points_m.reshape(-1, 2), groups, limits, window.at(np.linspace(-0.5, 0.5, 257)))
        seen, path_m = sums[..., 0], sums[..., 1]
        gain = np.maximum(seen, _LEAST_SEEN * weights.sum())
        if beam.width_rad is not None:
            gain = seen if track.is_closed else _with_missing(seen, points_m, track, beam, window)
        if (is_unseen := seen <= 0).any() and not is_unseen.all():
            gain = gain[tuple(distance_transform_edt(is_unseen, return_distances=False, return_indices=True))]
        cosines = sums[..., 2:].reshape(*seen.shape, 2, 2)
        return cls(points_m, gain, seen, path_m, cosines)

    def bands_rad_m(self, wavenumbers_rad_m: tuple[float, float]) -> np.ndarray:
        """Return the (a, b, 2, 2) edges of the image's spectrum along each axis, for a band's two edges."""
        edges_rad_m = np.multiply.outer(self.cosines, wavenumbers_rad_m)
        return np.stack([edges_rad_m.min(axis=(-2, -1)), edges_rad_m.max(axis=(-2, -1))], axis=-1)

    @property
    def mean_cosines(self) -> np.ndarray:
        """The (a, b, 2) gradient of `path_m`."""
        axes_m = self.points_m[:, 0, 0], self.points_m[0, :, 1]
        return np.stack(np.gradient(self.path_m, *axes_m, edge_order=2), axis=-1).clip(-1, 1)


def _groups(track: Track, weights: np.ndarray, beam: Beam, clearance_m: float) -> np.ndarray:
    """Return rows of position, heading, distance flown and weight, each for pulses that see the area alike."""
    angle_rad = np.maximum.accumulate(track.distance_m - track.distance_m[0]) / clearance_m + track.turned_rad
    step_rad = max(min(beam.width_rad or np.pi, angle_rad[-1]) / _GROUPS_PER_BEAM, angle_rad[-1] / _MOST_GROUPS)
    group = np.unique(angle_rad // step_rad, return_inverse=True)[1]
    columns = [*track.position_m.T, *track.heading.T, track.distance_m]
    means = [np.bincount(group, column) / np.bincount(group) for column in columns]
    return np.column_stack([*means, np.bincount(group, weights)])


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


@kernel("void(f8[:,::1], f8[:,::1], f8[:,::1], f8[::1], f8[::1])")
def _survey(sums: np.ndarray, points_m: np.ndarray, groups: np.ndarray, limits: np.ndarray, window: np.ndarray) -> None:
    side, lowest, highest, squint_rad, width_rad = limits
    middle, half = (lowest + highest) / 2, (highest - lowest) / 2
    for p in range(len(points_m)):
        seen = path_m = soft_total = 0.0
        out = sums[p]
        out[2::2], out[3::2] = 1.0, -1.0
        for g in range(len(groups)):
            x_m, y_m, z_m = points_m[p, 0] - groups[g, 0], points_m[p, 1] - groups[g, 1], -groups[g, 2]
            range_m = np.sqrt(x_m * x_m + y_m * y_m + z_m * z_m) + 1e-12
            sine = (x_m * groups[g, 3] + y_m * groups[g, 4] + z_m * groups[g, 5]) / range_m
            leftward = side * (groups[g, 3] * y_m - groups[g, 4] * x_m) / range_m
            weight = groups[g, 7]
            # The carrier must be smooth, so its weights fade where the beam's stop short.
            soft = weight / (1 + (3 * min(leftward, 0.0)) ** 2) ** 4
            if width_rad:
                soft /= (1 + 2 * ((sine - middle) / half) ** 2) ** 4
            # The second term makes the sum stand still at the beam's centre, however the weights move.
            path_m += soft * (range_m + np.sin(squint_rad) * groups[g, 6])
            soft_total += soft
            if leftward < 0 or not lowest <= sine <= highest:
                continue
            if width_rad:
                place = (np.arcsin(min(max(sine, -1.0), 1.0)) - squint_rad) / width_rad + 0.5
                weight *= window[int(min(max(place, 0.0), 1.0) * (len(window) - 1) + 0.5)]
            seen += weight
            for axis, cosine in enumerate((x_m / range_m, y_m / range_m)):
                out[2 + 2 * axis], out[3 + 2 * axis] = min(out[2 + 2 * axis], cosine), max(out[3 + 2 * axis], cosine)
        out[0], out[1] = seen, path_m / soft_total
