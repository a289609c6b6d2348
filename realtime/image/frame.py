"""The finished image, and the ground grid that it lies on."""

from dataclasses import dataclass, field, replace
from math import nan
from typing import Any, Self

import numpy as np

from radar_sim.model.aperture import Aperture, ApertureEnd, AreaAperture
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.surface import Surface
from realtime.dsp.windows import window_named
from realtime.errors import ImagingWarning, InputError
from realtime.findings import Found, as_warning


@dataclass(frozen=True)
class Frame:
    """A complex image with its carrier removed.

    Pixel (r, c) lies on the ground at `origin_m + r * row_step_m + c * col_step_m`, in ENU metres. Rows run down-range,
    or south in an area, and row x column points up.
    """

    image: np.ndarray  # (rows, columns) complex64
    origin_m: np.ndarray  # (3,)
    row_step_m: np.ndarray  # (3,)
    col_step_m: np.ndarray  # (3,)
    resolution_m: np.ndarray  # (2,) expected 3 dB widths at the centre, down-range and azimuth
    antenna_m: np.ndarray  # (3,) at mid-aperture
    center_frequency_hz: float
    algorithm: str
    window: str
    autofocus_rad: np.ndarray  # phase error removed, at equal steps across the aperture; empty if none was
    autofocus_by_range_rad: np.ndarray = field(default_factory=lambda: np.empty(0))  # its second component
    time_s: np.ndarray = field(default_factory=lambda: np.empty(0))  # (n,) of some pulses, from first to last
    track_m: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))  # (n, 3) the antenna at those times
    site: np.ndarray = field(default_factory=lambda: np.empty(0))  # latitude, longitude, height; empty if unknown
    epoch_s: float = 0.0  # the Unix time at which `time_s` is 0
    centre_m: np.ndarray = field(default_factory=lambda: np.zeros(3))  # of the patch that it was formed about
    nrs: float = 1.0  # the normalised relative speed that it is focused for
    error_db: float = nan  # its predicted difference from exact backprojection, if that is known
    # The carrier, which `carrier` explains: in radians, as a `Polynomial2D` of down-range and azimuth from `centre_m`.
    carrier_series: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    carrier_scale_m: np.ndarray = field(default_factory=lambda: np.empty(0))
    carrier_rad: np.ndarray = field(default_factory=lambda: np.empty((0, 0), np.float32))  # in a strip: at each pixel
    # These three have the image's shape if it is not on the plane z = 0, and are otherwise empty.
    height_m: np.ndarray = field(default_factory=lambda: np.empty((0, 0), np.float32))  # added to each pixel's up
    layover: np.ndarray = field(
        default_factory=lambda: np.empty((0, 0), bool)
    )  # other ground has its range and Doppler
    shadow: np.ndarray = field(default_factory=lambda: np.empty((0, 0), bool))  # the antenna cannot see it
    # As in `Provenance`:
    collector: str = ""
    core_name: str = ""
    mode: str = ""
    polarisation: str = ""
    classification: str = ""
    is_calibrated: bool = False
    autofocus_outcome: str = ""  # one of `realtime.focus.outcomes`; empty if autofocus was off
    # How a backprojected area was seen. They are zero and empty in any other frame.
    bandwidth_hz: float = 0.0
    beam_rad: np.ndarray = field(default_factory=lambda: np.empty(0))  # width and squint; empty if there was no beam
    verdict: str = ""  # its grade, and then the evidence in words. It may have several lines
    loss_db: float = nan  # at a usual point's peak
    found: Found = ()

    @property
    def grade(self) -> str:
        """One of "sharp", "soft", "smeared" and "focus unknown"; or empty, if the frame has not been judged."""
        return self.verdict.partition(":")[0]

    @property
    def findings(self) -> list[ImagingWarning]:
        """The reasons for which this frame may be wrong, each with its `code`."""
        return [as_warning(code, message) for code, message in self.found]

    def position_m(self, row: np.ndarray | float, column: np.ndarray | float) -> np.ndarray:
        """Return the (..., 3) ENU positions of pixels, on the frame's plane."""
        return self.origin_m + np.multiply.outer(row, self.row_step_m) + np.multiply.outer(column, self.col_step_m)

    def ground_m(self, row: np.ndarray | float, column: np.ndarray | float) -> np.ndarray:
        """Return the (..., 3) ENU positions of fractional pixels on the surface that the frame was focused on."""
        position_m = self.position_m(row, column)
        if self.height_m.size:
            position_m[..., 2] += Surface((0.0, 0.0), 1.0, self.height_m).at(
                np.stack(np.broadcast_arrays(column, row), -1)
            )
        return position_m

    def pixel_at(self, position_m: np.ndarray) -> np.ndarray:
        """Return the (..., 2) fractional rows and columns at (..., 2 or 3) ENU positions."""
        return (position_m[..., :2] - self.origin_m[:2]) @ np.linalg.inv([self.row_step_m[:2], self.col_step_m[:2]])

    def pixel_inside(self, position_m: np.ndarray) -> np.ndarray:
        """Do as `pixel_at` does, for one place that a user gave. Raise InputError if it is outside the image."""
        pixel = self.pixel_at(position_m)
        if not np.all((pixel > -0.5) & (pixel < np.array(self.image.shape) - 0.5)):
            digits = 0 if np.ptp(self.corners_m[:, 0]) > 20 else 3
            east, north = (f"{m.min():.{digits}f} to {m.max():.{digits}f} m" for m in self.corners_m.T[:2])
            raise InputError(
                f"({position_m[0]:g}, {position_m[1]:g}) lies outside the frame, whose corners reach from {east} east "
                f"and {north} north; give a place inside it"
            )
        return pixel

    def chip(self, middle: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """Return the pixels within `reach` of `middle`, with zeros beyond the image."""
        first, stop = middle - reach, middle + reach + 1
        inside = self.image[max(first[0], 0) : stop[0], max(first[1], 0) : stop[1]]
        return np.pad(inside.astype(np.complex128), np.maximum([-first, stop - self.image.shape], 0).T)

    @property
    def pixel_m(self) -> np.ndarray:
        """The (2,) distances from row to row and from column to column."""
        return np.linalg.norm([self.row_step_m, self.col_step_m], axis=1)

    @property
    def axes(self) -> np.ndarray:
        """The (2, 3) ENU unit vectors down the rows and across the columns."""
        return np.array([self.row_step_m, self.col_step_m]) / self.pixel_m[:, None]

    @property
    def is_north_up(self) -> bool:
        """Whether it is an area whose rows run south, and that way is not also down-range."""
        is_area = self.carrier_rad.size and np.allclose(self.axes[0], [0, -1, 0])
        sight_m = (self.centre_m - self.antenna_m)[:2]
        return bool(is_area and -sight_m[1] < 0.99 * np.linalg.norm(sight_m))

    @property
    def corners_m(self) -> np.ndarray:
        """The (4, 3) ENU positions of the corner pixels, clockwise from the first."""
        last_row, last_column = np.array(self.image.shape) - 1
        return self.position_m(np.array([0, 0, last_row, last_row]), np.array([0, last_column, last_column, 0]))

    @property
    def cell_m(self) -> np.ndarray:
        """The (2,) resolution that an unweighted image would have, down-range and in azimuth."""
        return self.resolution_m / window_named(self.window).width_cells


def make_frame(image: np.ndarray, aperture: Aperture, window: str, algorithm: str, autofocus_rad: np.ndarray) -> Frame:
    """Return the frame of an image that lies on `aperture.pixel_axes_m`.

    `autofocus_rad` is (2, n), as in `PhaseError`.
    """
    rows_m, columns_m = aperture.pixel_axes_m
    down_range, azimuth, _ = aperture.patch.axes
    return Frame(
        image=image,
        origin_m=aperture.patch.centre_m + rows_m[0] * down_range + columns_m[0] * azimuth,
        row_step_m=np.ptp(rows_m) / (len(rows_m) - 1) * down_range,
        col_step_m=np.ptp(columns_m) / (len(columns_m) - 1) * azimuth,
        resolution_m=np.array(aperture.cell_m) * window_named(window).width_cells,
        antenna_m=aperture.patch.centre_m + aperture.middle_m @ aperture.patch.axes,
        center_frequency_hz=aperture.centre_frequency_hz,
        algorithm=algorithm,
        centre_m=np.array(aperture.patch.centre_m),
        window=window,
        autofocus_rad=autofocus_rad[0],
        autofocus_by_range_rad=autofocus_rad[1],
    )


def area_frame(image: np.ndarray, aperture: AreaAperture, window: str, algorithm: str, error_rad: np.ndarray) -> Frame:
    """Do as `make_frame` does for an area, whose frame also keeps its band and its beam."""
    beam = aperture.beam
    return replace(
        make_frame(image, aperture, window, algorithm, error_rad),
        bandwidth_hz=aperture.grid.band_rad_m / RAD_PER_M_HZ,
        beam_rad=np.array([beam.width_rad, beam.squint_rad] if beam.width_rad else []),
    )


@dataclass(frozen=True)
class FormedFrame:
    """A frame, with the end of the aperture that it was formed from, which says where it belongs in the flight."""

    frame: Frame
    end: ApertureEnd

    @classmethod
    def of(cls, frame: Frame, error_db: float, end: ApertureEnd) -> Self:
        """Return a former's frame with its plan's error, and with what its aperture's end says of the flight."""
        known: dict[str, Any] = {
            "time_s": end.time_s,
            "track_m": end.position_m,
            "site": np.empty(0) if end.site is None else end.site.geodetic,
            "epoch_s": end.epoch_s,
            "antenna_m": frame.antenna_m if end.antenna_m is None else end.antenna_m,
            "autofocus_outcome": end.autofocus_outcome or frame.autofocus_outcome,
        }
        if end.autofocus_rad is not None:
            known |= {"autofocus_rad": end.autofocus_rad, "autofocus_by_range_rad": 0 * end.autofocus_rad}
        return cls(replace(frame, error_db=error_db, **known, **vars(end.provenance)), end)
