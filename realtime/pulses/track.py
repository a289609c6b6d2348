"""Any track, as a function of the distance flown along it: its smoothed direction, and each pulse's share of it."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
import scipy.fft

from radar_sim.numerics.jit import kernel
from realtime.dsp.windows import Window
from realtime.errors import InputError

_REPEAT_SHARE = 0.1  # pulses closer together than this share of the usual interval are at one place
_WIDEST_GAP = 3.0  # a place stands in for at most this many usual intervals
_FEWEST_KNOTS, _MOST_PULSES_PER_KNOT = 32, 64
_KNOTS_PER_FIT = 7
_MOST_GHOST_STEPS, _MOST_GHOST_APERTURES = 1 << 18, 64
_THINNEST, _LEAST_RETURN = 0.01, 0.1  # of a line's length
_FEWEST_ROWS, _LEAST_ALONG_ROWS = 3, 0.75  # the share is of the steps


@dataclass(frozen=True)
class Shares:
    """How much of an axis each of n pulses stands for. Repeated pulses at one place share that place's interval."""

    intervals: np.ndarray  # (n,)
    span: float  # of all the pulses, with half an interval added at each end
    places: int  # that are distinct

    @classmethod
    def of(cls, rising: np.ndarray) -> Self:
        """Return the shares of pulses at (n,) sorted places, which are not all the same."""
        gaps = np.diff(rising)
        place_of = np.r_[0, np.cumsum(gaps > _REPEAT_SHARE * usual_step(gaps))]
        counts = np.bincount(place_of)
        first, last = rising[np.cumsum(counts) - counts], rising[np.cumsum(counts) - 1]
        # A place reaches half way to its neighbours. Pulses that creep along make one place, with a length of its own.
        between = np.gradient(last - np.cumsum(last - first))
        intervals = np.minimum(between, _WIDEST_GAP * max(np.median(between), between.mean())) + (last - first)
        return cls((intervals / counts)[place_of], float(np.ptp(rising) + between.mean()), len(counts))


def order_along_line(position_m: np.ndarray) -> np.ndarray | None:
    """Return the order by place of (n, 3) positions that go to and fro along one line, or None if they do not.

    It runs the way that the first pass does.
    """
    from_first_m = position_m - position_m[0]
    distance_m = np.linalg.norm(from_first_m, axis=1)
    axis = from_first_m[distance_m.argmax()] / (distance_m.max() or 1)
    along_m = from_first_m @ axis
    length_m, aside_m = np.ptp(along_m), np.linalg.norm(from_first_m - np.outer(along_m, axis), axis=1)
    along_m *= np.sign(along_m[np.argmax(np.abs(along_m) > _LEAST_RETURN * length_m)])
    has_returned = np.max(np.maximum.accumulate(along_m) - along_m) > _LEAST_RETURN * length_m
    return np.argsort(along_m, kind="stable") if has_returned and aside_m.max() < _THINNEST * length_m else None


def raster_shares(position_m: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the (n,) places and shares of (n, 3) positions along a raster's rows and across them; or [] if it is none.

    Places run from -1/2 to 1/2.
    """
    steps_m = np.diff(position_m, axis=0)
    sizes_m = np.linalg.norm(steps_m, axis=1)
    row = steps_m[first := np.argmax(sizes_m > np.median(sizes_m) / 2)] / (sizes_m[first] or 1)
    along_m, beyond_m = position_m @ row, position_m[-1] - position_m[0]
    beyond_m -= (beyond_m @ row) * row
    is_along = np.abs(steps_m @ row) > 0.999 * sizes_m
    if is_along.mean() < _LEAST_ALONG_ROWS or np.abs(np.diff(along_m)).sum() < (_FEWEST_ROWS - 0.5) * np.ptp(along_m):
        return []
    if np.linalg.norm(beyond_m) < _THINNEST * np.ptp(along_m):
        return []
    axes = []
    for places_m in (along_m, position_m @ beyond_m / np.linalg.norm(beyond_m)):
        shares, own = Shares.of(places_m[order := np.argsort(places_m, kind="stable")]), np.empty(len(places_m))
        own[order] = shares.intervals
        axes.append(((places_m - (places_m.min() + places_m.max()) / 2) / shares.span, own / own.sum()))
    return axes


def usual_step(steps: np.ndarray) -> float:
    """Return the size of step that most of a distance is covered in. Stops do not count, nor does one long gap."""
    ordered = np.sort(steps)
    ordered = ordered[: -1 if np.count_nonzero(ordered) > 2 else None]
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


@dataclass(frozen=True)
class Track:
    """The antenna's path through n pulses."""

    position_m: np.ndarray  # (n, 3)
    distance_m: np.ndarray  # (n,) along the smoothed path; it rises, except by the jitter of a standing antenna
    heading: np.ndarray  # (n, 3) unit vectors along the smoothed path, or the platform's nose
    share_m: np.ndarray  # (n,) of the distance, that each pulse stands for
    spacing_m: float  # the usual distance between places
    length_m: float  # with half a spacing added at each end

    @classmethod
    def of(cls, position_m: np.ndarray, forward: np.ndarray | None = None) -> Self:
        """Return the track through (n, 3) positions. Raise InputError if the antenna does not move.

        The platform's own (n, 3) `forward` axes, where they are known, stand in for the direction of travel.
        """
        size_m = float(np.linalg.norm(np.ptp(position_m, axis=0)))
        if not size_m:
            raise InputError("position_m is the same for every pulse; the antenna must move to make an aperture")
        step_m = usual_step(np.linalg.norm(np.diff(position_m, axis=0), axis=1))
        # Knots lie a set distance apart, so neither stops nor jitter bend the path through them.
        is_knot = np.zeros(len(position_m), np.bool_)
        _mark_knots(
            is_knot, np.array(position_m, order="C"), min(size_m / _FEWEST_KNOTS, _MOST_PULSES_PER_KNOT * step_m)
        )
        knots_m = position_m[is_knot]
        chords_m = np.linalg.norm(np.diff(knots_m, axis=0), axis=1)
        along_m, knot = np.r_[0, np.cumsum(chords_m)], np.minimum(np.cumsum(is_knot) - 1, len(chords_m) - 1)
        chord_axes = np.diff(knots_m, axis=0) / chords_m[:, None]
        distance_m = along_m[knot] + np.sum((position_m - knots_m[knot]) * chord_axes[knot], axis=1)

        heading = np.transpose([np.interp(distance_m, along_m, axis) for axis in _slopes(along_m, knots_m).T])
        heading /= np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), 1e-12)
        heading = heading if forward is None else forward
        shares = Shares.of(distance_m[order := np.argsort(distance_m, kind="stable")])
        share_m = np.empty(len(order))
        share_m[order] = shares.intervals
        return cls(position_m, distance_m, heading, share_m, usual_step(np.diff(distance_m[order])), shares.span)

    @property
    def places(self) -> np.ndarray:
        """Each pulse's (n,) place along the track, from -1/2 to 1/2."""
        return (self.distance_m - (self.distance_m.min() + self.distance_m.max()) / 2) / self.length_m

    @property
    def turned_rad(self) -> np.ndarray:
        """The (n,) angle that the heading has turned through, to the left or the right, since the first pulse."""
        return np.r_[0, np.cumsum(np.linalg.norm(np.diff(self.heading, axis=0), axis=1))]

    @property
    def is_closed(self) -> bool:
        """Whether it goes all the way round a loop, and so has no ends."""
        course_rad = np.unwrap(np.arctan2(self.heading[:, 1], self.heading[:, 0]))
        gap_m = np.linalg.norm(self.position_m[len(self.position_m) // 2 :] - self.position_m[0], axis=1).min()
        return bool(np.ptp(course_rad) > 1.9 * np.pi and gap_m < max(3 * self.spacing_m, 0.01 * self.length_m))

    def ghost_db(self, window: Window, length_m: float, highest_rad_m: float) -> float:
        """Return the most by which gaps change a point's response, under its peak, for apertures of `length_m`.

        The response is the transform of the pulses' weights along the track, out to a wavenumber of `highest_rad_m`.
        """
        step_m, worst = max(self.spacing_m / 8, length_m / _MOST_GHOST_STEPS), 1e-9
        places = np.linspace(-0.5, 0.5, count := ceil(length_m / step_m) + 1)
        size, whole = scipy.fft.next_fast_len(4 * count), window.at(places)
        wanted = int(min(highest_rad_m, np.pi / self.spacing_m) / (2 * np.pi) * size * step_m) + 1
        start_m, spare_m = self.distance_m.min() - self.spacing_m / 2, self.length_m - length_m
        for first_m in np.linspace(0, spare_m, min(ceil(3 * spare_m / length_m) + 1, _MOST_GHOST_APERTURES)):
            own = (self.distance_m - start_m - first_m) / length_m
            if (is_within := (own >= 0) & (own <= 1)).any():
                weights = (self.share_m * window.at(own - 0.5))[is_within]
                sums = np.bincount(np.rint(own[is_within] * (count - 1)).astype(int), weights, count)
                change = scipy.fft.rfft(sums / (sums.sum() or 1) - whole / whole.sum(), size)
                worst = max(worst, np.abs(change[:wanted]).max())
        return float(20 * np.log10(worst))

    def at_even_steps(self, count: int) -> np.ndarray:
        """Return (count, 3) positions at equal steps of distance, from the first pulse to the last."""
        rising_m = np.maximum.accumulate(self.distance_m)
        wanted_m = np.linspace(rising_m[0], rising_m[-1], count)
        return np.transpose([np.interp(wanted_m, rising_m, axis) for axis in self.position_m.T])


def _slopes(along_m: np.ndarray, knots_m: np.ndarray) -> np.ndarray:
    """Return the (knots, 3) derivative of a parabola through each knot's neighbours."""
    count = min(_KNOTS_PER_FIT, len(along_m))
    near = np.clip(np.arange(len(along_m)) - count // 2, 0, len(along_m) - count)[:, None] + np.arange(count)
    offsets = (along_m[near] - along_m[:, None]) / np.diff(along_m).mean()
    return (np.linalg.pinv(offsets[..., None] ** np.arange(min(3, count))) @ (knots_m[near] - knots_m[:, None]))[:, 1]


@kernel("void(b1[::1], f8[:,::1], f8)")
def _mark_knots(is_knot: np.ndarray, position_m: np.ndarray, step_m: float) -> None:
    last = 0
    is_knot[0] = True
    for n in range(len(position_m)):
        squared_m2 = 0.0
        for axis in range(3):
            squared_m2 += (position_m[n, axis] - position_m[last, axis]) ** 2
        if squared_m2 >= step_m**2:
            is_knot[n], last = True, n
