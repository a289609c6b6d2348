"""Landscapes that are ground alone: desert, mountain, sea, and a picture laid flat."""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from radar_sim.scenes.facets import ALL_ROUND, Facets, from_db
from radar_sim.scenes.ground import Ground
from radar_sim.scenes.noise import fractal, noise

_DUNE_SPACING_M = 42.0
_SWELL_M = 70.0
_PICTURE_WHITE_DB = -5.0
_BEYOND_PICTURE = 0.25  # of the picture's median power
_NO_ECHO = 1e-30


@dataclass(frozen=True)
class Desert:
    """Fields of dunes with steep lee faces, gravel flats between them, and a few rocks."""

    seed: int
    relief_m = 7.0

    def lay(self, ground: Ground) -> Facets:
        """Return a tile's scatterers."""
        ground.shape(self._sand_m)
        gravel = np.exp(-ground.height_m / 0.25)
        ground.reflectivity_db[:] = -19 + gravel * (5 + 1.8 * fractal(*ground.places_m, 9, self.seed + 10, 3))
        return Facets.join([ground.facets(), _rocks(ground, 1 / 400)])

    def _sand_m(self, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
        wind_rad = np.radians(self.seed % 90 - 45)  # from the south, so that the usual look has the lee in shadow
        downwind_m = east_m * float(np.sin(wind_rad)) + north_m * float(np.cos(wind_rad))
        bend = 0.16 * noise(east_m, north_m, 75, self.seed) + 0.8 * noise(east_m, north_m, 500, self.seed + 1)
        along_dune = (downwind_m / _DUNE_SPACING_M + bend) % 1
        profile = np.sin(np.pi / 2 * np.minimum(along_dune / 0.78, (1 - along_dune) / 0.22)) ** 2
        supply = noise(east_m, north_m, 600, self.seed + 2) + 3 * np.exp(-(east_m**2 + north_m**2) / 200**2)
        crest_m = (4.0 + 1.2 * noise(east_m, north_m, 70, self.seed + 3)) * np.clip(0.8 + 0.7 * supply, 0, 1)
        return np.maximum(profile * crest_m - 0.5, 0)


@dataclass(frozen=True)
class Mountain:
    """Sharp ridges of bare rock over scrubby valleys, with layover and long shadows."""

    seed: int
    size_m: float  # from one main ridge to the next

    @property
    def relief_m(self) -> float:
        """About how far the summits stand above the site."""
        return 0.17 * self.size_m

    def lay(self, ground: Ground) -> Facets:
        """Return a tile's scatterers."""
        ground.shape(lambda east_m, north_m: _ridges_m(east_m, north_m, self.size_m, ground.cell_m, self.seed))
        scrub_db = 1.2 * noise(*ground.places_m, max(5, 3 * ground.cell_m), self.seed + 10)
        ground.reflectivity_db[:] = -13 + 1.5 * np.tanh(3 * ground.height_m / self.relief_m) + scrub_db
        return Facets.join([ground.facets(), _rocks(ground, 1 / 250)])


@dataclass(frozen=True, eq=False)
class Sea:
    """Open water with swell and calm slicks, and rocky islands that keep away from some (n, 3) ENU places."""

    seed: int
    size_m: float  # of an island
    keep_clear_m: np.ndarray

    @property
    def relief_m(self) -> float:
        """About how high the islands are."""
        return 0.1 * self.size_m

    def lay(self, ground: Ground) -> Facets:
        """Return a tile's scatterers. The water stands still, and its swell shows only in its brightness."""
        ground.shape(lambda east_m, north_m: self._land_m(east_m, north_m, ground.cell_m))
        east_m, north_m = ground.places_m
        crest = (0.8 * east_m + 0.6 * north_m) / _SWELL_M + 0.35 * noise(east_m, north_m, 3 * _SWELL_M, self.seed + 10)
        swell_db = (2.2 + 0.7 * noise(east_m, north_m, 2 * _SWELL_M, self.seed + 11)) * np.sin(2 * np.pi * crest)
        wind = fractal(0.3 * east_m, north_m, 0.5 * self.size_m, self.seed + 12, 4)
        water_db = -23 + swell_db + wind - 7 / (1 + np.exp(np.minimum(5 * (wind + 1.3), 50)))
        land_db = -12 + 1.5 * noise(east_m, north_m, 4 * ground.cell_m, self.seed + 20)
        ground.reflectivity_db[:] = np.where(ground.height_m > 0, land_db, water_db)
        return ground.facets()

    def _land_m(self, east_m: np.ndarray, north_m: np.ndarray, cell_m: float) -> np.ndarray:
        inland = fractal(east_m, north_m, self.size_m, self.seed + 30, 3) - 0.5
        depth = np.zeros_like(inland)
        for east, north, _ in self.keep_clear_m:
            depth = np.maximum(depth, np.exp(-((east_m - east) ** 2 + (north_m - north) ** 2) / self.size_m**2 * 3))
        inland = np.maximum(inland - 5 * depth, 0)
        rough_m = _ridges_m(east_m, north_m, self.size_m / 2, cell_m, self.seed)
        return np.tanh(0.7 * inland) * np.maximum(0.5 * self.relief_m + 0.5 * rough_m, 0.01 * self.relief_m)


class Picture:
    """Level ground whose amplitude follows a (rows, columns) picture, in which white is 1. Even ground lies beyond.

    North is up, and the longer side spans `cells` cells about the site. Unless `all_round`, it dims with incidence.
    """

    relief_m = 0.0

    def __init__(self, brightness: np.ndarray, cells: int, all_round: bool) -> None:
        rows, columns = (max(round(side * cells / max(brightness.shape)), 1) for side in brightness.shape)
        power = Image.fromarray(np.square(brightness, dtype=np.float32))
        laid = np.asarray(power.resize((columns, rows), Image.Resampling.BILINEAR))[::-1]
        laid = np.pad(laid, 1, constant_values=_BEYOND_PICTURE * np.median(laid))
        self._reflectivity_db = 10 * np.log10(np.maximum(laid, _NO_ECHO)) + _PICTURE_WHITE_DB
        self._all_round = all_round

    def lay(self, ground: Ground) -> Facets:
        """Return a tile's scatterers."""
        first = np.rint(ground.corner_m[::-1] / ground.cell_m).astype(int)
        rows, columns = (
            np.clip(start + np.arange(len(ground.height_m)) + size // 2, 0, size - 1)
            for start, size in zip(first, self._reflectivity_db.shape, strict=True)
        )
        ground.reflectivity_db[:] = self._reflectivity_db[np.ix_(rows, columns)]
        return ground.facets(self._all_round)


@dataclass(frozen=True)
class Field:
    """Even speckle. Unless `all_round`, it dims with the incidence angle."""

    all_round: bool
    relief_m = 0.0

    def lay(self, ground: Ground) -> Facets:
        """Return a tile's scatterers."""
        ground.reflectivity_db[:] = _PICTURE_WHITE_DB + 20 * np.log10(0.4)
        return ground.facets(self.all_round)


def _ridges_m(east_m: np.ndarray, north_m: np.ndarray, size_m: float, cell_m: float, seed: int) -> np.ndarray:
    """Heights about zero, with a crease wherever one of several fields of noise passes through zero."""
    east_m, north_m = (
        m + 0.012 * size_m * noise(east_m, north_m, 0.3 * size_m, seed + 8 + axis)
        for axis, m in enumerate((east_m, north_m))
    )
    height_m = np.zeros_like(east_m)
    for octave in range(7):
        if (share := 0.45**octave) * size_m > 3 * cell_m:
            creased = 0.8 - np.abs(noise(east_m, north_m, share * size_m, seed + octave))
            height_m += 0.09 * size_m * share**1.42 * creased
    return height_m


def _rocks(ground: Ground, per_m2: float) -> Facets:
    cells, rng = ground.height_m.size, ground.rng
    count = rng.poisson(min(per_m2 * ground.side_m**2, cells / 100))
    position_m = ground.position_m.reshape(3, -1)[:, rng.integers(cells, size=count)] + [[0], [0], [0.3]]
    return Facets.speckled(position_m, ALL_ROUND, from_db(rng.normal(-5, 4, count)), rng)
