"""How a strip's track is cut into synthetic arrays, and which of them each frame needs.

Array `n` is flown while the beam points from `n` to `n + 1` array lengths along the strip.
"""

from dataclasses import dataclass, replace
from math import floor
from typing import Self

import numpy as np

from radar_sim.model.aperture import Aperture
from radar_sim.model.area import Placement
from radar_sim.model.patch import Patch, as_vector
from radar_sim.model.phase_history import Metadata, PhaseHistory
from radar_sim.model.strip import Strip
from realtime.formers.settings import Processing
from realtime.image.strip_layout import frame_placement
from realtime.pulses.stripmap import StripmapSchedule


@dataclass(frozen=True, kw_only=True)
class ArraySchedule(StripmapSchedule):
    """One aperture for each frame, which takes all the whole arrays that any of its pixels has a look from."""

    array_m: float  # along the strip

    @classmethod
    def of(cls, metadata: Metadata, strip: Strip, processing: Processing) -> Self:
        """Return the schedule for a stripmap flight."""
        length_m = array_m(metadata.flown[0], processing) * strip.along_per_flown
        reach_m = (strip.frame_m + abs(skew(strip)) * strip.swath_m) / 2 + strip.cell_m
        return cls(
            start=strip.middle_m(0, (strip.sections - 1) / 2) - reach_m - (processing.looks - 1) / 2 * length_m,
            span=2 * reach_m + processing.looks * length_m,
            step=strip.frame_m,
            count=strip.frames,
            metadata=metadata,
            window=processing.weighting,
            strip=strip,
            array_m=length_m,
        )

    def bounds(self, number: int) -> tuple[float, float]:
        """Return where the frame's first array starts and where its last one stops."""
        start_m, stop_m = (floor(edge_m / self.array_m) * self.array_m for edge_m in super().bounds(number))
        return start_m, stop_m

    def patch(self, number: int, pulses: PhaseHistory) -> Patch:
        """Return the whole frame's stretch of the strip."""
        centre_m, sides_m = as_vector(self.strip.frame_centre_m(number)), (self.strip.swath_m, self.strip.frame_m)
        return replace(self.block.patch, centre_m=centre_m, sides_m=sides_m)

    def placement(self, number: int) -> Placement:
        """Return the frame's place on the strip."""
        return frame_placement(self.strip, number, keeps_phase=False)

    def _select(self, number: int, pulses: PhaseHistory) -> PhaseHistory:
        return pulses[slice(*np.searchsorted(self.progress(pulses.position_m), self.bounds(number)))]

    def _design(self, frame: int, pulses: PhaseHistory, patch: Patch) -> Aperture:
        """The correlator takes the pulses where they are, so it needs no grid but the radar's own."""
        block = self.block
        grid = replace(block.grid, pulses=len(pulses))
        return Aperture(
            index=frame,
            patch=patch,
            grid=grid,
            cell_m=block.cell_m,
            track_m=block.track_m,
            antenna=block.antenna,
            strip=self.strip,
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
