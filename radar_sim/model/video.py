"""What a source announces of a video, whose frames are overlapped apertures on one north-up grid."""

from dataclasses import dataclass, field

import numpy as np

from radar_sim.model.aperture import Aperture, AreaAperture

# A video radar's patch is this many times its scene's side. The sampling's own margin then holds the scene's diagonal.
VIDEO_PATCH = 1.3


@dataclass(frozen=True)
class VideoRate:
    """The video that a flight was flown for."""

    frames_per_s: float
    frames: int = 0  # 0 is no limit


@dataclass(frozen=True, kw_only=True)
class VideoAperture(AreaAperture):
    """One frame of a video. Its pulses come plain and unweighted, since the next frames have most of them too.

    Its carrier is the range from mid-aperture, so it needs no lattice. `gain` is the antenna's pattern and range loss.
    """

    spotlight: Aperture | None = None
    carrier_rad: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    carrier_by_height: np.ndarray = field(default_factory=lambda: np.empty((2, 0, 0)))
    reach_m: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
