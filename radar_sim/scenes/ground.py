"""One square tile of the ground, and the landscapes that can be laid on it."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from radar_sim.scenes.facets import ALL_ROUND, Facets, from_db


class Ground:
    """A tile of `cells` x `cells` squares, with one scatterer at a random place in each. Arrays are [north, east].

    It starts level and bare. Tile (0, 0) has its south-west corner at the site.
    """

    def __init__(self, column: int, row: int, cells: int, cell_m: float, rng: np.random.Generator) -> None:
        self.cell_m, self.side_m, self.rng = cell_m, cells * cell_m, rng
        self.corner_m = self.side_m * np.array([column, row])
        self._off_centre_m = (rng.random((2, cells, cells), np.float32) - 0.5) * float(cell_m)
        # The cells' centres, with one more on each side so that slopes carry on from tile to tile.
        east_m, north_m = (self.corner_m[:, None] + (np.arange(-1, cells + 1) + 0.5) * cell_m).astype(np.float32)
        self._centres_m = east_m[None, :], north_m[:, None]
        self.position_m = np.zeros((3, cells, cells), np.float32)  # ENU, of the scatterers
        self.position_m[:2] = self._off_centre_m + np.broadcast_arrays(east_m[1:-1], north_m[1:-1, None])
        self.slope = np.zeros((2, cells, cells), np.float32)  # rise over run, eastwards and northwards
        self.height_m = np.zeros((cells, cells), np.float32)  # of the cells, for casting shadows
        self.reflectivity_db = np.zeros((cells, cells), np.float32)  # square metres per square metre, seen face on

    @property
    def places_m(self) -> tuple[np.ndarray, np.ndarray]:
        """The scatterers' east and north."""
        return self.position_m[0], self.position_m[1]

    @property
    def centres_m(self) -> np.ndarray:
        """The (cells, cells, 2) east and north of the cells' centres."""
        return np.stack(self.places_m - self._off_centre_m, axis=-1)

    def shape(self, height_m: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        """Give the ground the smooth relief that a function of east and north describes."""
        around_m = height_m(*self._centres_m)
        self.height_m[:] = around_m[1:-1, 1:-1]
        self.slope[:] = around_m[1:-1, 2:] - around_m[1:-1, :-2], around_m[2:, 1:-1] - around_m[:-2, 1:-1]
        self.slope /= 2 * self.cell_m
        self.position_m[2] = self.height_m + np.sum(self.slope * self._off_centre_m, axis=0)

    def holds(self, position_m: np.ndarray) -> np.ndarray:
        """Return which of (2 or 3, n) ENU positions lie on this tile."""
        from_corner_m = position_m[:2] - self.corner_m[:, None]
        return np.asarray(((from_corner_m >= 0) & (from_corner_m < self.side_m)).all(axis=0))

    def facets(self, all_round: bool = False) -> Facets:
        """Return the scatterers. Unless `all_round`, they dim with the incidence angle."""
        east, north = self.slope.reshape(2, -1)
        growth = np.sqrt(1 + east**2 + north**2)  # of a cell's area, by its slope
        normal = ALL_ROUND if all_round else np.array([-east, -north, np.ones_like(east)]) / growth
        mean_rcs_m2 = from_db(self.reflectivity_db.ravel()) * growth * float(self.cell_m**2)
        return Facets.speckled(self.position_m.reshape(3, -1), normal, mean_rcs_m2, self.rng)


class Landscape(Protocol):
    """Ground that goes on for ever. What lies at a place depends only on that place and a seed."""

    @property
    def relief_m(self) -> float:
        """About how far its heights reach above or below the site."""

    def lay(self, ground: Ground, /) -> Facets:
        """Give a tile its heights and reflectivity, and return its scatterers with those of what stands on it."""
