"""Dechirped echoes, from the exact range between every scatterer and every true antenna position."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.front_end import Antenna, FrontEnd
from radar_sim.numerics.phasor import phasors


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

    @property
    def wavenumbers_rad_m(self) -> np.ndarray:
        """The (n, samples) two-way wavenumbers, `4 pi f / c`, at which the echoes are sampled."""
        offsets = np.arange(self.front_end.samples) - self.front_end.samples // 2
        return RAD_PER_M_HZ * (self.center_frequency_hz[:, None] + self.frequency_step_hz[:, None] * offsets)

    def sight(self, position_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the differential range and the voltage gain, each (..., n), of (..., n or 1, 3) ENU positions."""
        sight_m = position_m - self.antenna_m
        range_m = np.linalg.norm(sight_m, axis=-1)
        differential_m = range_m - self.reference_range_m
        azimuth_rad, elevation_rad = np.einsum("nij,...nj->i...n", self.beam_axes, sight_m) / range_m
        pattern = self.antenna.gain(azimuth_rad, elevation_rad)
        return differential_m, pattern * self.front_end.path_gain(range_m)


def direct_echoes(pulses: Illumination, position_m: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """Return the (n, samples) echoes as a plain sum, with ranges and phases in double precision.

    `position_m` is ENU: (scatterers, 3), or (scatterers, n, 3) for moving ones. `amplitude` is in root square metres.
    """
    wavenumbers_rad_m = pulses.wavenumbers_rad_m
    echoes = np.zeros(wavenumbers_rad_m.shape, np.complex128)
    for scatterer_m, strength in zip(position_m, amplitude, strict=True):
        differential_m, gain = (column[:, None] for column in pulses.sight(scatterer_m))
        phase_rad = pulses.front_end.video_phase_rad_m2 * differential_m**2 - wavenumbers_rad_m * differential_m
        echoes += strength * gain * pulses.front_end.video_gain(differential_m) * phasors(phase_rad)
    return echoes
