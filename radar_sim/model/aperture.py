"""What a source announces before an aperture's pulses, and after them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from radar_sim.model.front_end import FrontEnd
from radar_sim.model.geodesy import Site
from radar_sim.model.geometry import look_axes
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.strip import Strip

TRACK_POINTS = 129


@dataclass(frozen=True)
class RangeChannels:
    """Receivers that each dechirp against a point of their own, and share the swath equally (Doerry, section 5.1).

    A pulse holds their samples one after another, from near to far.
    """

    points_m: np.ndarray  # (channels, 3) look frame
    middle_m: float  # range of the middle of the swath
    depth_m: float  # of each one's share
    samples: int  # that each takes across the band; odd


@dataclass(frozen=True)
class Aperture:
    """All that the processor knows of an aperture before its first pulse."""

    index: int
    sides_m: tuple[float, float]  # of the ground patch, down-range and in azimuth
    bearing_rad: float  # heading of the down-range axis
    grid: KSpaceGrid
    cell_m: tuple[float, float]  # unweighted resolution, down-range and azimuth
    track_m: np.ndarray  # (TRACK_POINTS, 3) look frame: the expected track, at equal steps of tangent
    front_end: FrontEnd | None  # None when the pulses carry no gains to undo
    is_raw: bool = True  # False when they arrive weighted and free of residual video phase
    channels: RangeChannels | None = None
    centre_m: tuple[float, float, float] = (0.0, 0.0, 0.0)  # ENU of the patch; its pulses' positions are from here
    strip: Strip | None = None

    @property
    def range_channel_count(self) -> int:
        return 1 if self.channels is None else len(self.channels.points_m)

    @cached_property
    def axes(self) -> np.ndarray:
        return look_axes(self.bearing_rad)

    @property
    def tangent_span(self) -> float:
        """Of the pulses flown. A recording's grid reaches a little further."""
        return 2 * np.pi / (self.grid.centre_wavenumber_rad_m * self.cell_m[1])

    @property
    def middle_m(self) -> np.ndarray:
        """The antenna's expected look-frame position at mid-aperture."""
        return self.track_m[len(self.track_m) // 2]


@dataclass(frozen=True)
class ApertureEnd:
    """Follows an aperture's last pulse."""

    index: int
    aperture_s: float
    time_s: np.ndarray  # (n,) of some pulses, from the first to the last
    position_m: np.ndarray  # (n, 3) ENU, as the navigator had them
    site: Site | None = None
    epoch_s: float = 0.0  # the Unix time at which `time_s` is 0
    strip: Strip | None = None
    section: tuple[int, int] = (0, 1)  # which of how many, in a stripmap frame
    stop_s: float = 0.0  # the flight time at which the source may start on the next
    sent_at_s: float = 0.0  # wall clock, stamped by whoever sends it

    @property
    def is_last_section(self) -> bool:
        return self.section[0] + 1 == self.section[1]

    @classmethod
    def after(cls, index: int, aperture_s: float, time_s: np.ndarray, position_m: np.ndarray) -> Self:
        """From the times and positions of all the pulses."""
        kept = some_of(len(time_s))
        return cls(index, aperture_s, time_s[kept], position_m[kept])


def some_of(pulses: int) -> np.ndarray:
    """Enough pulse numbers to describe an aperture by."""
    return np.unique(np.linspace(0, pulses - 1, TRACK_POINTS).round().astype(int))


class ApertureError(ValueError):
    """The flight cannot form the aperture asked of it."""
