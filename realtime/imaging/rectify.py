"""Resamples the range-Doppler image onto the ground grid, one axis at a time."""

import numpy as np

from realtime.imaging.frame import pixel_axes_m
from realtime.imaging.interpolation import interpolate
from realtime.imaging.plan import Plan
from realtime.imaging.warp import Warp
from realtime.imaging.workers import Workers, blocks

_LINES_PER_BLOCK = 32


def rectify(image: np.ndarray, plan: Plan, warp: Warp, range_offset_m: np.ndarray, workers: Workers) -> np.ndarray:
    """The (rows, columns) ground image from a (dopplers, range_bins) one.

    Each Doppler line shows its points `range_offset_m` beyond their ranges.
    """
    rows_m, columns_m = pixel_axes_m(plan.aperture)
    dopplers_m = plan.dopplers_m
    by_row = np.empty((len(rows_m), len(dopplers_m)), np.complex64)
    ground = np.empty((len(rows_m), len(columns_m)), np.complex64)

    def along_range(lines: slice) -> None:
        places = warp.range_from_doppler_and_down_range.on_grid(dopplers_m[lines], rows_m)
        places += (range_offset_m[lines] - plan.first_range_m)[:, None]
        places *= 1 / plan.range_step_m
        by_row[:, lines] = interpolate(image[lines], places).T

    def along_doppler(rows: slice) -> None:
        places = warp.doppler_from_ground.on_grid(rows_m[rows], columns_m)
        places -= dopplers_m[0]
        places *= 1 / plan.doppler_step_m
        ground[rows] = interpolate(by_row[rows], places)

    workers.run(along_range, blocks(len(dopplers_m), _LINES_PER_BLOCK))
    workers.run(along_doppler, blocks(len(rows_m), _LINES_PER_BLOCK))
    return ground
