"""Refocuses a chip for a moving scatterer, in the wavenumber domain (Sjögren, Vu and Pettersson).

A scatterer whose speed relative to the aircraft is `nrs` times the aircraft's own has the range history
`sqrt(nrs^2 x^2 + closest^2)`. By stationary phase, its spectrum has the phase `-closest * sqrt(k^2 - k_x^2 / nrs^2)`.
The paper multiplies by `nrs^2` there instead.
"""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

import numpy as np
import scipy.fft
from scipy.optimize import minimize_scalar

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.numerics.phasor import phasors
from realtime.dsp.interpolation import REACH, interpolate, resample
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.formers.registry import needs_stripmap
from realtime.image.carrier import map_from_track
from realtime.image.frame import Frame

LOWEST_NRS, HIGHEST_NRS = 0.2, 5.0
_SMALLEST_CHIP_CELLS, _LARGEST_CHIP_PIXELS = 4, 2048
_PADDING = 2
_SEARCHED_ROWS = 10
_SEARCH_STEP_RAD = 1.0  # at the aperture's ends
_MOST_TRIALS = 600
_LEAST_CONTRAST = 40.0  # the best focus of speckle reaches about 20 times its mean power
_LEAST_ERROR_RAD = 0.1  # that autofocus leaves
_NEAR_CELLS = 6.0  # down-range, from the place that was given


def refocus(frame: Frame, east_m: float, north_m: float, size_m: float, nrs: float | None = None) -> Frame:
    """Return a square chip, focused for `nrs`, or else for the normalised relative speed that makes it sharpest."""
    if nrs is not None and not LOWEST_NRS <= nrs <= HIGHEST_NRS:
        raise InputError(
            f"the normalised relative speed must be from {LOWEST_NRS} to {HIGHEST_NRS}; a still point has 1"
        )
    if len(frame.track_m) < 2 or needs_stripmap(frame.algorithm) or frame.carrier_rad.size:
        raise InputError("this image has no single aperture, or no phase; give a frame of a spotlight or mosaic patch")
    steps_m = frame.pixel_m
    least_m, most_m = _SMALLEST_CHIP_CELLS * frame.resolution_m.max(), _LARGEST_CHIP_PIXELS * steps_m.min()
    if not least_m <= size_m <= most_m:
        raise InputError(f"the chip's size must be from {least_m:.2g} to {most_m:.0f} m for this frame")
    middle = np.rint(frame.pixel_inside(np.array([east_m, north_m]))).astype(int)
    reach = np.ceil(size_m / 2 / steps_m).astype(int)
    if nrs is None:
        # A smear is long in azimuth only, so the search needs just the rows about the strongest that is near.
        away_cells = np.arange(-reach[0], reach[0] + 1) * steps_m[0] / frame.resolution_m[0]
        energy = np.linalg.norm(frame.chip(middle, reach), axis=1) ** 2
        row = middle[0] - reach[0] + np.argmax(energy * np.exp(-((away_cells / _NEAR_CELLS) ** 2)))
        rows = min(_SEARCHED_ROWS, reach[0])
        nrs = _Chip(frame, np.array([row, middle[1]]), np.array([rows, reach[1]])).sharpest_nrs(size_m)
    return _Chip(frame, middle, reach).focused_for(nrs)


def along_track_speed_m_s(frame: Frame) -> float:
    """Return the speed of a scatterer that has the frame's `nrs`, if it moves along the track.

    Positive is with the aircraft.
    """
    flown_m = np.linalg.norm((frame.track_m[-1] - frame.track_m[0])[:2])
    return float((1 - frame.nrs) * flown_m / np.ptp(frame.time_s))


def told_speed(frame: Frame, chip: Frame) -> str:
    """Return the speed that a chip of a frame shows, with its uncertainty, or that there is no mover. Warn of doubts.

    Clutter at `1 / n` of the peak's power moves the best quadratic phase by about `4 / sqrt(n)` radians at the ends
    of an aperture of length `L`. A speed `v` gives `pi L^2 v / (wavelength range V)` there, from an aircraft's `V`.
    """
    middle, per_cell = np.array(chip.image.shape) // 2, chip.resolution_m / chip.pixel_m
    power = np.abs(chip.image).astype(float) ** 2
    near = power * (np.abs(np.arange(len(power)) - middle[0]) <= 2 * _NEAR_CELLS * per_cell[0])[:, None]
    peak = np.array(np.unravel_index(near.argmax(), near.shape))
    contrast = near.max() / (np.median(power[power > 0]) / np.log(2)) if near.any() else 0.0
    if contrast < _LEAST_CONTRAST:
        return "no mover: nothing there focuses to a point at any speed"
    flown_m, peak_m = np.linalg.norm(frame.track_m[-1] - frame.track_m[0]), chip.position_m(*peak)
    rad_per_m_s = np.pi * flown_m * np.ptp(frame.time_s) * frame.center_frequency_hz / SPEED_OF_LIGHT_M_S
    rad_per_m_s /= np.linalg.norm(peak_m - frame.antenna_m)
    speed_m_s, error_m_s = along_track_speed_m_s(chip), np.hypot(4 / contrast**0.5, _LEAST_ERROR_RAD) / rad_per_m_s
    place = f"({peak_m[0]:.2f}, {peak_m[1]:.2f})"
    if abs(peak[1] - middle[1]) > middle[1] / 2:
        Finding.MEASUREMENT.warn(
            f"the point that focuses is at {place}, far from the place given, and may be a neighbour; give the middle "
            "of the smear, and a smaller --size"
        )
    if not middle[1] <= frame.pixel_at(chip.position_m(*middle))[1] < frame.image.shape[1] - middle[1]:
        Finding.MEASUREMENT.warn(
            "the chip runs over the frame's edge, and a smear that is cut short there gives a wrong speed; form a "
            "wider patch, or give a smaller --size"
        )
    if abs(speed_m_s) < 3 * error_m_s:
        return f"no mover: the point at {place} is still along the track, to within {3 * error_m_s:.2g} m/s"
    return f"nrs {chip.nrs:.5f}, which is {speed_m_s:.3f} m/s along the track, give or take {error_m_s:.2g}, at {place}"


class _Chip:
    """With the carrier put back, less its plane part, the chip's frequencies are those of the wavenumber vector."""

    def __init__(self, frame: Frame, middle: np.ndarray, reach: np.ndarray) -> None:
        self._frame = replace(frame, origin_m=frame.position_m(*middle - reach))
        steps_m = frame.pixel_m
        axes, centre_m = frame.axes, frame.position_m(*middle)
        self._carrier_rad_m, bend_rad = _carrier(frame, centre_m, axes, reach * steps_m)
        # The carrier's bend widens the band, which may then need finer pixels.
        per_pixel_rad = np.abs(
            np.gradient(bend_rad(*(np.arange(-r, r + 1) * m for r, m in zip(reach, steps_m, strict=True))))
        )
        self._fineness = np.ceil(
            (2 * np.pi / frame.cell_m * steps_m + 2 * per_pixel_rad.max(axis=(1, 2))) / (2 * np.pi)
        ).astype(int)
        offsets = [np.arange(-r, r + 1) for r in reach * self._fineness]
        self._places, fine_m = np.ix_(*offsets), steps_m / self._fineness
        self._bend = phasors(bend_rad(offsets[0] * fine_m[0], offsets[1] * fine_m[1]))
        shape = [scipy.fft.next_fast_len(_PADDING * len(some) + 4 * REACH, real=True) for some in offsets]
        padded = np.zeros(shape, np.complex64)
        padded[self._places] = self._bend * resample(
            frame.image, middle - reach, np.diag(1 / self._fineness), self._bend.shape
        )
        self._spectrum = scipy.fft.fft2(padded)
        self._offsets_rad_m = [
            2 * np.pi * scipy.fft.fftfreq(n, step_m) for n, step_m in zip(shape, fine_m, strict=True)
        ]

        course_m = axes @ (frame.track_m[-1] - frame.track_m[0])
        self._aperture_m = float(np.linalg.norm(course_m))
        self._along = course_m / self._aperture_m
        sight_m = axes @ (centre_m - frame.antenna_m)
        abeam_m = sight_m - (sight_m @ self._along) * self._along
        self._closest_m = float(np.hypot(np.linalg.norm(abeam_m), frame.antenna_m[2]))
        self._closer = abeam_m / self._closest_m  # change of closest range with each ground axis

    def sharpest_nrs(self, size_m: float) -> float:
        """A scan over all the speeds whose smear would fit the chip, and then a search about the best."""
        start = self._frame.nrs**-2
        widest = min(2 * size_m / self._aperture_m, 3)
        probe = 1e-4
        band = np.abs(self._offsets_rad_m[1]) <= np.pi / self._frame.cell_m[1]
        rad_per_unit = np.abs(self._closest_m * self._change_rad_m((start + probe) ** -0.5)[0, band]).max() / probe
        count = min(ceil(widest * rad_per_unit / _SEARCH_STEP_RAD) + 1, _MOST_TRIALS // 2)
        trials = np.clip(start + np.linspace(-widest, widest, 2 * count + 1), HIGHEST_NRS**-2, LOWEST_NRS**-2)
        best = int(np.argmin([self._negative_sharpness(trial, 1) for trial in trials]))
        bounds = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
        found = minimize_scalar(
            self._negative_sharpness, bounds=bounds, args=(2,), options={"xatol": 1e-3 / rad_per_unit}
        )
        return float(found.x**-0.5)

    def focused_for(self, nrs: float) -> Frame:
        change_rad_m = self._change_rad_m(nrs)
        spectrum = scipy.fft.fftshift(self._spectrum * phasors(self._closest_m * change_rad_m), axes=0).T
        # The change of variable: it gives each range across the chip the correction of its own closest range.
        rows_rad_m = scipy.fft.fftshift(self._offsets_rad_m[0])
        moved_rad_m = rows_rad_m + self._closer[0] * scipy.fft.fftshift(change_rad_m, axes=0).T
        numbers = np.arange(len(rows_rad_m))
        places = np.array(
            [np.interp(rows_rad_m, np.maximum.accumulate(line), numbers, -99, -99) for line in moved_rad_m]
        )
        stretch = np.clip(np.gradient(places, axis=1), 0, 2).astype(np.float32)
        spectrum = interpolate(np.pad(spectrum, [(0, 0), (REACH, REACH)]), places + REACH) * stretch
        image = scipy.fft.ifft2(scipy.fft.ifftshift(spectrum.T, axes=0))
        image = (image[self._places] * self._bend.conj())[:: self._fineness[0], :: self._fineness[1]]
        return replace(self._frame, image=image, nrs=nrs)

    def _negative_sharpness(self, inverse_square: float, upsampling: int) -> float:
        spectrum = self._spectrum * phasors(self._closest_m * self._change_rad_m(inverse_square**-0.5))
        image = scipy.fft.ifft2(scipy.fft.fftshift(spectrum), [upsampling * side for side in spectrum.shape])
        return -float(np.sum((np.abs(image).astype(float) ** 2) ** 2))

    def _change_rad_m(self, nrs: float) -> np.ndarray:
        """What the wavenumber of closest range gains, less its tangent plane, which would only move the scatterer."""

        def change(down_rad_m: np.ndarray, across_rad_m: np.ndarray) -> np.ndarray:
            down_rad_m, across_rad_m = self._carrier_rad_m[0] + down_rad_m, self._carrier_rad_m[1] + across_rad_m
            along_rad_m = down_rad_m * self._along[0] + across_rad_m * self._along[1]
            closest_rad_m = (down_rad_m * self._closer[0] + across_rad_m * self._closer[1]) / (
                self._closer @ self._closer
            )
            gained = along_rad_m**2 * (self._frame.nrs**-2 - nrs**-2)
            return np.sqrt(np.maximum(closest_rad_m**2 + gained, 0)) - np.abs(closest_rad_m)

        step_rad_m = 1e-3 * self._carrier_rad_m[0]
        centre, *beside = change(*step_rad_m * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]]))
        slopes = np.subtract(beside[::2], beside[1::2]) / (2 * step_rad_m)
        down_rad_m, across_rad_m = self._offsets_rad_m[0][:, None], self._offsets_rad_m[1]
        return change(down_rad_m, across_rad_m) - centre - slopes[0] * down_rad_m - slopes[1] * across_rad_m


def _carrier(
    frame: Frame, place_m: np.ndarray, axes: np.ndarray, reach_m: np.ndarray
) -> tuple[np.ndarray, Callable[[np.ndarray, np.ndarray], np.ndarray]]:
    """The phase that was taken out of the image about a place: its (2,) slope, and the rest on any grid of offsets."""
    middle_m = axes @ (place_m - frame.centre_m)
    centre_rad_m, rd_map = map_from_track(frame, np.abs(middle_m) + reach_m)

    def phase_rad(down_m: np.ndarray, across_m: np.ndarray) -> np.ndarray:
        return centre_rad_m * rd_map.range_from_ground.on_grid(middle_m[0] + down_m, middle_m[1] + across_m)

    near_rad = phase_rad(*[np.array([-0.1, 0, 0.1])] * 2)
    slope_rad_m = np.array(np.gradient(near_rad, 0.1))[:, 1, 1]
    return (
        slope_rad_m,
        lambda x_m, y_m: (
            phase_rad(x_m, y_m) - near_rad[1, 1] - np.add.outer(slope_rad_m[0] * x_m, slope_rad_m[1] * y_m)
        ),
    )
