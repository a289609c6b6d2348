"""A strip of ground beside a straight or steadily turning line of flight, and how it is cut up."""

from dataclasses import dataclass

import numpy as np

from radar_sim.model.area import Swath
from radar_sim.model.centre_line import CentreLine
from radar_sim.model.geometry import beam_axes, look_axes
from radar_sim.model.patch import ORIGIN_M, Vector

# Neighbouring patches each reach this far past their border, so that the seam has room to go round bright points.
OVERLAP_CELLS = 28


@dataclass(frozen=True)
class Strip:
    """Its middle line runs through the site. Frame `n` is the stretch of it about `n * frame_m` along.

    Distances are along that line, unless they are said to be flown. A curved strip and its track share one centre.
    """

    mode: str  # "mosaic" or "stripmap"
    heading_rad: float  # at the site
    to_the_right: int  # 1 if it lies to the right of the track, or -1
    swath_m: float
    frame_m: float
    length_m: float  # from half a swath behind the site; 0 is endless
    cell_m: float  # unweighted resolution
    antenna_m: Vector  # ENU, when the beam is on the site
    aperture_m: float  # flown along the track for one look
    sections: int = 1  # into which a stripmap frame is cut
    curvature_per_m: float = 0.0  # positive turns right

    @property
    def is_stripmap(self) -> bool:
        """Whether the beam is fixed. In a mosaic it is steered to one patch after another."""
        return self.mode == "stripmap"

    @property
    def line(self) -> CentreLine:
        """The middle line."""
        middle_m = (self.length_m - self.swath_m) / 2 if self.curvature_per_m else 0.0
        return CentreLine(ORIGIN_M, self.heading_rad, self.curvature_per_m, middle_m)

    @property
    def along_per_flown(self) -> float:
        """The metres that the beam moves along the strip, for each metre flown. Outside a turn it is more than 1."""
        return float(1 / (1 - self.curvature_per_m * self.line.coordinates_m(np.array(self.antenna_m))[1]))

    @property
    def look_m(self) -> float:
        """How far the beam moves along the strip during one look."""
        return self.aperture_m * self.along_per_flown

    @property
    def frames(self) -> int:
        """How many frames cover it; 0 if it is endless."""
        return int(np.ceil(self.length_m / self.frame_m - 1e-9))

    @property
    def section_m(self) -> float:
        """The length of one section, without its overlap."""
        return self.frame_m / self.sections

    def axes_at(self, along_m: float) -> np.ndarray:
        """Return the (3, 3) matrix whose rows are across the strip away from the track, left of that, and up."""
        return look_axes(self.heading_rad + self.curvature_per_m * along_m + self.to_the_right * np.pi / 2)

    def middle_m(self, frame: int, section: float = 0) -> float:
        """Return how far along the strip a section's middle is, from the site."""
        return frame * self.frame_m + (section + 0.5) * self.section_m - self.swath_m / 2

    def centre_m(self, frame: int, section: float = 0) -> np.ndarray:
        """Return the (3,) ENU centre of a section."""
        return self.line.ground_m(self.middle_m(frame, section))

    def frame_centre_m(self, frame: int) -> np.ndarray:
        """Return the (3,) ENU centre of a whole frame."""
        return self.centre_m(frame, (self.sections - 1) / 2)

    def aimed_m(self, position_m: np.ndarray) -> np.ndarray:
        """Return how far along the middle line a fixed beam points, from (..., 3) ENU positions."""
        lead_m = CentreLine(ORIGIN_M, self.heading_rad, self.curvature_per_m).coordinates_m(np.array(self.antenna_m))[0]
        track = CentreLine(ORIGIN_M, self.heading_rad, self.curvature_per_m, self.line.middle_m + float(lead_m))
        return track.coordinates_m(position_m)[0] - lead_m

    def antenna_from_m(self, along_m: np.ndarray | float) -> np.ndarray:
        """Return the (..., 3) ENU vectors to the planned track, from where the beam points along the strip."""
        return self.line.turned(self.antenna_m, along_m)

    def off_boresight_rad(self, position_m: np.ndarray, sight_m: np.ndarray) -> np.ndarray:
        """Return the (2, n) azimuth and elevation in a fixed beam of (n, 3) vectors, from (n or 1, 3) positions."""
        axes = beam_axes(self.antenna_from_m(self.aimed_m(position_m)))
        return np.sum(axes * sight_m[:, None], axis=-1).T / np.linalg.norm(sight_m, axis=1)

    def sides_m(self, bearing_rad: float, along_m: float = 0.0) -> tuple[float, float]:
        """Return the sides of the least patch that holds a section and its overlap.

        The section's middle is `along_m` along the strip, and it is looked at on a bearing.
        """
        reach_m = self.section_m / 2 + OVERLAP_CELLS * self.cell_m
        outline_m = Swath(self.line, along_m - reach_m, along_m + reach_m, self.swath_m + 4 * self.cell_m).outline_m
        reaches_m = np.abs((outline_m - self.line.ground_m(along_m)) @ look_axes(bearing_rad)[:2].T).max(axis=0)
        return 2 * float(reaches_m[0]), 2 * float(reaches_m[1])
