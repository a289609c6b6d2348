"""From where each of a frame's pixels was seen, and so how large a resolution cell is there."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import polynomial
from scipy.optimize import least_squares

from radar_sim.model.aperture import TRACK_POINTS
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.dsp.windows import window_named
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.image.frame import Frame

_HIGHEST_DEGREE = 7
_CLOSE_ENOUGH_M = 1e-3
_GUSTS_M = 2.0  # a stripmap's beam is held steady through departures from its course of about this size
_SEARCH_STEPS = 257
_APERTURE_STEPS = 17
_WIDEST_APERTURE_DEG = 60.0  # beyond it, a spectrum is far from the rectangle that a cell's size assumes
_MOST_MISMATCH = 0.25  # of the band, between where the carrier puts its centre and where the geometry does
_MOST_CUT = 0.05  # of an aperture, which costs at most a quarter of a decibel
_LEAST_SEPARATION = 0.25  # the cosine of twice the angle between the look and an axis


@dataclass(frozen=True)
class SmoothTrack:
    """An antenna's ENU position as a polynomial in seconds from the first pulse."""

    coefficients: np.ndarray  # (degree + 1, 3)
    duration_s: float

    @classmethod
    def fit(cls, time_s: np.ndarray, position_m: np.ndarray, spare_m: float = _CLOSE_ENOUGH_M) -> Self:
        """Return the lowest degree that follows (n, 3) positions at (n,) rising times nearly as well as any."""
        time_s = time_s - time_s[0]
        degrees = range(1, min(_HIGHEST_DEGREE, max(len(np.unique(time_s)) // 2, 1)) + 1)
        fits = [polynomial.polyfit(time_s, position_m, degree) for degree in degrees]
        errors_m = np.array([np.abs(polynomial.polyval(time_s, fit).T - position_m).max() for fit in fits])
        return cls(fits[np.argmax(errors_m <= 1.5 * errors_m.min() + spare_m)], float(time_s[-1]))

    def position_m(self, time_s: np.ndarray | float) -> np.ndarray:
        """Return the (..., 3) positions at (...) times."""
        return np.moveaxis(np.asarray(polynomial.polyval(time_s, self.coefficients)), 0, -1)

    def velocity_m_s(self, time_s: np.ndarray | float) -> np.ndarray:
        """Return the (..., 3) velocities at (...) times."""
        return np.moveaxis(np.asarray(polynomial.polyval(time_s, polynomial.polyder(self.coefficients))), 0, -1)

    def squint_rad(self, time_s: np.ndarray | float, ground_m: np.ndarray) -> np.ndarray:
        """Return how far ahead of broadside (..., 3) ENU places lie at (...) times."""
        sine = np.sum(unit(ground_m - self.position_m(time_s)) * unit(self.velocity_m_s(time_s)), axis=-1)
        return np.arcsin(sine.clip(-1, 1))

    def time_nearest_s(self, position_m: np.ndarray) -> float:
        """Return when the antenna is nearest to a (3,) ENU position."""
        times_s = np.linspace(0, self.duration_s, _SEARCH_STEPS)
        time_s = times_s[np.linalg.norm(self.position_m(times_s) - position_m, axis=1).argmin()]
        velocity_m_s = self.velocity_m_s(time_s)
        return float(time_s + (position_m - self.position_m(time_s)) @ velocity_m_s / (velocity_m_s @ velocity_m_s))

    def time_at_squint_s(self, ground_m: np.ndarray, squint_rad: float) -> np.ndarray:
        """Return the (...) times at which (..., 3) ENU places pass through a squint, or else the track's nearer end."""
        times_s = np.linspace(0, self.duration_s, _SEARCH_STEPS)
        ahead_rad = self.squint_rad(times_s, ground_m[..., None, :]) - squint_rad
        range_m = np.linalg.norm(ground_m[..., None, :] - self.position_m(times_s[1:]), axis=-1)
        # A turning track may pass a place twice, and the nearer pass is the one that saw it.
        range_m[(ahead_rad[..., :-1] < 0) | (ahead_rad[..., 1:] >= 0)] = np.inf
        step = range_m.argmin(axis=-1)
        before, after = (np.take_along_axis(ahead_rad, (step + n)[..., None], -1)[..., 0] for n in (0, 1))
        passing_s = (step + before / np.maximum(before - after, 1e-30)) * times_s[1]
        return np.where(np.isfinite(range_m.min(axis=-1)), passing_s, self.duration_s * (ahead_rad[..., 0] >= 0))


@dataclass(frozen=True)
class Viewing:
    """The geometry of a frame. Places are (..., 3) ENU, and spatial frequencies are two-way, in cycles per metre."""

    frame: Frame
    track: SmoothTrack
    is_swept: bool  # each pixel has an aperture of its own, at one squint. Otherwise all pixels share every pulse

    @classmethod
    def of(cls, frame: Frame) -> Self:
        """Return a frame's geometry. Raise InputError, with the cause alone, if the frame does not determine it."""
        if len(frame.track_m) < 2 or len(frame.time_s) != len(frame.track_m) or not np.ptp(frame.time_s) > 0:
            raise InputError("it holds no track, as a whole mosaic does not; use the frames that it was made from")
        if not np.isfinite([*frame.antenna_m, frame.center_frequency_hz]).all() or not frame.window:
            raise InputError("it does not say its antenna's place, its frequency and its window; form it again")
        viewing = cls(frame, SmoothTrack.fit(frame.time_s, frame.track_m), frame.algorithm == "ssc")
        if viewing.is_swept and frame.carrier_rad.size and len(frame.time_s) <= TRACK_POINTS:  # one section's track
            alone = replace(viewing, is_swept=False)
            viewing = alone if np.quantile(alone._mismatches, 0.8) < _MOST_MISMATCH / 4 else viewing._with_whole_track()
        if frame.carrier_rad.size and frame.algorithm in ("bp", "ffbp"):
            viewing = min(viewing, replace(viewing, is_swept=True), key=lambda each: np.median(each._mismatches))
            if np.median(viewing._mismatches) > _MOST_MISMATCH:
                raise InputError(
                    "its pixels were seen neither from one short aperture nor at one squint; "
                    "form it from a straighter track, or with a smaller --aperture or --beam"
                )
        if (angle_deg := np.degrees(viewing._aperture_rad)) > _WIDEST_APERTURE_DEG:
            raise InputError(
                f"its aperture spans {angle_deg:.0f} degrees, so it has no one look direction; "
                f"form it with an --aperture or a --beam under {_WIDEST_APERTURE_DEG:.0f}"
            )
        return viewing

    @property
    def carrier_cycles_m(self) -> float:
        """The spatial frequency of the middle of the band, along the line of sight."""
        return 2 * self.frame.center_frequency_hz / SPEED_OF_LIGHT_M_S

    @property
    def band_cycles_m(self) -> float:
        """The width of the band, along the line of sight."""
        if self._is_boxed:
            return self._unboxed[0]
        return float(1 / (self.frame.cell_m[0] * np.linalg.norm(self.sight(self._centre_m)[:2])))

    def time_s(self, ground_m: np.ndarray) -> np.ndarray:
        """Return the (...) times of the middles of places' apertures, from the first pulse."""
        if self.is_swept:
            return self._course.time_at_squint_s(ground_m, self._squint_rad)
        return np.full(ground_m.shape[:-1], self._middle_s)

    def sight(self, ground_m: np.ndarray) -> np.ndarray:
        """Return the (..., 3) unit vectors to places from the middles of their apertures."""
        return unit(ground_m - self.track.position_m(self.time_s(ground_m)))

    def cells_per_m2(self, ground_m: np.ndarray) -> np.ndarray:
        """Return (..., 3) vectors along the slant plane's upward normal, as long as its spectrum's area.

        The product of one with the ground's unit normal is how many unweighted cells a square metre there holds.
        """
        if self._is_boxed:
            scale = self.carrier_cycles_m * self.band_cycles_m * (self._unboxed[1] if self.is_swept else 1)
        else:
            scale = 1 / (self.frame.cell_m.prod() * self._sweep(self._centre_m)[2])
        return scale * self._sweep(ground_m)

    def sigma0_scale(self, ground_m: np.ndarray) -> np.ndarray:
        """Return (..., 3) vectors whose product with the ground's unit normal turns pixel power into sigma-nought."""
        first, *others = window_named(self.frame.window).coefficients
        return self.cells_per_m2(ground_m) / (1 + np.sum(np.square(others)) / (2 * first**2)) ** 2

    def spare_aperture(self, ground_m: np.ndarray) -> np.ndarray:
        """Return (...) numbers that are negative where the track ends within a place's beam, and so dims it."""
        if not (self.is_swept and self._is_boxed):
            return np.ones(ground_m.shape[:-1])
        first_rad, last_rad = (self.track.squint_rad(end_s, ground_m) for end_s in (0.0, self.track.duration_s))
        nearer_rad = np.minimum(first_rad - self._squint_rad, self._squint_rad - last_rad)
        return nearer_rad / self._unboxed[1] - 0.5 + _MOST_CUT

    @cached_property
    def _course(self) -> SmoothTrack:
        """The track from which the beam's squint is reckoned."""
        return self.track if self._is_boxed else SmoothTrack.fit(self.frame.time_s, self.frame.track_m, _GUSTS_M)

    @cached_property
    def _centre_m(self) -> np.ndarray:
        return self.frame.ground_m(*self.frame.pixel_at(self.frame.centre_m))

    @cached_property
    def _middle_s(self) -> float:
        return self.track.time_nearest_s(self.frame.antenna_m)

    @cached_property
    def _squint_rad(self) -> float:
        return float(self._course.squint_rad(self._middle_s, self._centre_m))

    @property
    def _is_boxed(self) -> bool:
        """Whether the frame's cells are those of the box round its spectrum, on its own axes, as an area's are."""
        return self.frame.algorithm == "ffbp" or (self.frame.algorithm == "bp" and bool(self.frame.carrier_rad.size))

    @property
    def _aperture_rad(self) -> float:
        if self.is_swept:
            return self._unboxed[1] if self._is_boxed else 1 / (self.carrier_cycles_m * self.frame.cell_m[1])
        return float(np.linalg.norm(np.diff(self._rays(self._centre_m), axis=0), axis=1).sum())

    def _with_whole_track(self) -> Self:
        """Carry the track on to a stripmap frame's ends, if the frame holds only its middle section's."""
        frame, duration_s = self.frame, self.track.duration_s
        rows, columns = np.meshgrid(*(np.linspace(0, n - 1, 12).astype(int) for n in frame.image.shape))
        ground_m = frame.position_m(rows, columns)[frame.image[rows, columns] != 0]
        if not np.isin(self.time_s(ground_m), [0, duration_s]).any():
            return self
        message = "this stripmap frame holds only part of its track, so the rest is taken to go on steadily"
        Finding.MEASUREMENT.warn(f"{message}; the frames of osar run and osar form hold all of it")
        speed_m_s = np.linalg.norm(self.track.velocity_m_s(self._middle_s))
        reach_s = np.linalg.norm(ground_m - frame.centre_m, axis=1).max() / speed_m_s + duration_s / 2
        time_s = self._middle_s + np.linspace(-reach_s, reach_s, _SEARCH_STEPS)
        track_m = self._course.position_m(time_s)
        frame = replace(frame, time_s=frame.time_s[0] + time_s, track_m=track_m)
        return replace(self, frame=frame, track=SmoothTrack.fit(time_s, track_m))

    def _rays(self, ground_m: np.ndarray) -> np.ndarray:
        """The (..., steps, 3) unit vectors to places from along the whole track."""
        times_s = np.linspace(0, self.track.duration_s, _APERTURE_STEPS)
        return unit(ground_m[..., None, :] - self.track.position_m(times_s))

    def _sweep(self, ground_m: np.ndarray) -> np.ndarray:
        """The slant plane's upward normal, with a length in proportion to the aperture's angle."""
        if self.is_swept:
            time_s = self.time_s(ground_m)
            sight_m = ground_m - self.track.position_m(time_s)
            sweep = np.cross(sight_m, unit(self._course.velocity_m_s(time_s)))
            # A beam's angle is the same at every range. In a section, the length flown is.
            sweep = unit(sweep) if self._is_boxed else sweep / np.sum(sight_m**2, axis=-1, keepdims=True)
        else:
            rays = self._rays(ground_m)
            sweep = np.cross(rays[..., :-1, :], rays[..., 1:, :]).sum(axis=-2)
        return sweep * np.where(sweep[..., 2:] < 0, -1, 1)

    @cached_property
    def _unboxed(self) -> tuple[float, float]:
        """The band and, if swept, the beam's width in radians, that give the box round the centre's spectrum."""
        sight, boxed_cycles_m = self.sight(self._centre_m), 1 / self.frame.cell_m
        on_axes = np.abs(unit(self.frame.axes @ sight))
        if self.is_swept and abs(on_axes[0] ** 2 - on_axes[1] ** 2) < _LEAST_SEPARATION:
            raise InputError(
                "its beam looks along its diagonal, so its band and its beam's width cannot be told apart; "
                "form it with --extent in place of --area"
            )
        ahead = unit(np.cross(np.cross(sight, self.track.velocity_m_s(self._middle_s)), sight))

        def misfit(unknowns: np.ndarray) -> np.ndarray:
            band, beam_rad = np.exp(unknowns)
            angles_rad = np.linspace(-0.5, 0.5, _APERTURE_STEPS)[:, None] * beam_rad
            in_beam = np.cos(angles_rad) * sight + np.sin(angles_rad) * ahead
            rays = (in_beam if self.is_swept else self._rays(self._centre_m)) @ self.frame.axes.T
            edges = self.carrier_cycles_m * np.vstack([(1 - band / 2) * rays, (1 + band / 2) * rays])
            return np.log(np.ptp(edges, axis=0) / boxed_cycles_m)

        guess = boxed_cycles_m[[on_axes.argmax(), 1 - on_axes.argmax()]] / self.carrier_cycles_m
        band, beam_rad = np.exp(least_squares(misfit, np.log(guess)).x)
        return float(band * self.carrier_cycles_m), float(beam_rad)

    @cached_property
    def _mismatches(self) -> np.ndarray:
        """The shares of the band by which the carrier's slope differs from this geometry's, at some (n,) pixels."""
        frame = self.frame
        rows, columns = np.meshgrid(*(np.linspace(0, n - 2, 12).astype(int) for n in frame.image.shape))
        is_lit = frame.image[rows, columns] != 0
        rows, columns = (rows[is_lit], columns[is_lit]) if is_lit.any() else (rows, columns)
        ground_m, shares = frame.ground_m(rows, columns), []
        antenna_m = self.track.position_m(self.time_s(ground_m))
        for axis, beside in enumerate([(rows + 1, columns), (rows, columns + 1)]):
            near_m, far_m = (np.linalg.norm(at - antenna_m, axis=-1) for at in (ground_m, frame.ground_m(*beside)))
            cycles = (frame.carrier_rad[beside] - frame.carrier_rad[rows, columns]) / (2 * np.pi)
            cycles = cycles - self.carrier_cycles_m * (far_m - near_m)
            shares.append(np.abs(cycles - np.rint(cycles)) * frame.cell_m[axis] / frame.pixel_m[axis])
        return np.maximum(*shares)


def unit(vectors: np.ndarray) -> np.ndarray:
    """Return (..., n) vectors scaled to length 1. Those of no length stay so."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
