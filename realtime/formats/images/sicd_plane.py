"""Lays a frame on the plane that SICD describes: level, with rows that run down-range.

A reader takes a pixel of that plane to stand for all places with its range and range rate, at the centre of its
aperture. So ground that is off the plane has to be moved to where those put it.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial
from scipy.interpolate import RectBivariateSpline

from realtime import machine
from realtime.analysis.viewing import Viewing, unit
from realtime.dsp.interpolation import sample_2d
from realtime.dsp.workers import blocks
from realtime.errors import InputError
from realtime.image.frame import Frame

_MOST_SKEW_DEG = 6.0  # of the rows from down-range, at which each axis's band is still right to a hundredth
_LEAST_GRAZE_RAD = 1e-3
_MOST_SHIFT_PIXELS = 0.05
_PIXELS_PER_CELL = (1.1, 2.2)  # that NGA's checker wants
_RESAMPLED_PIXELS_PER_CELL = 2.0  # leaves room for the band to widen away from the centre
_LATTICE = 33
_BLOCK = 256
_MOST_STEPS = 40
_TIME_DEGREE = 3


@dataclass(frozen=True)
class ImagePlane:
    """A frame on a level plane, with what SICD says of the pixel in its middle, the scene centre point (SCP)."""

    frame: Frame
    viewing: Viewing

    @property
    def scp_pixel(self) -> np.ndarray:
        """The (2,) row and column of the SCP."""
        return np.array(self.frame.image.shape) // 2

    @property
    def scp_m(self) -> np.ndarray:
        """The (3,) ENU position of the SCP."""
        return self.frame.position_m(*self.scp_pixel)

    @property
    def bands_cycles_m(self) -> np.ndarray:
        """The (2,) widths of the SCP's spectrum, down-range and across."""
        down_range = self.viewing.band_cycles_m * np.linalg.norm(self.viewing.sight(self.scp_m)[:2])
        return np.array([down_range, self.viewing.cells_per_m2(self.scp_m)[2] / down_range])

    @property
    def lattice_m(self) -> np.ndarray:
        """Some (n, 3) ENU places, evenly spread over the plane's pixels that hold any image."""
        rows, columns = _lattice(self.frame)
        is_lit = self.frame.image[rows, columns] != 0
        is_lit |= is_lit.sum() < 2 * _LATTICE
        return self.frame.position_m(rows[is_lit], columns[is_lit])

    def polynomial(self, values: np.ndarray, degree: int) -> np.ndarray:
        """Return the coefficients, in metres from the SCP along each axis, that fit (n,) values at `lattice_m`."""
        places_m = (self.lattice_m - self.scp_m) @ self.frame.axes.T
        reach_m, powers = np.abs(places_m).max(axis=0).clip(1e-9), np.arange(degree + 1)
        kept, scaled = np.add.outer(powers, powers) <= degree, np.zeros((degree + 1, degree + 1))
        down, across = (places_m / reach_m).T
        terms = polynomial.polyvander2d(down, across, [degree, degree])
        scaled[kept] = np.linalg.lstsq(terms[:, kept.ravel()], values)[0]
        return scaled / np.outer(reach_m[0] ** powers, reach_m[1] ** powers)

    @property
    def time_polynomial_s(self) -> np.ndarray:
        """The coefficients of the time of each pixel's centre of aperture."""
        if not self.viewing.is_swept:
            return self.viewing.time_s(self.scp_m).reshape(1, 1)
        return self.polynomial(self.viewing.time_s(self.lattice_m), _TIME_DEGREE)


def image_plane(frame: Frame) -> ImagePlane:
    """Return a frame on its plane. Its own pixels are kept if they will do, and are otherwise resampled."""
    viewing = Viewing.of(frame)
    frame = viewing.frame
    if frame.layover.any():
        raise InputError("its ground lies over itself in range, so no one plane can hold it; use geotiff")
    middle_m = frame.ground_m(*np.array(frame.image.shape) // 2)
    sight, lift_m = viewing.sight(middle_m), np.array([0, 0, middle_m[2] - frame.origin_m[2]])
    if np.linalg.norm(sight[:2]) < 0.1:
        raise InputError("its middle lies under the track, so it has no down-range; image one side of the track")
    if sight[2] > -_LEAST_GRAZE_RAD:
        raise InputError("its antenna is not above its ground, and SICD needs a grazing angle; use geotiff")
    down_range = unit(sight * [1, 1, 0])
    level = replace(frame, origin_m=frame.origin_m + lift_m)
    if np.cross(*level.axes)[2] < 0:
        raise InputError("its row x column points down, which is a mirror image; reverse its columns")
    while level.axes[0] @ down_range < abs(level.axes[1] @ down_range) - 1e-9:
        level = _quarter_turned(level)
    plane, ground_m = ImagePlane(level, viewing), frame.ground_m(*_lattice(frame))
    on_plane_m = _at_height_m(viewing, ground_m, middle_m[2])
    if not np.isfinite(on_plane_m).all():
        raise InputError("some of its ground is nearer to the antenna than a level plane is; use geotiff")
    pixels_per_cell = 1 / (plane.bands_cycles_m * level.pixel_m)
    if pixels_per_cell.min() < 1:
        raise InputError("its pixels are larger than its resolution cells, so it is aliased; give a smaller --pixel")
    is_sampled_well = (_PIXELS_PER_CELL[0] <= pixels_per_cell) & (pixels_per_cell <= _PIXELS_PER_CELL[1])
    is_aligned = level.axes[0] @ down_range >= np.cos(np.radians(_MOST_SKEW_DEG))
    shift_m = np.linalg.norm((on_plane_m - ground_m)[..., :2], axis=-1).max()
    if is_aligned and is_sampled_well.all() and shift_m < _MOST_SHIFT_PIXELS * level.pixel_m.min():
        return plane

    axes = level.axes if is_aligned else np.array([down_range, np.cross([0, 0, 1], down_range)])
    pixel_m = 1 / np.maximum(_RESAMPLED_PIXELS_PER_CELL * plane.bands_cycles_m, _widest_bands_cycles_m(plane, axes))
    pixel_m = np.where(is_aligned & is_sampled_well, level.pixel_m, pixel_m)
    places = (on_plane_m.reshape(-1, 3) - middle_m) @ axes.T / pixel_m
    first, last, steps_m = np.floor(places.min(axis=0)), np.ceil(places.max(axis=0)), axes * pixel_m[:, None]
    rows, columns = (last - first + 1).astype(int)
    machine.require_bytes(16 * int(rows) * int(columns), f"{rows} x {columns} pixels", "use geotiff")
    image, origin_m = np.zeros((rows, columns), np.complex64), middle_m + first @ steps_m
    level = replace(frame, image=image, origin_m=origin_m, row_step_m=steps_m[0], col_step_m=steps_m[1])
    _fill(level, viewing)
    return ImagePlane(level, viewing)


def _lattice(frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = np.meshgrid(*(np.linspace(0, count - 1, _LATTICE).astype(int) for count in frame.image.shape))
    return rows, columns


def _widest_bands_cycles_m(plane: ImagePlane, axes: np.ndarray) -> np.ndarray:
    """The most that a spectrum takes up along each of (2, 3) axes. Off centre it is turned, and takes more."""
    viewing, lattice_m = plane.viewing, plane.lattice_m
    down_range = viewing.band_cycles_m * viewing.sight(lattice_m) * [1, 1, 0]
    per_band2 = viewing.cells_per_m2(lattice_m)[:, 2:] / np.sum(down_range**2, axis=1, keepdims=True).clip(1e-30)
    bands = np.abs(down_range @ axes.T) + np.abs(np.cross([0, 0, 1], down_range) * per_band2 @ axes.T)
    return np.minimum(bands.max(axis=0), np.abs(axes @ plane.frame.axes.T) @ (1 / plane.frame.pixel_m))


def _quarter_turned(frame: Frame) -> Frame:
    steps_m = {"row_step_m": -frame.col_step_m, "col_step_m": frame.row_step_m}
    return replace(frame, image=np.rot90(frame.image), origin_m=frame.corners_m[1], **steps_m)  # type: ignore[arg-type]


class _Contours:
    """The circles about the antenna's velocity on which (..., 3) places keep their range and range rate."""

    def __init__(self, viewing: Viewing, place_m: np.ndarray, time_s: np.ndarray) -> None:
        antenna_m, heading = viewing.track.position_m(time_s), unit(viewing.track.velocity_m_s(time_s))
        self._centre_m = antenna_m + heading * np.sum((place_m - antenna_m) * heading, axis=-1, keepdims=True)
        self._radius_m2 = np.sum((place_m - self._centre_m) ** 2, axis=-1)
        side = unit(np.cross(heading, [0, 0, 1]))
        self._up = np.cross(side, heading)
        self._side = side * np.sign(np.sum((place_m - antenna_m) * side, axis=-1, keepdims=True))

    def at(self, up_m: np.ndarray | float) -> np.ndarray:
        """Return their (..., 3) points with these up coordinates, or NaN where they have none."""
        rise_m = (up_m - self._centre_m[..., 2]) / self._up[..., 2]
        with np.errstate(invalid="ignore"):
            out_m = np.sqrt(self._radius_m2 - rise_m**2)
        return self._centre_m + rise_m[..., None] * self._up + out_m[..., None] * self._side


def _at_height_m(viewing: Viewing, ground_m: np.ndarray, up_m: float) -> np.ndarray:
    return _Contours(viewing, ground_m, viewing.time_s(ground_m)).at(up_m)


def _fill(level: Frame, viewing: Viewing) -> None:
    """Give each pixel of a plane the value of the ground that has its range and range rate."""
    frame, knots = viewing.frame, [np.linspace(0, count, _LATTICE) for count in level.image.shape]
    times_s = RectBivariateSpline(*knots, viewing.time_s(level.position_m(*np.meshgrid(*knots, indexing="ij"))))
    span_m = frame.origin_m[2] + np.array(
        [frame.height_m.min(), frame.height_m.max()] if frame.height_m.size else [0, 0]
    )
    for down in blocks(level.image.shape[0], _BLOCK):
        for across in blocks(level.image.shape[1], _BLOCK):
            rows, columns = np.arange(down.start, down.stop), np.arange(across.start, across.stop)
            place_m = level.position_m(rows[:, None], columns)
            if frame.height_m.size:
                time_s = times_s(rows, columns) if viewing.is_swept else viewing.time_s(frame.centre_m)
                place_m = _on_ground_m(frame, _Contours(viewing, place_m, time_s), span_m)
            pixel = frame.pixel_at(place_m)
            is_inside = ((pixel > -0.5) & (pixel < np.array(frame.image.shape) - 0.5)).all(axis=-1)
            if is_inside.any():
                level.image[down, across][is_inside] = sample_2d(frame.image, *pixel[is_inside].T)


def _on_ground_m(frame: Frame, contours: _Contours, span_m: np.ndarray) -> np.ndarray:
    """Where contours meet a frame's surface, by false position between its lowest and highest up coordinates."""

    def clearance_m(up_m: np.ndarray) -> np.ndarray:
        pixel = np.nan_to_num(frame.pixel_at(contours.at(up_m)))
        return up_m - frame.ground_m(pixel[..., 0], pixel[..., 1])[..., 2]

    older_m, newer_m = np.asarray(span_m[0] - 1e-3), np.asarray(span_m[1] + 1e-3)
    older_gap_m, newer_gap_m = clearance_m(older_m), clearance_m(newer_m)
    for _ in range(_MOST_STEPS):
        change_m = newer_gap_m - older_gap_m
        up_m = newer_m - newer_gap_m * (newer_m - older_m) / np.where(change_m == 0, 1, change_m)
        gap_m = clearance_m(up_m)
        has_crossed = gap_m * newer_gap_m < 0
        older_m, older_gap_m = (
            np.where(has_crossed, newer_m, older_m),
            np.where(has_crossed, newer_gap_m, older_gap_m / 2),
        )
        newer_m, newer_gap_m = up_m, gap_m
        if np.abs(gap_m).max() < 1e-3 * frame.pixel_m.min():
            break
    return contours.at(newer_m)
