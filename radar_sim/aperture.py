"""What a source announces before an aperture's pulses, and after them."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Self

import numpy as np

from ins_sim.geodesy import Site
from radar_sim.front_end import FrontEnd
from radar_sim.geometry import look_axes, patch_reach_m
from radar_sim.strip import Strip

# The patch fills this share of the unambiguous extent on each axis, which leaves filters room to roll off.
PATCH_FILL = 0.8
# Interpolators need this many cells of valid image beyond the patch's edge.
MARGIN_CELLS = 8
TRACK_POINTS = 129


@dataclass(frozen=True)
class Grid:
    """Where motion-compensated samples lie: equal steps of ground wavenumber by equal steps of tangent.

    Both axes are centred, and `samples` is odd. `tangent_step` is negative for a radar that looks left.
    """

    centre_wavenumber_rad_m: float
    wavenumber_step_rad_m: float
    samples: int
    tangent_step: float
    pulses: int

    @classmethod
    def covering(
        cls,
        track_m: np.ndarray,
        sides_m: tuple[float, float],
        centre_rad_m: float,
        band_rad_m: float,
        tangent_span: float,
    ) -> Self:
        """The coarsest grid over a band and a signed span that holds the patch, seen from a look-frame track."""
        range_reach_m, azimuth_reach_m = patch_reach_m(track_m, sides_m)
        samples = ceil((band_rad_m * range_reach_m / np.pi + 2 * MARGIN_CELLS) / PATCH_FILL) | 1
        azimuth_band_rad_m = (centre_rad_m + band_rad_m / 2) * abs(tangent_span)
        pulses = ceil((azimuth_band_rad_m * azimuth_reach_m / np.pi + 2 * MARGIN_CELLS) / PATCH_FILL)
        return cls(centre_rad_m, band_rad_m / samples, samples, tangent_span / pulses, pulses)

    @property
    def band_rad_m(self) -> float:
        return self.samples * self.wavenumber_step_rad_m

    @property
    def tangent_span(self) -> float:
        return self.pulses * abs(self.tangent_step)

    @property
    def wavenumbers_rad_m(self) -> np.ndarray:
        return self.centre_wavenumber_rad_m + (np.arange(self.samples) - self.samples // 2) * self.wavenumber_step_rad_m

    @property
    def unambiguous_azimuth_m(self) -> float:
        return 2 * np.pi / (self.centre_wavenumber_rad_m * abs(self.tangent_step))

    def tangents(self, pulse: np.ndarray) -> np.ndarray:
        """The tangent at pulse numbers, which may be fractions or lie outside the aperture."""
        return (pulse - (self.pulses - 1) / 2) * self.tangent_step


@dataclass(frozen=True)
class Channels:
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
    grid: Grid
    cell_m: tuple[float, float]  # unweighted resolution, down-range and azimuth
    track_m: np.ndarray  # (TRACK_POINTS, 3) look frame: the expected track, at equal steps of tangent
    front_end: FrontEnd | None  # None when the pulses carry no gains to undo
    is_raw: bool = True  # False when they arrive weighted and free of residual video phase
    channels: Channels | None = None
    centre_m: tuple[float, float, float] = (0.0, 0.0, 0.0)  # ENU of the patch; its pulses' positions are from here
    strip: Strip | None = None

    @property
    def channel_count(self) -> int:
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
