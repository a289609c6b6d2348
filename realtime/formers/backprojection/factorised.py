"""Factorised backprojection of a run of pulses into a tile of pixels.

Backprojection is linear in the pulses and independent between pixels, so any job is a sum of such pieces. A piece that
is too close to its own track is halved. In the others, the shortest subapertures are summed directly onto their polar
grids, and each longer one is interpolated from its children. Where that would not pay, the pulses are summed directly.

A beam's edges are sharp, and so cannot be interpolated. Subimages carry its window with no edges, and each small cell
of pixels reads the longest subapertures that lie wholly within its beam. The few pulses left are summed directly.

Subimages lie on a level plane through the tile. A pixel on terrain reads each where it lays over, which is right for a
subaperture that is nearly straight. So on hills, a track that bends is read through shorter subapertures.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from realtime.formers.backprojection import subimages
from realtime.formers.backprojection.direct import (
    CARRIER,
    NS_PER_POINT_AND_PULSE,
    BeamWindow,
    Profiles,
)
from realtime.formers.backprojection.subimages import BRANCHES, NODE, first_of_level
from realtime.formers.backprojection.summation import fill_cells, form_subimages
from realtime.formers.backprojection.visibility import pulses_seeing
from realtime.image.layover import defocus_m, on_plane_m

OVERSAMPLING = 10  # of the range profiles, which then err by -55 dB
MOST_SUBIMAGE_POINTS = 1 << 22

_FEWEST_PULSES = 8  # in a node
_LEAST_WORK = 200_000  # pixels times pulses; less is summed sooner than it is planned
_DIRECT_CELL = 24  # pixels to a side
_FAST_CELLS = {-1: (16, 4), 0: (8, 8), 1: (4, 16)}
MOST_DEFOCUS_RAD = 0.005  # rms, from reading raised ground where it lays over; it is -46 dB
_PARTS_PROBED = 8
_STEEPEST_SINE = 0.95  # towards the line of flight, the window has a cusp


@dataclass(frozen=True)
class Tile:
    """A view of some pixels, and their look-frame coordinates."""

    image: np.ndarray  # (rows, columns) complex64
    rows_m: np.ndarray
    columns_m: np.ndarray
    heights_m: np.ndarray  # (rows, columns) float32, or empty on the plane z = 0

    def __getitem__(self, pixels: tuple[slice, slice]) -> "Tile":
        return Tile(self.image[pixels], self.rows_m[pixels[0]], self.columns_m[pixels[1]], self.heights_m[pixels])

    @property
    def bounds_m(self) -> np.ndarray:
        """The coordinates of its first and last rows, and of its first and last columns."""
        return np.r_[self.rows_m[[0, -1]], self.columns_m[[0, -1]]]

    def corners_m(self, relief_m: float) -> np.ndarray:
        """Return its (8, 3) corners, so far above and below its plane."""
        return np.array(list(product(*self.bounds_m.reshape(2, 2), (-relief_m, relief_m))))

    def halves(self) -> list["Tile"]:
        """Return its two halves, cut across its longer side."""
        whole, (rows, columns) = slice(None), self.image.shape
        if columns == 1 or (rows > 1 and np.ptp(self.rows_m) > np.ptp(self.columns_m)):
            return [self[: rows // 2, whole], self[rows // 2 :, whole]]
        return [self[whole, : columns // 2], self[whole, columns // 2 :]]


def add_run(tile: Tile, run: Profiles, window: BeamWindow, is_exact: bool) -> None:
    """Add to a tile the pulses that see it: directly if `is_exact`, and otherwise in the cheapest way."""
    bounds_m = tile.bounds_m
    middle_m, halves_m = bounds_m.reshape(2, 2).mean(axis=1), np.diff(bounds_m)[::2] / 2
    lowest_m, highest_m = (tile.heights_m.min(), tile.heights_m.max()) if tile.heights_m.size else (0, 0)
    plane_m, relief_m = float(highest_m + lowest_m) / 2, float(highest_m - lowest_m) / 2
    given = run[pulses_seeing(run.settings, np.r_[middle_m, plane_m], np.r_[halves_m, relief_m], window)]
    if not len(run := given.above(plane_m) if plane_m else given):
        return
    depth = max(int(np.log(len(run) / _FEWEST_PULSES) / np.log(BRANCHES)), 0)
    nodes, cycles_m = np.zeros(first_of_level(depth + 1), NODE), float(run.settings[:, CARRIER].mean())
    subimages.enclose(nodes, run.settings)
    levels = range(0)
    is_smooth = not window.band or np.abs(window.limits[1:3]).max() < _STEEPEST_SINE
    if not is_exact and is_smooth and tile.image.size * len(run) > _LEAST_WORK and len(run) >= _FEWEST_PULSES:
        if relief_m:
            bounds_m = _laid_over_bounds_m(tile, relief_m, run.settings[:, :3])
        root, radius_m = nodes[0], np.hypot(*np.diff(bounds_m)[::2] / 2)
        distance_m = np.hypot(*(middle_m - (root["x_m"], root["y_m"])))
        is_clear = distance_m > 1.4 * radius_m + 2 * root["radius_m"] and min(tile.image.shape) > 1
        if not (is_clear and subimages.lay_grids(nodes, run.settings, bounds_m, run.samples, cycles_m, window.band)):
            if root["radius_m"] > radius_m or tile.image.size == 1:
                pieces = [(tile, given[: len(run) // 2]), (tile, given[len(run) // 2 :])]
            else:
                pieces = [(half, given) for half in tile.halves()]
            for piece in pieces:
                add_run(*piece, window, is_exact)
            return
        highest = _highest_in_focus(tile, plane_m, nodes, depth, run.settings, cycles_m) if relief_m else 0
        levels = _cheapest_levels(nodes, range(highest, depth + 1), tile.image.size, has_edges=bool(window.limits[4]))

    formed = slice(first_of_level(levels.start), first_of_level(levels.stop))
    sizes = nodes["angles"][formed] * nodes["ranges"][formed]
    nodes["start"][formed] = np.cumsum(sizes) - sizes
    memory, pulses = np.zeros(sizes.sum(), np.complex64), (run.profiles, run.settings, window.limits, window.weights)
    if levels:
        nodes = nodes[: formed.stop]
        form_subimages(memory, nodes, formed.start, cycles_m, *pulses)
    top, cell = formed.start if levels else len(nodes), (_DIRECT_CELL, _DIRECT_CELL)
    if levels and window.limits[4]:  # a cell that is long across the track straddles the beam's edge for fewer pulses
        along = np.abs([nodes[0]["along_x"], nodes[0]["along_y"]]) * halves_m / tile.image.shape
        cell = _FAST_CELLS[int(along[0] > 2 * along[1]) - int(along[1] > 2 * along[0])]
    fill_cells(
        tile.image, tile.rows_m, tile.columns_m, tile.heights_m, plane_m, *cell, memory, nodes, top, cycles_m, *pulses
    )


def _laid_over_bounds_m(tile: Tile, relief_m: float, track_m: np.ndarray) -> np.ndarray:
    """Return the bounds of where a tile's pixels may show on its plane, from any part of an (n, 3) track."""
    corners_m, parts = tile.corners_m(relief_m), np.array_split(track_m, min(len(track_m) // 2, _PARTS_PROBED))
    shifts_m = np.vstack([on_plane_m(corners_m, part) - corners_m for part in (track_m, *parts)])
    margin_m = 1.2 * np.abs(shifts_m[:, :2]).max(axis=0)
    return tile.bounds_m + np.outer(margin_m, [-1, 1]).ravel()


def _highest_in_focus(
    tile: Tile, plane_m: float, nodes: np.ndarray, depth: int, settings: np.ndarray, cycles_m: float
) -> int:
    """Return the highest level of the tree whose subapertures are straight enough for a tile's relief."""
    corners_m = tile.corners_m(float(np.sqrt(np.mean((tile.heights_m[::4, ::4] - plane_m) ** 2))))
    for level in range(depth + 1):
        some = nodes[first_of_level(level) : first_of_level(level + 1)]
        tracks_m = (settings[node["first"] : node["stop"], :3] for node in some[:: max(len(some) // _PARTS_PROBED, 1)])
        if (
            2 * np.pi * cycles_m * np.sqrt(np.mean([defocus_m(corners_m, each) ** 2 for each in tracks_m]))
            <= MOST_DEFOCUS_RAD
        ):
            return level
    return depth + 1


def _cheapest_levels(nodes: np.ndarray, allowed: range, pixels: int, has_edges: bool) -> range:
    """Return the levels of the tree whose subimages are to be formed; none, if the direct sum is quicker."""
    pulses, sizes = int(nodes[0]["stop"]), nodes["angles"] * nodes["ranges"].astype(float)
    points = [sizes[first_of_level(level) : first_of_level(level + 1)].sum() for level in range(allowed.stop)]
    costs_ns = {range(0): pixels * pulses * NS_PER_POINT_AND_PULSE * (0.6 if has_edges else 1)}
    for top in allowed:
        for bottom in range(top, allowed.stop):
            if sum(points[top : bottom + 1]) <= MOST_SUBIMAGE_POINTS:
                reads = pixels * BRANCHES**top + BRANCHES * sum(points[top:bottom])
                summed = (points[bottom] + has_edges * pixels / 2) * pulses / BRANCHES**bottom
                costs_ns[range(top, bottom + 1)] = reads * subimages.NS_PER_READ + summed * NS_PER_POINT_AND_PULSE
    return min(costs_ns, key=costs_ns.__getitem__)
