"""The geometry of a pair: how the phase at a pixel gives the place of the ground that shows there.

Ground at `s` shows in the first image at the pixel `x` that has its range and Doppler, so both lie on one circle about
the first track. The interferogram's phase there is `K (|p - s| - |p - x|)`, where `p` is the second antenna and
`K = 4 pi f / c`. An antenna that only receives stands for one half way to the transmitter.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from radar_sim.model.constants import RAD_PER_M_HZ
from realtime.dsp.windows import Window
from realtime.image.frame import Frame
from realtime.products.pairs.common_spectrum import Pass
from realtime.pulses.track import Track

_KNOTS = 17
_MOST_PULSES = 4096
_SECANT_STEPS = 3


@dataclass(frozen=True)
class Baseline:
    """Where two antennas were, on average under the window, for each of some pixels. Vectors are (..., 3) ENU."""

    pixel_m: np.ndarray  # on the surface that the images were focused on
    first_m: np.ndarray
    along: np.ndarray  # the first track's direction
    second_m: np.ndarray
    wavenumber_rad_m: np.ndarray  # (...) the second's, times the mean cosine of its angle from mid-aperture

    @classmethod
    def on_knots(cls, first: Pass, second: Pass, window: Window, frame: Frame) -> Self:
        """Return the baseline on a coarse lattice that is spread evenly over a frame."""
        knots = np.meshgrid(*(np.linspace(0, side - 1, _KNOTS) for side in frame.image.shape), indexing="ij")
        pixel_m = frame.ground_m(*knots)
        first_m, along, _ = _viewpoints(first, window, pixel_m)
        second_m, _, wavenumber_rad_m = _viewpoints(second, window, pixel_m)
        return cls(pixel_m, first_m, along, second_m, wavenumber_rad_m)

    def at(self, frame: Frame, rows: np.ndarray, columns: np.ndarray) -> Self:
        """Return the baseline at some of a frame's pixels, given that on its knots."""
        knot = [
            pixel * (_KNOTS - 1) / (side - 1) for pixel, side in zip((rows, columns), frame.image.shape, strict=True)
        ]
        table = np.dstack([self.first_m, self.along, self.second_m, self.wavenumber_rad_m])
        values = np.stack(
            [ndimage.map_coordinates(table[..., n], knot, order=1, mode="nearest") for n in range(10)], -1
        )
        first_m, along, second_m = np.split(values[..., :9], 3, axis=-1)
        along = along / np.linalg.norm(along, axis=-1, keepdims=True)
        return type(self)(frame.ground_m(rows, columns), first_m, along, second_m, values[..., 9])

    def ground_m(self, rise_m: np.ndarray | float) -> np.ndarray:
        """Return the points that show at the pixels, and are so far above them."""
        sight_m, level = self.pixel_m - self.first_m, np.hypot(self.along[..., 0], self.along[..., 1])
        ahead = self.along * [1, 1, 0] / level[..., None]
        left = np.cross([0, 0, 1], ahead)
        ahead_m, left_m, up_m = np.vecdot(sight_m, ahead), np.vecdot(sight_m, left), sight_m[..., 2] + rise_m
        ahead_m = ahead_m - rise_m * self.along[..., 2] / level
        left_m = np.sign(left_m) * np.sqrt(np.maximum(np.vecdot(sight_m, sight_m) - ahead_m**2 - up_m**2, 0))
        return self.first_m + ahead_m[..., None] * ahead + left_m[..., None] * left + up_m[..., None] * [0, 0, 1]

    def phase_rad(self, rise_m: np.ndarray | float) -> np.ndarray:
        """Return the interferogram's phase, for ground that is so far above the pixels that it shows at."""
        ground_m, pixel_m = (np.linalg.norm(m - self.second_m, axis=-1) for m in (self.ground_m(rise_m), self.pixel_m))
        return self.wavenumber_rad_m * (ground_m - pixel_m)

    @property
    def rad_per_m(self) -> np.ndarray:
        """The phase that a metre of height adds, near the pixels."""
        step_m = 1e-5 * np.linalg.norm(self.pixel_m - self.first_m, axis=-1)
        return self.phase_rad(step_m) / step_m

    def rise_m(self, phase_rad: np.ndarray) -> np.ndarray:
        """Return the heights above the pixels that give unwrapped phases."""
        rad_per_m = self.rad_per_m
        rise_m = phase_rad / rad_per_m
        for _ in range(_SECANT_STEPS):
            rise_m = rise_m + (phase_rad - self.phase_rad(rise_m)) / rad_per_m
        return rise_m


def _viewpoints(one: Pass, window: Window, places_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a pass's mean position, direction and wavenumber for each of (a, b, 3) places."""
    (pulses, beam), track = one, Track.of(one.pulses.position_m, one.pulses.forward)
    some = slice(None, None, len(pulses) // _MOST_PULSES + 1)
    position_m, distance_m, heading = track.position_m[some], track.distance_m[some], track.heading[some]
    middle_hz = pulses.start_frequency_hz + (pulses.samples.shape[1] - 1) / 2 * pulses.frequency_step_hz
    sight_m = places_m[..., None, :] - position_m
    sight = sight_m / np.linalg.norm(sight_m, axis=-1, keepdims=True)
    place = np.broadcast_to(track.places[some], sight.shape[:-1])
    if beam.width_rad:
        place = (np.arcsin(np.vecdot(sight, heading).clip(-1, 1)) - beam.squint_rad) / beam.width_rad
    # The floor gives ground that no pulse sees a viewpoint too. It has no echo, so any will do.
    weights = track.share_m[some] * (window.at(place) * (np.abs(place) <= 0.5) + 1e-9)
    weights /= weights.sum(axis=-1, keepdims=True)
    along = (weights * (distance_m - (weights @ distance_m)[..., None])) @ position_m
    mean_sight = np.einsum("...n,...ni->...i", weights * RAD_PER_M_HZ * middle_hz[some], sight)
    return (
        weights @ position_m,
        along / np.linalg.norm(along, axis=-1, keepdims=True),
        np.linalg.norm(mean_sight, axis=-1),
    )
