"""Cuts a spotlight patch that is too large for a memory budget into sections.

All of them take every pulse, and keep the whole patch's look frame, window and carrier. So they join with no seam.
"""

from itertools import pairwise, product
from math import ceil

import numpy as np

from radar_sim.model.aperture import Aperture, PatchSection
from radar_sim.model.area import PixelBox
from realtime.pulses.sampling import for_section

_BYTES_PER_SAMPLE, _BYTES_PER_PIXEL = 22, 10  # the grid and the tiers' histories; and the image
_FEWEST_PIXELS = 64  # along a section's side
_COST_OF_READING = 0.08  # of an input sample, beside that of forming from one on the grid
_GROWTH = 1.25


def working_bytes(aperture: Aperture) -> float:
    """Return about how much memory the tiers take to form an aperture."""
    return _BYTES_PER_SAMPLE * aperture.grid.samples * aperture.grid.pulses + _BYTES_PER_PIXEL * aperture.pixel_count


def cut_into_sections(whole: Aperture, input_samples: int, most_bytes: float) -> list[Aperture]:
    """Return the headers of sections that each take at most so much memory, and together the least time.

    Every section reads all the input, so they are few. Wide ones would be cheapest to filter out of it, but range walk
    makes their grids far deeper than they are.
    """
    axes_m = whole.pixel_axes_m
    most_down, most_across = (max(len(axis_m) // _FEWEST_PIXELS, 1) for axis_m in axes_m)
    best, least_cost, across = (most_down, most_across), np.inf, 1
    while across <= most_across:
        down = max(int(working_bytes(whole) / most_bytes / across), 1)
        while down <= most_down and down * across * _COST_OF_READING * input_samples < least_cost:
            worst = max(_sections(whole, axes_m, down, across, corners_only=True), key=working_bytes)
            if working_bytes(worst) <= most_bytes:
                cost = down * across * (_COST_OF_READING * input_samples + worst.grid.samples * worst.grid.pulses)
                best, least_cost = min((best, least_cost), ((down, across), cost), key=lambda choice: choice[1])
                break
            down += 1 + down // 16
        across = ceil(across * _GROWTH)
    return _sections(whole, axes_m, *best)


def _sections(
    whole: Aperture, axes_m: tuple[np.ndarray, np.ndarray], down: int, across: int, corners_only: bool = False
) -> list[Aperture]:
    shape = len(axes_m[0]), len(axes_m[1])
    rows, columns = (
        list(pairwise(np.linspace(0, length, count + 1).round().astype(int).tolist()))
        for length, count in zip(shape, (down, across), strict=True)
    )
    if corners_only:
        rows, columns = (list(dict.fromkeys([runs[0], runs[-1]])) for runs in (rows, columns))
    headers = []
    for (top, bottom), (left, right) in product(rows, columns):
        (near_m, far_m), (first_m, last_m) = (
            axes_m[0][[top, bottom - 1]].tolist(),
            axes_m[1][[left, right - 1]].tolist(),
        )
        centre_m, sides_m = ((near_m + far_m) / 2, (first_m + last_m) / 2), (far_m - near_m, last_m - first_m)
        headers.append(for_section(whole, PatchSection(PixelBox(top, bottom, left, right), shape, centre_m, sides_m)))
    return headers
