"""Lays a section on its area's grid, and joins it to what is already there."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from radar_sim.model.area import AreaGrid, PixelBox, Placement, Swath
from radar_sim.model.surface import Surface
from realtime.dsp.interpolation import resample, sample_2d
from realtime.dsp.workers import Workers, blocks
from realtime.image.carrier import carrier_at_rad, carrier_on_grid_rad
from realtime.image.frame import Frame
from realtime.image.layover import on_plane_m
from realtime.image.pixels import Pixels

_KEEP_CLEAR_PIXELS = 5.0
_SIDE_PER_BLOCK = 256


def on_surface(
    frame: Frame, placed: Frame, grid: AreaGrid, box: PixelBox, surface: Surface, workers: Workers
) -> Pixels:
    """Return a box of pixels on a surface, each read from a spotlight frame at its own range and Doppler.

    `placed` is the frame where autofocus has moved it.
    """
    pixels = Pixels.blank(box)

    def fill(block: PixelBox) -> None:
        shown_m = on_plane_m(surface.onto(grid.positions_m(block)).reshape(-1, 3), frame.track_m, frame.centre_m[2])
        pixels[block].image[:] = sample_2d(frame.image, *placed.pixel_at(shown_m).T).reshape(block.shape)
        pixels[block].carrier_rad[:] = carrier_at_rad(frame, shown_m).reshape(block.shape)

    workers.run(fill, _blocks_of(box))
    return pixels


def own_pixels(frame: Frame, grid: AreaGrid) -> Pixels | None:
    """Return a view of a frame as some of a grid's pixels, or None if it was not formed on them."""
    order, (rows, columns) = grid.column_order, frame.image.shape
    corners = grid.pixel_at(frame.corners_m[[0, 1, 2, 3] if order > 0 else [1, 0, 3, 2]])
    top, left = map(int, np.rint(corners[0]))
    expected = np.array([[0, 0], [0, columns - 1], [rows - 1, columns - 1], [rows - 1, 0]]) + np.array([top, left])
    if frame.carrier_series.size or not np.allclose(corners, expected, rtol=0, atol=1e-4):
        return None
    carrier_rad = frame.carrier_rad if frame.carrier_rad.size else np.zeros((rows, columns), np.float32)
    return Pixels(PixelBox(top, top + rows, left, left + columns), frame.image[:, ::order], carrier_rad[:, ::order])


def on_grid(formed: Frame, placed: Frame, grid: AreaGrid, box: PixelBox, workers: Workers) -> Pixels:
    """Return a box of a grid's pixels, from a frame as it was formed and as autofocus has placed it."""
    if (own := own_pixels(placed, grid)) is not None:
        return own if own.box == box else own.read(box)
    image = np.empty(box.shape, np.complex64)

    def fill(block: PixelBox) -> None:
        origin, *others = placed.pixel_at(grid.corner_m(block) + np.vstack([np.zeros(3), grid.steps_m]))
        image[block.within(box)] = resample(placed.image, origin, others - origin, block.shape)

    workers.run(fill, _blocks_of(box))
    if not grid.keeps_phase:
        return replace(Pixels.blank(box), image=np.abs(image).astype(np.complex64))
    return Pixels(box, image, carrier_on_grid_rad(formed, grid.corner_m(box), grid.steps_m, box.shape))


def join(earlier: Pixels, later: Pixels, placement: Placement) -> None:
    """Write a section into the pixels so far, from a seam that goes round bright points.

    Neighbours were seen from different angles, so their phases differ, and a point cut by the seam would be spoilt.
    """
    grid, reach = placement.grid, placement.reach
    across_m, seam_m = _seam_m(earlier, later, placement)
    for block in _blocks_of(later.box):
        along_m, right_m = reach.line.coordinates_m(grid.positions_m(block))
        is_taken = reach.holds(along_m, right_m, grid.pixel_m)
        if along_m.min() < seam_m.max():
            is_taken &= (along_m >= np.interp(right_m, across_m, seam_m)) | (earlier[block].image == 0)
        earlier.write(later[block], is_taken)


def cut_to(pixels: Pixels, swath: Swath, grid: AreaGrid) -> Pixels:
    """Return the least box of some pixels that holds a swath. Its corners beyond a curved one are blank."""
    box = grid.box_about(swath)
    if not swath.line.curvature_per_m:
        return pixels[box]
    cut = Pixels.blank(box)
    for block in _blocks_of(box):
        cut.write(pixels[block], swath.holds(*swath.line.coordinates_m(grid.positions_m(block)), grid.pixel_m))
    return cut


def _seam_m(earlier: Pixels, later: Pixels, placement: Placement) -> tuple[np.ndarray, np.ndarray]:
    """Return distances to the right of the centre line, and how far along it the seam of least power is at each."""
    grid, reach, box = placement.grid, placement.reach, later.box
    # The overlap is sampled in step with the grid, so on a straight strip these are its own pixels.
    first_m = reach.line.coordinates_m(np.array(grid.origin_m))[0]
    ends = np.ceil((reach.start_m + np.array([0, 2 * placement.overlap_m]) - first_m) / grid.pixel_m - 1e-6)
    along_m, count = first_m + np.arange(*ends) * grid.pixel_m, max(round(reach.width_m / grid.pixel_m), 1)
    across_m = (np.arange(count) - (count - 1) / 2) * grid.pixel_m
    nearest = np.rint(grid.pixel_at(reach.line.ground_m(along_m, across_m[:, None]))).astype(int) - (box.top, box.left)
    is_inside = ((nearest >= 0) & (nearest < box.shape)).all(axis=-1)
    if (is_used := is_inside.any(axis=0)).sum() < 2 or not earlier[box].image.any():
        return np.zeros(1), np.array([reach.start_m - grid.pixel_m])
    along_m, index = along_m[is_used], tuple(np.moveaxis((nearest * is_inside[..., None])[:, is_used], -1, 0))
    power = (np.abs(earlier[box].image[index]) ** 2 + np.abs(later.image[index]) ** 2) * is_inside[:, is_used]
    power = gaussian_filter(power, _KEEP_CLEAR_PIXELS).astype(float)
    cost = power + np.median(power) * np.linspace(-1, 1, len(along_m)) ** 2 + 1e-30
    for row in range(1, len(cost)):
        above = np.pad(cost[row - 1], 1, constant_values=np.inf)
        cost[row] += np.minimum(np.minimum(above[:-2], above[2:]), above[1:-1])
    seam = [int(cost[-1].argmin())]
    for row_cost in cost[-2::-1]:
        start = max(seam[-1] - 1, 0)
        seam.append(start + int(row_cost[start : seam[-1] + 2].argmin()))
    return across_m, along_m[seam[::-1]] - grid.pixel_m / 2


def _blocks_of(box: PixelBox) -> list[PixelBox]:
    down, across = (blocks(count, _SIDE_PER_BLOCK) for count in box.shape)
    return [
        PixelBox(box.top + rows.start, box.top + rows.stop, box.left + columns.start, box.left + columns.stop)
        for rows in down
        for columns in across
    ]
