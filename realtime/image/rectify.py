"""Resamples the range-Doppler image onto the ground grid, one axis at a time."""

import numpy as np

from radar_sim.model.aperture import Aperture
from realtime.dsp.interpolation import KNOT_EVERY, interpolate_between
from realtime.dsp.transposition import transposed
from realtime.dsp.workers import Workers, blocks
from realtime.image.ground_grid import pixel_axes_m
from realtime.image.range_doppler_grid import RangeDopplerGrid
from realtime.image.range_doppler_map import RangeDopplerMap

_LINES_PER_BLOCK = 32


def rectify(
    image: np.ndarray,
    rd_grid: RangeDopplerGrid,
    aperture: Aperture,
    rd_map: RangeDopplerMap,
    range_offset_m: np.ndarray,
    workers: Workers,
) -> np.ndarray:
    """Return the (rows, columns) ground image of a (cross_ranges, ranges) one, whose memory is overwritten.

    Each cross-range line shows its points `range_offset_m` beyond their ranges.
    """
    rows_m, columns_m = pixel_axes_m(aperture)
    by_row: dict[int, np.ndarray] = {}  # (rows, lines) for each block of cross-range lines, by its first
    ground = np.empty((len(rows_m), len(columns_m)), np.complex64)
    line_terms, ranges_m = rd_map.range_from_cross_range_and_down_range.factors(
        rd_grid.cross_ranges_m, _knots_m(rows_m)
    )
    row_terms, cross_ranges_m = rd_map.cross_range_from_ground.factors(rows_m, _knots_m(columns_m))

    def along_range(lines: slice) -> None:
        result = np.empty((lines.stop - lines.start, len(rows_m)), np.complex64)
        knots_m = line_terms[lines] @ ranges_m + (range_offset_m[lines, None] - rd_grid.first_range_m)
        interpolate_between(result, spent := np.ascontiguousarray(image[lines]), knots_m / rd_grid.range_step_m)
        # The corner is turned a block at a time, into the memory that the block has just left.
        room = spent.reshape(-1)[: result.size] if spent.size >= result.size else np.empty_like(result)
        by_row[lines.start] = transposed(result, room.reshape(result.shape[::-1]))

    def along_cross_range(rows: slice) -> None:
        lines = np.concatenate([by_row[first][rows] for first in sorted(by_row)], axis=1)
        knots_m = row_terms[rows] @ cross_ranges_m - rd_grid.first_cross_range_m
        interpolate_between(ground[rows], lines, knots_m / rd_grid.cross_range_step_m)

    workers.run(along_range, blocks(rd_grid.cross_ranges, _LINES_PER_BLOCK))
    workers.run(along_cross_range, blocks(len(rows_m), _LINES_PER_BLOCK))
    return ground


def _knots_m(axis_m: np.ndarray) -> np.ndarray:
    return axis_m[0] + (axis_m[1] - axis_m[0]) * np.arange(0, len(axis_m) + KNOT_EVERY, KNOT_EVERY)
