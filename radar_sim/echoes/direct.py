"""Dechirped echoes, from the exact range between every scatterer and every true antenna position."""

from dataclasses import dataclass, fields
from math import isqrt
from typing import Self

import numpy as np

from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.front_end import Antenna, FrontEnd
from radar_sim.numerics.phasor import phasors

_POINTS_AT_ONCE = 64


@dataclass(frozen=True)
class Illumination:
    """Where n pulses really left from, where the beam really pointed, and how they were received."""

    antenna: Antenna
    front_end: FrontEnd
    antenna_m: np.ndarray  # (n, 3) ENU
    beam_axes: np.ndarray  # (n, 2, 3) ENU unit vectors across the beam: azimuth, elevation
    reference_range_m: np.ndarray  # (n,)
    center_frequency_hz: np.ndarray  # (n,) at sample `front_end.samples // 2`
    frequency_step_hz: np.ndarray  # (n,)

    def __len__(self) -> int:
        return len(self.antenna_m)

    def __getitem__(self, pulses: slice | list[int]) -> Self:
        per_pulse = (getattr(self, field.name)[pulses] for field in fields(self)[2:])
        return type(self)(self.antenna, self.front_end, *per_pulse)

    def sight(self, position_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the differential range and the voltage gain, each (..., n), of (..., n or 1, 3) ENU positions."""
        sight_m = position_m - self.antenna_m
        range_m = np.linalg.norm(sight_m, axis=-1)
        differential_m = range_m - self.reference_range_m
        azimuth_rad, elevation_rad = np.einsum("nij,...nj->i...n", self.beam_axes, sight_m) / range_m
        pattern = self.antenna.gain(azimuth_rad, elevation_rad)
        return differential_m, pattern * self.front_end.path_gain(range_m)


def direct_echoes(pulses: Illumination, position_m: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """Return the (n, samples) complex64 echoes as an exact sum, with ranges and phases in double precision.

    `position_m` is ENU: (scatterers, 3), or (scatterers, n, 3) for moving ones. `amplitude` is in root square metres.

    An echo is a tone. Cut into rows, it is the outer product of its first column and a row of steps in phase, so the
    sum over scatterers is a product of matrices.
    """
    front_end, width = pulses.front_end, isqrt(pulses.front_end.samples)
    step_rad_m = RAD_PER_M_HZ * pulses.frequency_step_hz[:, None]
    offsets = np.arange(0, front_end.samples, width) - front_end.samples // 2
    first_rad_m = RAD_PER_M_HZ * pulses.center_frequency_hz[:, None] + step_rad_m * offsets
    echoes = np.zeros((len(pulses), len(offsets), width), np.complex64)
    for first in range(0, len(amplitude), _POINTS_AT_ONCE):
        some = slice(first, first + _POINTS_AT_ONCE)
        sight = pulses.sight(position_m[some] if position_m.ndim == 3 else position_m[some, None])
        differential_m, gain = (each.T[:, None] for each in sight)  # (n, 1, scatterers)
        strength = (amplitude[some] * gain * front_end.video_gain(differential_m)).astype(np.complex64)
        phase_rad = front_end.video_phase_rad_m2 * differential_m**2 - first_rad_m[..., None] * differential_m
        steps = phasors(-differential_m.transpose(0, 2, 1) * (step_rad_m * np.arange(width))[:, None])
        echoes += (strength * phasors(phase_rad)) @ steps
    return echoes.reshape(len(pulses), -1)[:, : front_end.samples]
