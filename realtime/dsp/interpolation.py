"""Band-limited interpolation and its adjoint, flat over the share of the band that a patch fills."""

from typing import Any

import numpy as np

from radar_sim.numerics.jit import inlined, kernel
from realtime.dsp.simd import SIMD_WIDTH, TAPS, add_weighted, pair_sums, store, weighted_sum, weighted_terms

REACH = TAPS // 2
_KAISER_BETA = 5.0
_STEP_BITS = 10
_STEPS = 1 << _STEP_BITS  # rounding a place to this many steps per sample errs by -63 dB
_STRIDE = TAPS + 1
KNOT_EVERY = SIMD_WIDTH
_PLACE_BITS = _STEP_BITS + 16  # whole numbers of such fine steps keep a loop free of conversions


def tap_weights(offset: np.ndarray) -> np.ndarray:
    """Return the weight of a sample `offset` samples away, to the nearest tabulated step."""
    step = np.rint(np.minimum(np.abs(offset), REACH) * _STEPS).astype(np.intp)
    return _HALF_KERNEL[step]


def interpolate(lines: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Read each of (n, samples) lines at its own (n, m) fractional sample numbers. Near the ends it reads zero."""
    result = np.empty(places.shape, np.complex64)
    _gather(result, np.ascontiguousarray(lines), places, _TABLE)
    return result


def interpolate_between(result: np.ndarray, lines: np.ndarray, knots: np.ndarray) -> None:
    """Do as `interpolate` does, into `result`, with places that are given for every KNOT_EVERY-th output.

    Between those the places run straight.
    """
    _gather_between(result, lines, knots, _TABLE)


def resample(image: np.ndarray, origin: np.ndarray, steps: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return an image whose pixel (r, c) is read from `image` at `origin + (r, c) @ steps`, and is zero beyond it."""
    down, across = (
        origin[axis] + np.add.outer(np.arange(shape[0]) * steps[0, axis], np.arange(shape[1]) * steps[1, axis])
        for axis in (0, 1)
    )
    return sample_2d(image, down.ravel(), across.ravel()).reshape(shape)


def sample_2d(image: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return an image's (n,) values at fractional rows and columns. Beyond the image they are zero."""
    top, left = (max(int(places.min()) - REACH - 1, 0) for places in (rows, columns))
    bottom, right = (max(int(places.max()) + REACH + 2, 0) for places in (rows, columns))
    near = np.ascontiguousarray(np.pad(image[top:bottom, left:right], REACH + 1))
    result = np.zeros(len(rows), np.complex64)
    _gather_2d(result, near, rows + (REACH + 1.0 - top), columns + (REACH + 1.0 - left), _TABLE)
    return result


def spread(
    result: np.ndarray, lines: np.ndarray, first_place: np.ndarray, step: np.ndarray, stride: int = _STRIDE
) -> None:
    """Give the lines of `result` the Fourier sums of `lines`, whose sample `i` is at `first_place + i * step`.

    Samples are taken `stride` apart, which is fastest if that puts them more than TAPS places apart.
    """
    _scatter(result, lines, first_place, step, stride, _TABLE)


@kernel("void(c8[:,::1], c8[:,::1], f8[:,::1], f4[:,::1])")
def _gather(result: np.ndarray, lines: np.ndarray, places: np.ndarray, table: np.ndarray) -> None:
    last_start = lines.shape[1] - TAPS
    for n in range(len(result)):
        line, place, output = lines[n], places[n], result[n]
        for i in range(len(output)):
            steps = np.int64(place[i] * _STEPS + 0.5)
            start = (steps >> _STEP_BITS) - (REACH - 1)
            output[i] = weighted_sum(line, start, table, steps % _STEPS) if 0 <= start <= last_start else 0


@inlined
def _start_and_row(place: int) -> tuple[int, int]:
    return (place >> _PLACE_BITS) - (REACH - 1), (place >> (_PLACE_BITS - _STEP_BITS)) & (_STEPS - 1)


@inlined
def _two_outputs(line: np.ndarray, place: int, rise: int, table: np.ndarray) -> Any:
    (start, row), (next_start, next_row) = _start_and_row(place), _start_and_row(place + rise)
    return pair_sums(weighted_terms(line, start, table, row), weighted_terms(line, next_start, table, next_row))


@kernel("void(c8[:,::1], c8[:,::1], f8[:,::1], f4[:,::1])")
def _gather_between(result: np.ndarray, lines: np.ndarray, knots: np.ndarray, table: np.ndarray) -> None:
    last_start, count = lines.shape[1] - TAPS, result.shape[1]
    for n in range(len(result)):
        line, knot, output = lines[n], knots[n], result[n]
        for k in range((count + KNOT_EVERY - 1) // KNOT_EVERY):
            place = int((knot[k] + 0.5 / _STEPS) * (1 << _PLACE_BITS))
            rise = int((knot[k + 1] - knot[k]) * ((1 << _PLACE_BITS) / KNOT_EVERY))
            ends = _start_and_row(place)[0], _start_and_row(place + (KNOT_EVERY - 1) * rise)[0]
            if min(ends) >= 0 and max(ends) <= last_start and (k + 1) * KNOT_EVERY <= count:
                # Adding up eight outputs together takes far fewer shuffles than one at a time.
                a, b = _two_outputs(line, place, rise, table), _two_outputs(line, place + 2 * rise, rise, table)
                c = _two_outputs(line, place + 4 * rise, rise, table)
                d = _two_outputs(line, place + 6 * rise, rise, table)
                store(output, k * KNOT_EVERY, pair_sums(pair_sums(a, b), pair_sums(c, d)))
                continue
            for i in range(k * KNOT_EVERY, min((k + 1) * KNOT_EVERY, count)):
                start, row = _start_and_row(place)
                output[i] = weighted_sum(line, start, table, row) if 0 <= start <= last_start else 0
                place += rise


@kernel("void(c8[::1], c8[:,::1], f8[::1], f8[::1], f4[:,::1])")
def _gather_2d(result: np.ndarray, image: np.ndarray, rows: np.ndarray, columns: np.ndarray, table: np.ndarray) -> None:
    (height, width), pixels, sums = image.shape, image.reshape(-1), np.empty(TAPS, np.complex64)
    for n in range(len(result)):
        down, across = np.int64(rows[n] * _STEPS + 0.5), np.int64(columns[n] * _STEPS + 0.5)
        top, left = (down >> _STEP_BITS) - (REACH - 1), (across >> _STEP_BITS) - (REACH - 1)
        if 0 < top <= height - TAPS - 1 and 0 < left <= width - TAPS - 1:
            for tap in range(TAPS):
                sums[tap] = weighted_sum(pixels, (top + tap) * width + left, table, across % _STEPS)
            result[n] = weighted_sum(sums, 0, table, down % _STEPS)


@kernel("void(c8[:,::1], c8[:,::1], f8[::1], f8[::1], i8, f4[:,::1])")
def _scatter(
    result: np.ndarray, lines: np.ndarray, first: np.ndarray, step: np.ndarray, stride: int, table: np.ndarray
) -> None:
    last_start = result.shape[1] - TAPS
    for n in range(len(result)):
        line, output, first_steps, steps_apart = lines[n], result[n], first[n] * _STEPS + 0.5, step[n] * _STEPS
        output[:] = 0
        # Neighbours write to overlapping taps, and would each wait for the last.
        for phase in range(stride):
            for i in range(phase, len(line), stride):
                steps = np.int64(first_steps + i * steps_apart)
                start = (steps >> _STEP_BITS) - (REACH - 1)
                if 0 <= start <= last_start:
                    add_weighted(output, start, table, steps % _STEPS, line[i])


_HALF_KERNEL = (
    np.sinc(np.arange(REACH * _STEPS + 1) / _STEPS) * np.kaiser(TAPS * _STEPS + 1, _KAISER_BETA)[REACH * _STEPS :]
)
_HALF_KERNEL = _HALF_KERNEL.astype(np.float32)
_TABLE = tap_weights(np.arange(TAPS) - (REACH - 1) - np.arange(_STEPS)[:, None] / _STEPS)
