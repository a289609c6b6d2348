"""A scene, and the part of it that can be seen from one place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from radar_sim.model.strip import Strip
from radar_sim.scenes.facets import Facets
from radar_sim.scenes.ground import Ground


@dataclass(frozen=True)
class Points:
    """Ideal reflectors, which nothing shades."""

    position_m: np.ndarray  # (n, 3) ENU, at `time_s`
    velocity_m_s: np.ndarray  # (n, 3) ENU
    rcs_m2: np.ndarray  # (n,)
    time_s: float

    def at(self, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the (points, times, 3) ENU positions at some times, and the (points,) amplitudes."""
        moved_m = self.velocity_m_s[:, None] * (time_s - self.time_s)[:, None]
        return self.position_m[:, None] + moved_m, np.sqrt(self.rcs_m2)


@dataclass(frozen=True)
class Clutter:
    """Many still scatterers, and the ground that casts shadows on them."""

    facets: Facets
    ground: Ground

    def lit_from(self, antenna_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the (3, n) positions and (n,) amplitudes of the scatterers lit from a distant (3,) position."""
        facets = self.facets
        towards_radar = (antenna_m / np.linalg.norm(antenna_m)).astype(np.float32)
        facing = np.where(facets.normal.any(axis=0), towards_radar @ facets.normal, np.float32(1))
        lit = (facing > 0) & ~self.ground.shades(facets.position_m, antenna_m)
        return np.compress(lit, facets.position_m, axis=1), facets.amplitude[lit] * np.sqrt(facing[lit])


class Footprint(NamedTuple):
    """The rectangle of a strip that gives echoes."""

    centre_m: np.ndarray  # (3,) ENU
    axes: np.ndarray  # (2, 3) ENU
    reach_m: np.ndarray  # (2,) along each

    def holds(self, position_m: np.ndarray) -> np.ndarray:
        """Return which of (3, n) ENU positions lie within it."""
        offsets_m = self.axes.astype(position_m.dtype) @ position_m - (self.axes @ self.centre_m)[:, None]
        return np.asarray((np.abs(offsets_m) <= self.reach_m[:, None]).all(axis=0))


class View(NamedTuple):
    """What gives echoes through one aperture. Positions are ENU."""

    points: Points
    clutter: tuple[np.ndarray, np.ndarray] | None  # as from `Clutter.lit_from`


class Scene(Protocol):
    """Anything that the radar can look at."""

    def seen_from(self, antenna_m: np.ndarray, footprint: Footprint | None, /) -> View:
        """Return what gives echoes within a footprint. `antenna_m` is from the middle of what is looked at."""


@dataclass(frozen=True)
class SquareScene:
    """The points and the square of clutter that a spotlight looks at."""

    points: Points
    clutter: Clutter | None = None

    def seen_from(self, antenna_m: np.ndarray, footprint: Footprint | None = None) -> View:
        """Return the points, and the clutter that is not in shadow. A spotlight has no footprint."""
        return View(self.points, self.clutter.lit_from(antenna_m) if self.clutter else None)


class StripScene:
    """Square tiles of clutter along a strip, each made when the beam comes to it.

    `tile(n)` gives one about its own middle, with its axes ahead and to the left, and whether it is to be mirrored.
    Tiles bend with the strip.
    """

    def __init__(self, strip: Strip, points: Points, tile: Callable[[int], tuple[Clutter, bool]] | None) -> None:
        self._strip, self._points, self._tile = strip, points, tile
        self._lit: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def seen_from(self, antenna_m: np.ndarray, footprint: Footprint | None) -> View:
        """Return the points and the lit clutter within the footprint, making any tile that is new."""
        assert footprint is not None
        strip, points = self._strip, self._points
        near = footprint.holds(points.position_m.T)
        points = Points(points.position_m[near], points.velocity_m_s[near], points.rcs_m2[near], points.time_s)
        if self._tile is None:
            return View(points, None)
        middle_m = float(strip.line.coordinates_m(footprint.centre_m)[0])
        reach_m = np.abs(footprint.axes @ strip.line.axes_at(middle_m)[0]) @ footprint.reach_m
        first, last = (round((middle_m + side * reach_m) / strip.swath_m) for side in (-1, 1))
        self._lit = {n: self._lit.get(n) or self._light(self._tile, n, antenna_m) for n in range(first, last + 1)}
        position_m, amplitude = (np.hstack(parts) for parts in zip(*self._lit.values(), strict=True))
        near = footprint.holds(position_m)
        return View(points, (np.compress(near, position_m, axis=1), amplitude[near]))

    def _light(
        self, tile: Callable[[int], tuple[Clutter, bool]], number: int, antenna_m: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        (clutter, is_mirrored), line, middle_m = tile(number), self._strip.line, number * self._strip.swath_m
        flip = np.array([-1 if is_mirrored else 1, 1, 1])
        position_m, amplitude = clutter.lit_from(flip * (line.axes_at(middle_m) @ antenna_m))
        ahead_m, left_m, up_m = position_m.astype(float)
        east_m, north_m, _ = line.ground_m(middle_m + flip[0] * ahead_m, -left_m).T
        return np.array([east_m, north_m, up_m], np.float32), amplitude
