"""How a strip's track is cut into synthetic arrays, and which of them each frame needs.

Array `n` is flown while the beam points from `n` to `n + 1` array lengths along the strip.
"""

from dataclasses import replace
from math import floor

import numpy as np

from radar_sim.model.aperture import Aperture, RadarAperture
from radar_sim.model.area import Placement
from radar_sim.model.patch import as_vector
from radar_sim.model.strip import Strip
from realtime.formers.settings import Processing
from realtime.image.strip_layout import frame_placement
from realtime.pulses.stripmap import StripSections


class FrameArrays(StripSections):
    """One aperture for each frame, which takes all the whole arrays that any of its pixels has a look from."""

    def __init__(self, block: RadarAperture, processing: Processing) -> None:
        super().__init__(block)
        strip, self._looks = self.strip, processing.looks
        self.per_frame, self.step_m = 1, strip.frame_m
        self._array_m = array_m(block, processing) * strip.along_per_flown
        self._reach_m = (strip.frame_m + abs(skew(strip)) * strip.swath_m) / 2 + strip.cell_m

    def bounds_m(self, number: int) -> tuple[float, float]:
        """Return where the frame's first array starts and where its last one stops."""
        middle_m = self.strip.middle_m(number, (self.strip.sections - 1) / 2)
        first = floor((middle_m - self._reach_m) / self._array_m - (self._looks - 1) / 2)
        stop = floor((middle_m + self._reach_m) / self._array_m + (self._looks + 1) / 2)
        return first * self._array_m, stop * self._array_m

    def placement(self, number: int) -> Placement:
        """Return the frame's place on the strip."""
        return frame_placement(self.strip, number, keeps_phase=False)

    def own_aperture(self, number: int, pulses: int) -> Aperture:
        """Return the header of a frame's stretch of the strip. The correlator needs no grid but the radar's own."""
        block, strip = self.block, self.strip
        centre_m, sides_m = as_vector(strip.frame_centre_m(number)), (strip.swath_m, strip.frame_m)
        return Aperture(
            index=number,
            patch=replace(block.patch, centre_m=centre_m, sides_m=sides_m),
            grid=replace(block.grid, pulses=pulses),
            cell_m=block.cell_m,
            track_m=block.track_m,
            antenna=block.antenna,
            strip=strip,
        )


def unfocused_array_limit_m(range_m: float, wavelength_m: float) -> float:
    """Return the longest array whose ends are within an eighth of a wavelength of its middle in range.

    That is `sqrt(range * wavelength)` (Griffin and Estes, equation 3).
    """
    return float(np.sqrt(range_m * wavelength_m))


def array_m(aperture: Aperture, processing: Processing) -> float:
    """Return the distance flown in an array: what the resolution needs, or an unfocused one's at the near edge."""
    assert aperture.strip is not None
    if processing.focused_arrays:
        return aperture.strip.aperture_m
    near_m = float(np.linalg.norm(aperture.middle_m + np.array([aperture.strip.swath_m / 2, 0, 0])))
    return min(aperture.strip.aperture_m, unfocused_array_limit_m(near_m, aperture.wavelength_m))


def skew(strip: Strip) -> float:
    """Return how much further along a squinted beam points, for each metre further across the swath."""
    return float(strip.line.axes_at(0)[0] @ strip.antenna_m / (strip.axes_at(0)[0] @ strip.antenna_m))
