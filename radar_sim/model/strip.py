"""A strip of ground beside a straight line of flight, and how it is cut up."""

from dataclasses import dataclass

import numpy as np

from radar_sim.model.geometry import look_axes

# Neighbouring patches each reach this far past their border, so that the seam has room to go round bright points.
OVERLAP_CELLS = 28


@dataclass(frozen=True)
class Strip:
    """Its middle line runs through the site. Frame `n` is the stretch of it about `n * frame_m` along."""

    mode: str  # "mosaic" or "stripmap"
    heading_rad: float
    to_the_right: int  # 1 if it lies to the right of the track, or -1
    swath_m: float
    frame_m: float
    length_m: float  # from half a swath behind the site; 0 is endless
    cell_m: float  # unweighted resolution
    antenna_m: tuple[float, float, float]  # ENU from the middle of any patch, at the middle of its aperture
    aperture_m: float  # flown along the track for one look
    sections: int = 1  # into which a stripmap frame is cut

    @property
    def is_stripmap(self) -> bool:
        """Whether the beam is fixed. In a mosaic it is steered to one patch after another."""
        return self.mode == "stripmap"

    @property
    def along(self) -> np.ndarray:
        """The (3,) ENU unit vector in the direction of flight."""
        return look_axes(self.heading_rad)[0]

    @property
    def axes(self) -> np.ndarray:
        """Down-range, azimuth and up of the strip's image. Azimuth runs with the flight only if it looks right."""
        return look_axes(self.heading_rad + self.to_the_right * np.pi / 2)

    @property
    def frames(self) -> int:
        """How many frames cover it; 0 if it is endless."""
        return int(np.ceil(self.length_m / self.frame_m - 1e-9))

    @property
    def section_m(self) -> float:
        """The length of one section, without its overlap."""
        return self.frame_m / self.sections

    def middle_m(self, frame: int, section: float = 0) -> float:
        """Return how far along the strip a section's middle is, from the site."""
        return frame * self.frame_m + (section + 0.5) * self.section_m - self.swath_m / 2

    def centre_m(self, frame: int, section: float = 0) -> np.ndarray:
        """Return the (3,) ENU centre of a section."""
        return self.middle_m(frame, section) * self.along

    def frame_centre_m(self, frame: int) -> np.ndarray:
        """Return the (3,) ENU centre of a whole frame."""
        return self.centre_m(frame, (self.sections - 1) / 2)

    def aimed_m(self, position_m: np.ndarray) -> np.ndarray:
        """Return how far along the middle line a fixed beam points, from (..., 3) ENU positions."""
        return (position_m - self.antenna_m) @ self.along

    def sides_m(self, bearing_rad: float) -> tuple[float, float]:
        """Return the sides of the least patch, looked at on a bearing, that holds a section and its overlap."""
        own_m = np.array([self.swath_m + self.cell_m * 4, self.section_m + 2 * OVERLAP_CELLS * self.cell_m])
        down_range_m, azimuth_m = np.abs(look_axes(bearing_rad)[:2] @ self.axes[:2].T) @ own_m
        return float(down_range_m), float(azimuth_m)
