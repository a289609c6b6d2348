"""Band-limited interpolation, flat over the share of the band that a patch fills."""

from typing import Any

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.dsp.interpolators import interpolator_for
from realtime.dsp.simd import SIMD_WIDTH, inner, item, load, pair_sums, store, total, zeros

KNOT_EVERY = SIMD_WIDTH
_USUAL = interpolator_for(1.9e-3)
_TAPS = _USUAL.taps
REACH = _TAPS // 2
_FRACTION_BITS = 32  # whole numbers of such fine steps keep a loop free of conversions
ONE_SAMPLE = 1 << _FRACTION_BITS


def interpolate(lines: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Read each of (n, samples) lines at its own (n, m) fractional sample numbers. Near the ends it reads zero."""
    result = np.empty(places.shape, np.complex64)
    _gather(result, np.ascontiguousarray(lines), places, _USUAL.for_reading)
    return result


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
    _gather_2d(result, near, rows + (REACH + 1.0 - top), columns + (REACH + 1.0 - left), _USUAL.for_reading)
    return result


def knot_count(outputs: int) -> int:
    """Return how many knots `read_line` needs."""
    return (outputs - 1) // KNOT_EVERY + 3


def as_knots(places: np.ndarray) -> np.ndarray:
    """Return fractional sample numbers in the fixed point that `read_line` takes."""
    return (places * float(ONE_SAMPLE)).astype(np.int64)


@inner
def _fixed(place: float) -> Any:
    return np.int64(min(max(place, -1e9), 1e9) * ONE_SAMPLE)


@inner
def _layout(table: np.ndarray, taps: int) -> tuple[int, int, int]:
    """What to add to a place for that of its first tap; and the shift and the mask that then give the table's row."""
    shift = _FRACTION_BITS
    while table.size << shift > ONE_SAMPLE:
        shift -= 1
    return (1 - taps // 2) * ONE_SAMPLE + (table.shape[1] << shift - 1), shift, table.size - table.shape[1]


@inner
def _terms(line: np.ndarray, place: int, table: np.ndarray, taps: int, shift: int, mask: int) -> Any:
    """A vector that adds up to one output, given the place of its first tap."""
    start, row = place >> _FRACTION_BITS, place >> shift & mask
    terms = load(line, start) * load(table, row)
    for tap in range(SIMD_WIDTH, taps, SIMD_WIDTH):
        terms = terms + load(line, start + tap) * load(table, row + tap)
    return terms


@inner
def _is_within(line: np.ndarray, place: int, taps: int) -> bool:
    return 0 <= place >> _FRACTION_BITS <= len(line) - taps


@inner
def _read_line(out: np.ndarray, line: np.ndarray, knots: np.ndarray, table: np.ndarray, taps: int) -> None:
    lead, shift, mask = _layout(table, taps)
    for k in range((len(out) + KNOT_EVERY - 1) // KNOT_EVERY):
        place, span = item(knots, k) + lead, item(knots, k + 1) - item(knots, k)
        bend = (item(knots, k + 2) - item(knots, k + 1) - span) // KNOT_EVERY**2
        rise = (span - bend * (KNOT_EVERY * (KNOT_EVERY - 1) // 2)) // KNOT_EVERY
        if _is_within(line, place, taps) and _is_within(line, place + span, taps) and (k + 1) * KNOT_EVERY <= len(out):
            # Adding up eight outputs together takes far fewer shuffles than one at a time.
            a = b = c = d = zeros()
            for _ in range(KNOT_EVERY // 2):
                first = _terms(line, place, table, taps, shift, mask)
                a, b, c, d = b, c, d, pair_sums(first, _terms(line, place + rise, table, taps, shift, mask))
                place, rise = place + 2 * rise + bend, rise + 2 * bend
            store(out, k * KNOT_EVERY, pair_sums(pair_sums(a, b), pair_sums(c, d)))
            continue
        for i in range(k * KNOT_EVERY, min((k + 1) * KNOT_EVERY, len(out))):
            out[i] = total(_terms(line, place, table, taps, shift, mask)) if _is_within(line, place, taps) else 0
            place, rise = place + rise, rise + bend


@inner
def read_line(out: np.ndarray, line: np.ndarray, knots: np.ndarray, table: np.ndarray) -> None:
    """Fill `out` from a line, by an `Interpolator.for_reading`. Near the line's ends it reads zero.

    `knots` are the places of every KNOT_EVERY-th output, in which a sample is ONE_SAMPLE. Parabolas join them, and
    must not turn back between two.
    """
    if table.shape[1] == SIMD_WIDTH:  # each length is compiled apart, so that its loop is unrolled
        _read_line(out, line, knots, table, SIMD_WIDTH)
    elif table.shape[1] == 2 * SIMD_WIDTH:
        _read_line(out, line, knots, table, 2 * SIMD_WIDTH)
    else:
        _read_line(out, line, knots, table, 3 * SIMD_WIDTH)


@inner
def _read_each(out: np.ndarray, line: np.ndarray, places: np.ndarray, table: np.ndarray) -> None:
    lead, shift, mask = _layout(table, _TAPS)
    for i in range(len(out)):
        place = _fixed(places[i]) + lead
        out[i] = total(_terms(line, place, table, _TAPS, shift, mask)) if _is_within(line, place, _TAPS) else 0


@kernel("void(c8[:,::1], c8[:,::1], f8[:,::1], c8[:,::1])")
def _gather(result: np.ndarray, lines: np.ndarray, places: np.ndarray, table: np.ndarray) -> None:
    for n in range(len(result)):
        _read_each(result[n], lines[n], places[n], table)


@kernel("void(c8[::1], c8[:,::1], f8[::1], f8[::1], c8[:,::1])")
def _gather_2d(result: np.ndarray, image: np.ndarray, rows: np.ndarray, columns: np.ndarray, table: np.ndarray) -> None:
    (height, width), taps, (lead, shift, mask) = image.shape, _TAPS, _layout(table, _TAPS)
    for n in range(len(result)):
        down, across = _fixed(rows[n]) + lead, _fixed(columns[n]) + lead
        top, left = down >> _FRACTION_BITS, across >> _FRACTION_BITS
        if 0 < top < height - taps and 0 < left < width - taps:
            sums, row, column = zeros(), down >> shift & mask, across >> shift & mask
            for first in range(0, taps, SIMD_WIDTH):
                part = zeros()
                for tap in range(taps):
                    part = part + load(image, (top + tap) * width + left + first) * item(table, row + tap).real
                sums = sums + part * load(table, column + first)
            result[n] = total(sums)
