"""What a source announces before an aperture's pulses, and after them."""

from dataclasses import dataclass
from math import ceil
from typing import ClassVar, Self

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.area import PixelBox, Placement
from radar_sim.model.beam import Beam
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.front_end import Antenna, FrontEnd
from radar_sim.model.geodesy import Site
from radar_sim.model.kspace import KSpaceGrid
from radar_sim.model.patch import Patch
from radar_sim.model.provenance import UNKNOWN, Provenance
from radar_sim.model.strip import Strip
from radar_sim.model.surface import Surface

TRACK_POINTS = 129
_PIXELS_PER_CELL = 1.25
_FEWEST_PIXELS_PER_CELL = 1.2  # at the near edge, where azimuth resolution is finest
_HARMLESS_SKEW = 0.1  # of the band
_SQUARE_PIXELS_WITHIN = 1.5
# Scenario keys that have been changed in mid-flight, each with its new value, such as `("ins.grade", "mems")`.
Changes = tuple[tuple[str, bool | float | str], ...]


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
class PatchSection:
    """Some of the pixels of a patch that is too large to form at once. Its samples are referred to its own centre."""

    box: PixelBox
    shape: tuple[int, int]  # rows and columns of the whole patch
    centre_m: tuple[float, float]  # down-range and azimuth
    sides_m: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Aperture:
    """All that the processor knows of an aperture before its first pulse. Positions are from the patch's centre."""

    is_track_forecast: ClassVar[bool] = False

    index: int  # of its frame
    patch: Patch
    grid: KSpaceGrid
    cell_m: tuple[float, float]  # unweighted resolution, down-range and azimuth
    track_m: np.ndarray  # (TRACK_POINTS, 3) look frame, at equal steps of tangent
    antenna: Antenna | None  # whose pattern and range loss are on the samples; None if there are none to undo
    range_channels: RangeChannels | None = None
    strip: Strip | None = None
    skew_rad_m: float = 0.0  # how far uncompensated pulses' band moves in ground wavenumber, from end to end
    section: PatchSection | None = None  # if so, `grid` holds that alone
    changes: Changes = ()  # all that are in force for it

    @property
    def reference_m(self) -> np.ndarray:
        """The (3,) look-frame point whose echo has no phase on the grid."""
        return self.lattice_m(np.zeros(1))[0, 0]

    def lattice_m(self, places: np.ndarray) -> np.ndarray:
        """Return (n, n, 3) look-frame points on the ground that is to be formed, at n places from -1 to 1 each way."""
        if self.section is None:
            return self.patch.lattice_m(places)
        down_range_m, azimuth_m = np.add(self.section.centre_m, np.outer(places / 2, self.section.sides_m)).T
        return self.patch.ground_m(down_range_m[:, None], azimuth_m)

    @property
    def range_channel_count(self) -> int:
        """How many receivers share the swath."""
        return 1 if self.range_channels is None else len(self.range_channels.points_m)

    @property
    def is_stripmap(self) -> bool:
        """Whether its pulses came from a fixed beam."""
        return self.strip is not None and self.strip.is_stripmap

    @property
    def tangent_span(self) -> float:
        """The span of the pulses flown, in tangent. A grid made by digital motion compensation reaches further."""
        return 2 * np.pi / (self.grid.centre_wavenumber_rad_m * self.cell_m[1])

    @property
    def wavelength_m(self) -> float:
        """The wavelength at the middle of the band and of the aperture."""
        return float(4 * np.pi * geometry.foreshortening(self.middle_m) / self.grid.centre_wavenumber_rad_m)

    @property
    def centre_frequency_hz(self) -> float:
        """The frequency at the middle of the band and of the aperture."""
        return float(self.grid.centre_wavenumber_rad_m / (RAD_PER_M_HZ * geometry.foreshortening(self.middle_m)))

    @property
    def middle_m(self) -> np.ndarray:
        """The antenna's (3,) look-frame position at mid-aperture."""
        return self.track_m[len(self.track_m) // 2]

    @property
    def pixel_count(self) -> int:
        """How many pixels its frame has."""
        rows_m, columns_m = self.pixel_axes_m
        return len(rows_m) * len(columns_m)

    @property
    def pixel_axes_m(self) -> tuple[np.ndarray, np.ndarray]:
        """The down-range coordinate of each row and the azimuth of each column. One pixel is on the patch's centre."""
        middle_m = self.middle_m
        nearer = np.linalg.norm(middle_m) / np.linalg.norm(middle_m + np.array([self.patch.sides_m[0] / 2, 0, 0]))
        steps_m = np.array(self.cell_m) / [_PIXELS_PER_CELL, max(_PIXELS_PER_CELL, _FEWEST_PIXELS_PER_CELL * nearer)]
        steps_m = np.minimum(steps_m, 2 * np.pi / self._widest_band_rad_m())
        if steps_m.max() < _SQUARE_PIXELS_WITHIN * steps_m.min():
            steps_m[:] = steps_m.min()
        rows_m, columns_m = (
            np.arange(-(reach := ceil(side_m / 2 / step_m)), reach + 1) * step_m
            for side_m, step_m in zip(self.patch.sides_m, steps_m, strict=True)
        )
        down, across = self.section.box.index if self.section else (slice(None), slice(None))
        return rows_m[down], columns_m[across]

    def _widest_band_rad_m(self) -> np.ndarray:
        """Return the (2,) band of the image along each ground axis. Off centre it is turned, and takes more."""
        antenna_m = self.track_m[[0, TRACK_POINTS // 2, -1]]
        sight_m = self.patch.lattice_m(np.array([-1, 1])).reshape(-1, 1, 3) - antenna_m
        rays = sight_m[..., :2] / (np.linalg.norm(sight_m, axis=-1) * geometry.foreshortening(antenna_m))[..., None]
        centre_rad_m, band_rad_m = self.grid.centre_wavenumber_rad_m, 2 * np.pi / self.cell_m[0]
        if self.skew_rad_m > _HARMLESS_SKEW * band_rad_m:  # as from a squinted track
            band_rad_m += self.skew_rad_m
        edges_rad_m = (centre_rad_m + np.array([-0.5, 0.5]) * band_rad_m)[:, None, None, None] * rays
        return 2 * np.abs(edges_rad_m - centre_rad_m * rays[:, 1:2]).max(axis=(0, 1, 2))


@dataclass(frozen=True, kw_only=True)
class RadarAperture(Aperture):
    """An aperture as a radar announces it: its track is a forecast, and its pulses come raw from the A/D converter.

    A stripmap radar has no apertures of its own. It announces blocks of pulses in this way, and `index` counts those.
    """

    is_track_forecast: ClassVar[bool] = True

    antenna: Antenna
    front_end: FrontEnd
    is_raw: bool = True  # False once its pulses have been deskewed
    # These are known once it has been flown, and are kept with the pulses:
    duration_s: float = 0.0  # from its start to the next one's
    checksum: int = -1  # of its deskewed pulses' parameters, by which a change to those is seen


@dataclass(frozen=True, kw_only=True)
class AreaAperture(Aperture):
    """Pulses from any track, to be summed into a rectangle of pixels. Each pixel takes those that see it.

    The track need not keep to one side of the patch, so tangents mean nothing here: `track_m` is at equal steps of
    distance flown, and `grid` gives only the pulses' count and their band, in slant wavenumber.
    """

    beam: Beam
    pixel_m: tuple[float, float]  # from row to row, and from column to column
    shape: tuple[int, int]  # rows and columns. The patch's sides run from the first pixel to the last
    box: PixelBox  # the pixels that these pulses are for, if the area is formed in sections
    spotlight: Aperture | None  # the same patch in its look frame, if it has one. Its frame then has the usual carrier
    surface: Surface | None  # that the pixels lie on, if not the patch's own plane
    # Smooth functions, each on a lattice that is evenly spread from the patch's first pixel to its last:
    carrier_rad: np.ndarray  # whose removal centres the image's spectrum
    carrier_by_height: np.ndarray  # (2, a, b): what each metre above the patch adds to that, and each square metre
    gain: (
        np.ndarray
    )  # the sum that a unit scatterer would give, if the track did not end and the antenna had no pattern
    reach_m: np.ndarray  # negative where the ground is to be left out

    @property
    def centre_frequency_hz(self) -> float:
        """The frequency at the middle of the band."""
        return self.grid.centre_wavenumber_rad_m / RAD_PER_M_HZ

    @property
    def pixel_axes_m(self) -> tuple[np.ndarray, np.ndarray]:
        """The coordinates of the rows and of the columns in `box`."""
        rows_m, columns_m = (
            (np.arange(count) - (count - 1) / 2) * step_m
            for count, step_m in zip(self.shape, self.pixel_m, strict=True)
        )
        return rows_m[self.box.index[0]], columns_m[self.box.index[1]]


@dataclass(frozen=True)
class ApertureEnd:
    """What is known of an aperture once it has been flown. It follows the last pulse."""

    index: int
    aperture_s: float
    time_s: np.ndarray  # (n,) of some pulses, from the first to the last
    position_m: np.ndarray  # (n, 3) ENU, as the navigator had them
    site: Site | None = None
    epoch_s: float = 0.0  # the Unix time at which `time_s` is 0
    strip: Strip | None = None  # as in its header, for a recording
    section: tuple[int, int] = (0, 1)  # which of how many, in its frame
    stop_s: float = 0.0  # the flight time at which the source may start on the next
    sent_at_s: float = 0.0  # wall clock, stamped by whoever sends it
    placement: Placement | None = None  # if it is a section of an area
    patch_section: PatchSection | None = None  # if it is a section of a patch, which may in turn have a placement
    is_preview: bool = False  # of a live frame whose pulses have not all come. It is shown, and not written
    is_lead_in: bool = False  # of a frame that is formed only for the sake of the next. It is not written
    provenance: Provenance = UNKNOWN
    antenna_m: np.ndarray | None = None  # (3,) ENU, when a fixed beam was on the frame's centre
    surface: Surface | None = None  # that its frame lies on, if not the plane z = 0
    autofocus_rad: np.ndarray | None = None  # a phase error that the source has already taken out of the pulses
    is_whole_strip: bool = False  # its frame is all of a stripmap, and is also written as that
    autofocus_outcome: str = ""  # of any autofocus that the source has run on the pulses
    found: tuple[tuple[str, str], ...] = ()  # the code and the message of each finding that the source has made
    changes: Changes = ()  # as in its header, once it has been formed

    @property
    def is_last_section(self) -> bool:
        """Whether it completes a frame, as any aperture does that is not one of several sections."""
        return self.section[0] + 1 == self.section[1]

    @classmethod
    def after(cls, index: int, aperture_s: float, time_s: np.ndarray, position_m: np.ndarray) -> Self:
        """Return the end of an aperture, given the (n,) times and (n, 3) ENU positions of all its pulses."""
        kept = np.unique(np.linspace(0, len(time_s) - 1, TRACK_POINTS).round().astype(int))
        return cls(index, aperture_s, time_s[kept], position_m[kept])


class ApertureError(ValueError):
    """The flight cannot form the aperture asked of it."""
