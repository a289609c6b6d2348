"""The one grid of a simulated strip, and where each of its patches or sections belongs on that."""

from dataclasses import replace
from math import ceil

import numpy as np

from radar_sim.model.area import ENDLESS, AreaGrid, PixelBox, Placement, Swath
from radar_sim.model.patch import as_vector
from radar_sim.model.strip import OVERLAP_CELLS, Strip

_PIXELS_PER_CELL = 1.3  # and more for a look that is askew to the grid, which turns the spectrum
_DETECTED_PIXELS_PER_CELL = 2.5
_USABLE_OVERLAP = 0.8  # a patch's outermost pixels are left out


def pixel_needed_m(strip: Strip, axes: np.ndarray, keeps_phase: bool) -> float:
    """Return the side of the pixels that a strip needs, on a grid with (2, 3) axes. With no phase, they are smaller."""
    abeam_m, _, height_m = np.abs(strip.axes_at(0) @ strip.antenna_m)
    nearer = np.hypot(abeam_m, height_m) / np.hypot(abeam_m - strip.swath_m / 2, height_m)
    sights_m = strip.antenna_from_m(np.linspace(0, strip.length_m, 65)) @ axes.T
    askew = np.max(np.abs(sights_m).sum(axis=1) / np.linalg.norm(sights_m, axis=1))
    return float(strip.cell_m / (nearer * askew * (_PIXELS_PER_CELL if keeps_phase else _DETECTED_PIXELS_PER_CELL)))


def strip_grid(strip: Strip, keeps_phase: bool) -> AreaGrid:
    """Return the least grid that holds a strip. Its rows run away from the track, at the strip's middle."""
    middle_m = strip.line.middle_m
    axes = np.array([strip.axes_at(middle_m)[0], strip.line.axes_at(middle_m)[0]])
    pixel_m = pixel_needed_m(strip, axes, keeps_phase)
    width_m = 2 * ceil(strip.swath_m / 2 / pixel_m) * pixel_m
    outline_m = Swath(strip.line, -strip.swath_m / 2, strip.length_m - strip.swath_m / 2, width_m).outline_m @ axes.T
    rows, columns = (ceil(side_m / pixel_m - 1e-6) + 1 for side_m in np.ptp(outline_m, axis=0))
    box = PixelBox(0, rows, 0, columns if strip.length_m else ENDLESS)
    origin_m, row_step_m, column_step_m = map(as_vector, (outline_m.min(axis=0) @ axes, *pixel_m * axes))
    return AreaGrid(origin_m, row_step_m, column_step_m, box, is_strip=True, keeps_phase=keeps_phase)


def section_placement(strip: Strip, frame: int, section: int = 0) -> Placement:
    """Return the place of a stripmap's section, or of a mosaic's patch, which is a frame in itself."""
    whole = frame_placement(strip, frame, keeps_phase=True)
    start_m = strip.middle_m(frame, section - 0.5)
    return Placement(
        whole.grid,
        replace(whole.section, start_m=start_m, stop_m=start_m + strip.section_m),
        whole.frame if strip.is_stripmap else None,
        _USABLE_OVERLAP * OVERLAP_CELLS * strip.cell_m,
        strip.is_stripmap,
    )


def frame_placement(strip: Strip, frame: int, keeps_phase: bool) -> Placement:
    """Return the place of a frame that is formed whole."""
    grid = strip_grid(strip, keeps_phase)
    start_m, stop_m = (number * strip.frame_m - strip.swath_m / 2 for number in (frame, frame + 1))
    width_m = (2 * ceil(strip.swath_m / 2 / grid.pixel_m) + 1) * grid.pixel_m
    swath = Swath(strip.line, start_m, stop_m + 2 * grid.pixel_m * (frame + 1 == strip.frames), width_m)
    return Placement(grid, swath, swath)
