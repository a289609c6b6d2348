"""Spreading, the adjoint of interpolation: it puts samples at any places onto a grid, and keeps their Fourier sums."""

from math import ceil
from typing import Any

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.dsp.interpolators import MOST_TAPS, Interpolator
from realtime.dsp.phases import ramp_into, ramp_room
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, clear, doubled, inner, item, load, repeated, store, weigh, zeros
from realtime.dsp.workers import Workers, blocks

SPARE = MOST_TAPS + 2 * SIMD_WIDTH  # samples that a grid needs beyond the first tap of its last place
# So few columns stay in the cache from one band of rows to the next, and the processor can fetch so few lines ahead.
_COLUMNS_PER_PASS, _LINES_PER_PASS = 1024, 12


def spread(
    out: np.ndarray, first_row: int, lines: np.ndarray, weights: np.ndarray, settings: np.ndarray, by: Interpolator
) -> None:
    """Spread (n, samples) lines along the rows of `out`, from `first_row` on and round to its start.

    Each is first multiplied by (samples,) weights and by a ramp of phase. The (n, 4) settings are that ramp's start
    and step in radians, and then the first sample's place and the step from place to place.
    """
    lines, both = np.require(lines, np.complex64, ["C", "A", "W"]), np.multiply(weights, 1 + 1j, dtype=np.complex64)
    _spread_lines(out, first_row, lines, both, settings, by.for_spreading)


def spread_across(
    out: np.ndarray,
    lines: np.ndarray,
    first_row: int,
    places: np.ndarray,
    weights: np.ndarray,
    by: Interpolator,
    workers: Workers | None = None,
) -> None:
    """Add n of the lines, from `first_row` on and round, to the rows of `out` about (n,) rising fractional places.

    Each is multiplied by one of (n,) weights.
    """
    workers, starts = workers or Workers(), (first_row + np.arange(len(places))) % len(lines) * out.shape[1]
    bands, reaches = _bands(len(out), places, weights, by.for_spreading)
    workers.run(
        lambda some: _add_bands(out, some.start, some.stop, lines, starts, bands, reaches),
        blocks(out.shape[1], _COLUMNS_PER_PASS * ceil(out.shape[1] / _COLUMNS_PER_PASS / workers.count)),
    )


@inner
def _add(grid: np.ndarray, start: int, values: Any) -> None:
    store(grid, start, load(grid, start) + values)


@inner
def locate(starts: np.ndarray, rows: np.ndarray, i: int, first_tap: float, table: np.ndarray) -> None:
    """Note, for `spread_line`, where sample `i` has its first tap. That may not be negative."""
    whole = np.int32(first_tap)
    step = np.int32((first_tap - whole) * np.int32(len(table) - 1))
    starts[i] = whole & -SIMD_WIDTH
    rows[i] = np.int32(step * np.int32(table.shape[1])) + SIMD_WIDTH - (whole & SIMD_WIDTH - 1)


@inner
def to_first_tap(table: np.ndarray) -> float:
    """Return what to add to a place for that of its first tap. It has half a step, for rounding."""
    return 1 - (table.shape[1] - SIMD_WIDTH) // 2 + 0.5 / (len(table) - 1)


@inner
def _spread_line(
    grid: np.ndarray, line: np.ndarray, gap: int, starts: np.ndarray, rows: np.ndarray, table: np.ndarray, taps: int
) -> None:
    """The vectors of the grid that the taps overlap stay in registers, until the places have moved on from them."""
    a, b, c, d, i, count = zeros(), zeros(), zeros(), zeros(), 0, len(starts)
    while i < count:
        start = item(starts, i)
        while i < count and item(starts, i) == start:
            row, value = item(rows, i), repeated(item(line, i * gap))
            a, b = a + value * doubled(table, row), b + value * doubled(table, row + SIMD_WIDTH)
            if taps > SIMD_WIDTH:
                c = c + value * doubled(table, row + 2 * SIMD_WIDTH)
            if taps > 2 * SIMD_WIDTH:
                d = d + value * doubled(table, row + 3 * SIMD_WIDTH)
            i += 1
        _add(grid, start, a)
        a, b, c, d = b, c, d, zeros()
        if i == count or item(starts, i) != start + SIMD_WIDTH:
            _add(grid, start + SIMD_WIDTH, a)
            _add(grid, start + 2 * SIMD_WIDTH, b)
            _add(grid, start + 3 * SIMD_WIDTH, c)
            a, b, c = zeros(), zeros(), zeros()


@inner
def spread_line(
    grid: np.ndarray, line: np.ndarray, gap: int, starts: np.ndarray, rows: np.ndarray, table: np.ndarray
) -> None:
    """Add every `gap`-th sample of a line to a grid, by an `Interpolator.for_spreading`, where `locate` has put them.

    It is quickest if their places rise.
    """
    if table.shape[1] == 2 * SIMD_WIDTH:  # each length is compiled apart
        _spread_line(grid, line, gap, starts, rows, table, SIMD_WIDTH)
    elif table.shape[1] == 3 * SIMD_WIDTH:
        _spread_line(grid, line, gap, starts, rows, table, 2 * SIMD_WIDTH)
    else:
        _spread_line(grid, line, gap, starts, rows, table, 3 * SIMD_WIDTH)


@kernel("void(c8[:,::1], i8, c8[:,::1], c8[::1], f8[:,::1], f4[:,::1])")
def _spread_lines(
    out: np.ndarray, first_row: int, lines: np.ndarray, weights: np.ndarray, settings: np.ndarray, table: np.ndarray
) -> None:
    count, samples = lines.shape[1], out.shape[1]
    grid = aligned_rows((MOST_TAPS + samples + SPARE) // SIMD_WIDTH + 1).reshape(-1)
    line, turns = aligned_rows(count // SIMD_WIDTH + 1).reshape(-1), ramp_room(count)
    starts, rows, last = np.empty(count, np.int32), np.empty(count, np.int32), float(MOST_TAPS + samples)
    for n in range(len(lines)):
        ramp_into(line, lines[n], settings[n, 0], settings[n, 1], turns)
        weigh(line, weights)
        first, rise = MOST_TAPS + settings[n, 2] + to_first_tap(table), settings[n, 3]
        for i in range(count):
            locate(starts, rows, i, min(max(first + np.int32(i) * rise, 0.0), last), table)
        clear(grid)
        spread_line(grid, line, 1, starts, rows, table)
        row, kept = out[(first_row + n) % len(out)], grid[MOST_TAPS:]
        for i in range(samples):
            row[i] = kept[i]


@kernel("Tuple((f4[:,:,::1], i8[:,::1]))(i8, f8[::1], f8[::1], f4[:,::1])")
def _bands(rows: int, places: np.ndarray, weights: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each band of four rows: the (lines, 4) weights, and the first and the stop of the lines that reach it."""
    taps, first_taps = table.shape[1] - SIMD_WIDTH, places + to_first_tap(table)
    bands, reaches = np.empty(((rows + 3) // 4, len(places), 4), np.float32), np.empty(((rows + 3) // 4, 2), np.int64)
    for top in range(0, rows, 4):
        band, reach = bands[top // 4], reaches[top // 4]
        reach[0], reach[1] = np.searchsorted(first_taps, top - taps + 1.0), np.searchsorted(first_taps, top + 4.0)
        for n in range(reach[0], reach[1]):
            whole = int(np.floor(first_taps[n]))
            step = int((first_taps[n] - whole) * (len(table) - 1))
            for row in range(4):  # the zeros round a row of the table stand for the taps beyond it
                band[n, row] = item(table, step * table.shape[1] + SIMD_WIDTH + top + row - whole) * weights[n]
    return bands, reaches


@inner
def _add_band(out: np.ndarray, left: int, right: int, lines: np.ndarray, starts: np.ndarray, band: np.ndarray) -> None:
    """Add some columns of the lines at `lines.flat[starts]`, times (lines, 4) weights, to up to four rows."""
    rows, columns = out.shape
    for column in range(left, right & -SIMD_WIDTH, SIMD_WIDTH):
        a, b, c, d = zeros(), zeros(), zeros(), zeros()
        for n in range(len(starts)):
            values = load(lines, item(starts, n) + column)
            a, b = a + values * item(band, 4 * n), b + values * item(band, 4 * n + 1)
            c, d = c + values * item(band, 4 * n + 2), d + values * item(band, 4 * n + 3)
        for row in range(rows):
            _add(out, row * columns + column, a)
            a, b, c = b, c, d
    for row in range(rows):
        for column in range(right & -SIMD_WIDTH, right):
            for n in range(len(starts)):
                out[row, column] += item(lines, starts[n] + column) * band[n, row]


@kernel("void(c8[:,::1], i8, i8, c8[:,::1], i8[::1], f4[:,:,::1], i8[:,::1])")
def _add_bands(
    out: np.ndarray,
    first: int,
    stop: int,
    lines: np.ndarray,
    starts: np.ndarray,
    bands: np.ndarray,
    reaches: np.ndarray,
) -> None:
    for left in range(first, stop, _COLUMNS_PER_PASS):
        right = min(left + _COLUMNS_PER_PASS, stop)
        for number in range(len(bands)):
            (lowest, last), rows = reaches[number], out[4 * number : 4 * number + 4]
            passes = (last - lowest + _LINES_PER_PASS - 1) // _LINES_PER_PASS
            for n in range(passes):
                low, high = lowest + (last - lowest) * n // passes, lowest + (last - lowest) * (n + 1) // passes
                _add_band(rows, left, right, lines, starts[low:high], bands[number, low:high])
