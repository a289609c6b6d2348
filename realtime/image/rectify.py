"""Resamples the range-Doppler image onto the ground grid, one axis at a time."""

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.numerics.jit import kernel
from realtime.dsp.interpolation import KNOT_EVERY, ONE_SAMPLE, as_knots, knot_count, read_line
from realtime.dsp.interpolators import Interpolator
from realtime.dsp.scratch import scratch
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, inner, prefetch
from realtime.dsp.transposition import transpose_into
from realtime.dsp.workers import Workers, blocks
from realtime.image.range_doppler_grid import RangeDopplerGrid
from realtime.image.range_doppler_map import RangeDopplerMap

_BLOCK_ROWS, _BLOCK_COLUMNS = 128, 32 * KNOT_EVERY  # of pixels, which go through both passes within the cache
_LINES_AHEAD = 4


def rectify(
    image: np.ndarray,
    rd_grid: RangeDopplerGrid,
    aperture: Aperture,
    rd_map: RangeDopplerMap,
    range_offset_m: np.ndarray,
    interpolator: Interpolator,
    workers: Workers,
) -> np.ndarray:
    """Return the (rows, columns) ground image of a (cross_ranges, ranges) one.

    Each cross-range line shows its points `range_offset_m` beyond their ranges. The first pass reads every line where
    it crosses the rows of pixels, and the second reads each row at its pixels' cross-ranges.
    """
    (rows_m, columns_m), image = aperture.pixel_axes_m, np.ascontiguousarray(image)
    ground = scratch((len(rows_m), len(columns_m)))
    by_line, ranges_m = rd_map.range_from_cross_range_and_down_range.factors(rd_grid.cross_ranges_m, _knots_m(rows_m))
    by_row, cross_ranges_m = rd_map.cross_range_from_ground.factors(rows_m, _knots_m(columns_m))
    # A series' first term is 1, so it can take a constant offset there.
    ranges_m[0] -= rd_grid.first_range_m
    cross_ranges_m[0] -= rd_grid.first_cross_range_m
    by_line, ranges_m = np.column_stack([by_line, range_offset_m]), np.vstack([ranges_m, np.ones(ranges_m.shape[1])])
    ranges, cross_ranges = ranges_m / rd_grid.range_step_m, cross_ranges_m / rd_grid.cross_range_step_m

    def fill(rows: slice) -> None:
        some = slice(first := rows.start // KNOT_EVERY, first + knot_count(rows.stop - rows.start))
        knots = as_knots(by_line @ ranges[:, some]), as_knots(by_row[rows] @ cross_ranges)
        _rectify_rows(ground[rows], image, *knots, interpolator.for_reading)

    workers.run(fill, blocks(len(rows_m), _BLOCK_ROWS))
    return ground


def _knots_m(axis_m: np.ndarray) -> np.ndarray:
    return axis_m[0] + (axis_m[1] - axis_m[0]) * KNOT_EVERY * np.arange(knot_count(len(axis_m)))


@inner
def _along_range(turned: np.ndarray, lines: np.ndarray, down: np.ndarray, read: np.ndarray, table: np.ndarray) -> None:
    """Fill (rows, n) `turned` from n lines, a few at a time by way of `read`."""
    rows, reach = len(turned), table.shape[1] // 2
    for first in range(0, len(lines), SIMD_WIDTH):
        count = min(SIMD_WIDTH, len(lines) - first)
        for n in range(first, first + count):
            ahead = (n + _LINES_AHEAD) * lines.shape[1] + down[n, 0] // ONE_SAMPLE - reach
            for sample in range(0, min((down[n, -2] - down[n, 0]) // ONE_SAMPLE, 4 * rows) + 3 * reach, SIMD_WIDTH):
                prefetch(lines, ahead + sample)
            read_line(read[n - first, :rows], lines[n], down[n], table)
        transpose_into(turned[:, first : first + count], read[:count, :rows])


@kernel("void(c8[:,::1], c8[:,::1], i8[:,::1], i8[:,::1], c8[:,::1])")
def _rectify_rows(
    ground: np.ndarray, image: np.ndarray, down: np.ndarray, across: np.ndarray, table: np.ndarray
) -> None:
    """`down` are the knots along each line of the image, and `across` those along each row of the ground."""
    (rows, columns), reach = ground.shape, table.shape[1] // 2 + 1
    read, room = aligned_rows(_BLOCK_ROWS).reshape(SIMD_WIDTH, _BLOCK_ROWS), aligned_rows(0).reshape(-1)
    for left in range(0, columns, _BLOCK_COLUMNS):
        right = min(left + _BLOCK_COLUMNS, columns)
        knots = across[:, left // KNOT_EVERY : (right - 1) // KNOT_EVERY + 3].copy()
        first = min(max(knots[:, :-1].min() // ONE_SAMPLE - reach, 0), len(image))
        stop = max(min(knots[:, :-1].max() // ONE_SAMPLE + reach + 1, len(image)), first)
        width = ((stop - first) // SIMD_WIDTH + 1 | 1) * SIMD_WIDTH  # rows so far apart share no place in the cache
        room = room if len(room) >= rows * width else aligned_rows(rows * (width // SIMD_WIDTH + 4)).reshape(-1)
        turned = room[: rows * width].reshape(rows, width)
        _along_range(turned, image[first:stop], down[first:stop], read, table)
        knots -= first * ONE_SAMPLE
        for row in range(rows):
            read_line(ground[row, left:right], turned[row, : stop - first], knots[row], table)
