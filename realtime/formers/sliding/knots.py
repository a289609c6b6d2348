"""The images that a video's frames share, and the window that comes after them.

A frame is the sum of its pulses' backprojections under a window that moves with it. That window is very nearly straight
between *knots*, which stand still at equal steps of the angle flown. So each pulse is added once to the images of the
two knots beside it, with shares that fall straight to zero at the next, and a frame is a mixture of a dozen images:

    frame = sum over knots j of c[j] * knot_image[j],    knot_image[j] = sum over pulses n of hat(place[n] - j) * b[n]

`c` is the least-squares fit of the hats to the window. A pulse that leaves the aperture is taken out of the same two
images. A knot's image is cleared when its last pulse has left, so rounding errors never build up.
"""

from functools import cache
from itertools import pairwise
from math import ceil, inf, sqrt

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.dsp.windows import Window
from realtime.dsp.workers import Workers, blocks
from realtime.focus.registry import TRACK_AUTOFOCUS
from realtime.formers.backprojection.direct import Profiles
from realtime.formers.settings import DEFAULT_ERROR_DB, Processing
from realtime.formers.sliding.projection import Lines, add_to_pair

_MOST_INTERVALS = 32
_ERROR_MARGIN_DB = 3.5  # leaves the rest of the error for interpolation
_SPARE_KNOTS = 3
_LINES_PER_PASS = 8  # a cache line of a transposed image


@cache
def intervals_for(window: Window, error_db: float) -> int | None:
    """Return how many straight pieces follow a window to within an error, or None if that takes too many."""
    energies = np.square(window.coefficients) * np.where(np.arange(len(window.coefficients)), 0.5, 1)
    for count in range(2, _MOST_INTERVALS + 1):
        cycles = np.arange(len(energies)) / count
        if energies @ (1 - np.sinc(cycles) ** 2 * _fit(cycles)) <= energies.sum() * 10 ** (
            (error_db - _ERROR_MARGIN_DB) / 10
        ):
            return count
    return None


def shared_bytes(pixels: int, processing: Processing) -> float:
    """Return the memory that the knots' images take, which is infinite for settings that let frames share no work."""
    is_free = processing.algorithm in ("auto", "ffbp") and processing.autofocus != TRACK_AUTOFOCUS
    if not (is_free and processing.error_db >= DEFAULT_ERROR_DB):
        return inf
    return 8 * pixels * ((intervals_for(processing.weighting, processing.error_db) or inf) + _SPARE_KNOTS)


def _fit(cycles: np.ndarray) -> np.ndarray:
    """Return the factor on a cosine's values at the knots that fits it best, given its cycles from knot to knot."""
    return np.sinc(cycles) ** 2 * 3 / (2 + np.cos(2 * np.pi * cycles))


class KnotImages:
    """The images of the knots that one aperture reaches. Places are in knots, so that knot `j` is at `j`."""

    def __init__(self, lines: Lines, intervals: int, workers: Workers) -> None:
        self.lines, self._workers = lines, workers
        shape = intervals + _SPARE_KNOTS, len(lines.across_m), len(lines.along_m)
        self._images = np.zeros(shape, np.complex64)
        self._knots: list[int | None] = [None] * len(self._images)  # whose each image is

    def runs(self, places: np.ndarray, pulses: int) -> list[slice]:
        """Return the runs in which to add pulses at (n,) places, given how many a whole aperture has.

        A run lies between two knots. Its cost per pulse is least at about the root of the aperture's pulses.
        """
        edges, runs = [0, *(np.flatnonzero(np.diff(np.floor(places))) + 1), len(places)], []
        for first, stop in pairwise(edges):
            if count := stop - first:
                size = ceil(count / ceil(count / (1.6 * sqrt(pulses))))
                runs += [slice(first + some.start, first + some.stop) for some in blocks(count, size)]
        return runs

    def add(self, run: Profiles, places: np.ndarray, weights: np.ndarray) -> None:
        """Add a run whose (n,) places lie between two knots. The negatives of its (n,) weights take it out again."""
        knot = int(np.floor(places[0]))
        shares = np.array([knot + 1 - places, places - knot])
        add_to_pair((self._image(knot), self._image(knot + 1)), shares * weights, run, self.lines, self._workers)

    def clear(self) -> None:
        """Forget every pulse."""
        self._knots = [None] * len(self._images)

    def mixed(self, window: Window, places: np.ndarray, weights: np.ndarray, span: float) -> np.ndarray:
        """Return the (rows, columns) frame of the pulses that are held, which have these (n,) places and weights.

        The window is `span` knots long, and the weights under it sum to 1.
        """
        knots, harmonics = np.arange(int(np.floor(places[0])), int(np.floor(places[-1])) + 2), window.coefficients
        fitted = Window(tuple(harmonics * _fit(np.arange(len(harmonics)) / span)))
        factors = fitted.at((knots - (places[0] + places[-1]) / 2) / span)
        factors = (factors / (weights @ np.interp(places, knots, factors))).astype(np.float32)
        for knot in knots.tolist():  # one in a gap of the pulses has yet to be cleared
            self._image(knot)
        shape, is_by_column = self._images.shape[1:], self.lines.axis == 0
        frame = np.empty(shape[::-1] if is_by_column else shape, np.complex64)
        by_line, slots = frame.T if is_by_column else frame, knots % len(self._images)
        slots, factors = np.pad(slots, (0, -len(knots) % 4), "edge"), np.pad(factors, (0, -len(knots) % 4))
        self._workers.run(
            lambda some: _mix(by_line, self._images, slots, factors, some.start, some.stop),
            blocks(shape[0], ceil(shape[0] / self._workers.count)),
        )
        return frame

    def _image(self, knot: int) -> np.ndarray:
        if self._knots[slot := knot % len(self._images)] != knot:
            self._images[slot], self._knots[slot] = 0, knot
        return self._images[slot]


@kernel("void(c8[:,:], c8[:,:,::1], i8[::1], f4[::1], i8, i8)")
def _mix(result: np.ndarray, images: np.ndarray, slots: np.ndarray, factors: np.ndarray, first: int, stop: int) -> None:
    """Set some lines of `result`, which may be a transposed view, to a mixture of a multiple of four images."""
    room = np.empty((_LINES_PER_PASS, images.shape[2]), np.complex64)
    for top in range(first, stop, _LINES_PER_PASS):
        count = min(_LINES_PER_PASS, stop - top)
        sums = room[:count].reshape(-1).view(np.float32)
        sums[:] = 0
        for j in range(0, len(slots), 4):  # memory gives four streams at once much faster than one
            a = images[slots[j], top : top + count].reshape(-1).view(np.float32)
            b = images[slots[j + 1], top : top + count].reshape(-1).view(np.float32)
            d = images[slots[j + 2], top : top + count].reshape(-1).view(np.float32)
            e = images[slots[j + 3], top : top + count].reshape(-1).view(np.float32)
            of_a, of_b, of_d, of_e = factors[j : j + 4]
            for i in range(len(sums)):
                sums[i] += of_a * a[i] + of_b * b[i] + of_d * d[i] + of_e * e[i]
        for c in range(images.shape[2]):
            for line in range(count):
                result[top + line, c] = room[line, c]
