"""A scene, and the part of it that can be seen from one place."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.kspace import MARGIN_CELLS
from radar_sim.model.strip import Strip
from radar_sim.scenes.clutter import Clutter
from radar_sim.scenes.lighting import Footprint
from radar_sim.scenes.traffic import Traffic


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

    def with_traffic(self, traffic: Traffic, time_s: float) -> "Points":
        """Return these and the glints of some vehicles, which keep to straight lines only for a while about a time."""
        own = self.position_m + self.velocity_m_s * (time_s - self.time_s), self.velocity_m_s, self.rcs_m2
        position_m, velocity_m_s, rcs_m2 = map(np.concatenate, zip(own, traffic.glints(time_s), strict=True))
        return Points(position_m, velocity_m_s, rcs_m2, time_s)


class View(NamedTuple):
    """What gives echoes through one aperture. Positions are ENU."""

    points: Points
    clutter: tuple[np.ndarray, np.ndarray] | None  # as from `Clutter.lit_from`
    traffic: Traffic | None = None


class Scene(Protocol):
    """Anything that the radar can look at."""

    def seen_from(self, antenna_m: np.ndarray, footprint: Footprint | None, /) -> View:
        """Return what gives echoes within a footprint. `antenna_m` is from the middle of what is looked at."""


@dataclass(frozen=True)
class SquareScene:
    """What a spotlight looks at: points, and clutter that fills the frame from any side.

    The radar's filters are taken to stop the clutter beyond, which its sampling would alias.
    """

    points: Points
    clutter: Clutter | None
    extent_m: float  # side of the east-north square that each frame holds
    cell_m: float  # unweighted resolution
    traffic: Traffic | None = None
    is_north_up: bool = False  # whether the frames are that square alone, as a video's are

    def seen_from(self, antenna_m: np.ndarray, footprint: Footprint | None = None) -> View:
        """Return the points, and the clutter that is not in shadow. A spotlight needs no footprint."""
        lit = self.clutter.lit_from(antenna_m, self.frame_from(antenna_m)) if self.clutter else None
        return View(self.points, lit, self.traffic)

    def frame_from(self, antenna_m: np.ndarray) -> Footprint:
        """Return the ground that is imaged from a (3,) ENU position, with a margin for the navigator's error."""
        axes = geometry.look_axes(0.0 if self.is_north_up else geometry.bearings_rad(antenna_m[None])[0])[:2]
        reach_m = self.extent_m / 2 * np.abs(axes[0]).sum() + _margin_m(self.extent_m, self.cell_m)
        return Footprint(np.zeros(3), axes, np.full(2, reach_m))


@dataclass(frozen=True)
class StripScene:
    """What lies along a strip: points, and clutter that fills its swath."""

    points: Points
    clutter: Clutter | None
    strip: Strip

    def seen_from(self, antenna_m: np.ndarray, footprint: Footprint | None) -> View:
        """Return the points and the lit clutter within the footprint."""
        assert footprint is not None
        points, near = self.points, footprint.holds(self.points.position_m.T)
        points = Points(points.position_m[near], points.velocity_m_s[near], points.rcs_m2[near], points.time_s)
        if self.clutter is None:
            return View(points, None)
        if not self.strip.is_stripmap:
            return View(points, self.clutter.lit_from(antenna_m, footprint))
        # A scatterer is in several of a fixed beam's footprints, and must be lit alike in them all.
        return View(points, self.clutter.lit_from(antenna_m, self._within_swath(footprint), is_distant=True))

    def _within_swath(self, beam: Footprint) -> Footprint:
        strip = self.strip
        across = strip.axes_at(float(strip.line.coordinates_m(beam.centre_m)[0]))[0]
        along_m = beam.reach_m[1] / abs(across @ beam.axes[0])
        bend_m = min(abs(strip.curvature_per_m) * along_m**2 / 2, strip.swath_m / 2)
        reach_m = strip.swath_m / 2 + bend_m + _margin_m(strip.swath_m, strip.cell_m)
        return Footprint(beam.centre_m, np.array([across, beam.axes[1]]), np.array([reach_m, beam.reach_m[1]]))


def _margin_m(side_m: float, cell_m: float) -> float:
    """How far clutter goes on beyond a frame. In a scene of a few cells, the full margin would be most of the work."""
    return min(MARGIN_CELLS * cell_m, side_m / 10)
