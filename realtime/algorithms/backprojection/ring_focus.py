"""A quick test of focus, for telling which of two signs, or which of many tracks, some pulses belong to."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory
from realtime.algorithms.backprojection.direct import Profiles
from realtime.dsp.workers import Workers
from realtime.preprocess.echoes import Echoes, range_window_m

_LEAKAGE_SHARE = 0.03  # of the range window, on each side of zero range
_BEARINGS_PER_CYCLE = 4.2  # for each radian, and each wavelength of the aperture
_FEWEST_BEARINGS, _MOST_BEARINGS = 64, 4096
_OVERSAMPLING = 4


@dataclass(frozen=True)
class RingFocus:
    """Backprojects pulses onto the ring of ground that the brightest echo of one of them comes from."""

    profiles: Profiles
    middle: int  # the pulse that the ring is about
    range_m: float
    amplitude: float  # of that echo
    wavelength_m: float

    @classmethod
    def of(cls, pulses: PhaseHistory, middle: int, around: PhaseHistory, expected_m: float | None = None) -> Self:
        """Return the test for some pulses, given a few successive ones `around` their pulse `middle`.

        Of the ranges that alias onto the echo, it takes the one nearest `expected_m`, or else that in the range window.
        """
        echoes, depth_m = Echoes.of(around), range_window_m(around)[1]
        power = echoes.power * (np.abs(echoes.range_m / depth_m % 1 - 0.5) < 0.5 - _LEAKAGE_SHARE)
        range_m = echoes.range_m[power.argmax()]
        if expected_m is not None:
            range_m += np.rint((expected_m - range_m) / depth_m) * depth_m
            range_m += max(np.ceil((abs(pulses.position_m[middle, 2]) - range_m) / depth_m), 0) * depth_m
        profiles = Profiles.of([pulses], np.eye(3), _OVERSAMPLING, Workers())
        wavelength_m = SPEED_OF_LIGHT_M_S / pulses.start_frequency_hz[middle]
        return cls(profiles, middle, float(range_m), float(np.sqrt(power.max())), float(wavelength_m))

    def peak(self, beam: Beam, position_m: np.ndarray | None = None) -> float:
        """Return the brightest place on the ring, within the beam, with the pulses at their own or at other positions.

        A beam with no side has both searched. On a curved track, the samples' conjugate focuses on the other one.
        """
        settings = self.profiles.settings.copy()
        settings[:, :3] = settings[:, :3] if position_m is None else position_m
        antenna_m, chord_m = settings[self.middle, :3], settings[-1, :3] - settings[0, :3]
        ground_m = np.sqrt(max(self.range_m**2 - antenna_m[2] ** 2, (self.range_m / 10) ** 2))
        edges_rad = np.arccos(np.clip(np.array(beam.sines) * self.range_m / ground_m, -1, 1))
        cycles = np.ptp(edges_rad) * np.linalg.norm(np.ptp(settings[:, :3], axis=0)) / self.wavelength_m
        angles_rad = np.linspace(
            *edges_rad, int(np.clip(_BEARINGS_PER_CYCLE * cycles, _FEWEST_BEARINGS, _MOST_BEARINGS))
        )
        angles_rad = np.outer([beam.side] if beam.side else [1, -1], angles_rad).ravel()
        places_m = complex(*antenna_m[:2]) + ground_m * np.exp(1j * (np.arctan2(chord_m[1], chord_m[0]) + angles_rad))
        sums = np.zeros(len(places_m), np.complex64)
        replace(self.profiles, settings=settings).add_to(sums, places_m.real.copy(), places_m.imag.copy())
        return float(np.abs(sums).max() / (len(settings) * self.profiles.samples))

    def coherence(self, beam: Beam, position_m: np.ndarray | None = None) -> float:
        """Return `peak` over the echo's amplitude, which is about 1 if a lone point is in focus."""
        return self.peak(beam, position_m) / (self.amplitude + 1e-30)


def longest_aperture_m(beam: Beam, range_m: float, wavelength_m: float) -> float:
    """Return the length of track over which an echo stays in the beam, and for which its ring is quickly searched."""
    width_rad = beam.width_rad or np.pi
    return min(range_m * min(0.6 * width_rad, 1), _MOST_BEARINGS / 3 / _BEARINGS_PER_CYCLE * wavelength_m / width_rad)
