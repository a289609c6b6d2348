"""A quick test of focus, for telling which of two signs, or which of many tracks, some pulses belong to."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import taylor
from realtime.dsp.workers import Workers
from realtime.formers.backprojection.direct import Profiles
from realtime.pulses.echoes import Echoes, range_window_m

_LEAKAGE_SHARE = 0.03  # of the range window, on each side of zero range
_BEARINGS_PER_CYCLE = 4.2  # for each radian, and each wavelength of the aperture
_BEARINGS = (64, 4096)  # fewest and most
_BEYOND_NADIR = 1.25
_FEWEST_WAVELENGTHS = 2.0  # of track. The jitter of an antenna that stands still is no aperture
_WINDOW = taylor(30, nbar=4)
_OVERSAMPLING = 4


@dataclass(frozen=True)
class RingFocus:
    """Backprojects pulses onto the rings of ground that the brightest echoes of one of them come from."""

    profiles: Profiles
    middle: int  # the pulse that the rings are about
    ranges_m: np.ndarray  # (rings,)
    amplitude: float  # the rms of their echoes
    wavelength_m: float

    @classmethod
    def of(cls, pulses: PhaseHistory, middle: int, ranges_m: np.ndarray, amplitudes: np.ndarray) -> Self:
        """Return the test for some pulses, given the (rings,) ranges and amplitudes of pulse `middle`'s echoes."""
        weights = _WINDOW.sampled(samples := pulses.samples.shape[1]).astype(np.float32)
        weighted = replace(pulses, samples=pulses.samples * weights / len(pulses))
        profiles = Profiles.of([weighted], np.eye(3), _OVERSAMPLING, Workers())
        middle_hz = pulses.start_frequency_hz[middle] + samples // 2 * pulses.frequency_step_hz[middle]
        return cls(profiles, middle, ranges_m, float(np.sqrt(np.mean(amplitudes**2))), SPEED_OF_LIGHT_M_S / middle_hz)

    def peak(self, beam: Beam, position_m: np.ndarray | None = None) -> float:
        """Return the rms of each ring's brightest place within the beam.

        At other (n, 3) positions than their own, pulses are weighted by distance flown, with the same gain for noise.
        A beam with no side has both searched. On a curved track, the samples' conjugate focuses on the other one.
        """
        run = self.profiles
        if position_m is not None:
            weights = np.linalg.norm(np.gradient(position_m, axis=0), axis=1)
            if weights.sum() < _FEWEST_WAVELENGTHS * self.wavelength_m:
                return 0.0
            weights = (weights / np.sqrt(np.mean(weights**2))).astype(np.float32)
            run = Profiles(run.profiles * weights[:, None], np.c_[position_m, run.settings[:, 3:]], run.samples)
        track_m = run.settings[:, :3]
        antenna_m, chord_m = track_m[self.middle], track_m[-1] - track_m[0]
        ground_m = np.sqrt(np.maximum(self.ranges_m**2 - antenna_m[2] ** 2, (self.ranges_m / 10) ** 2))
        first_rad, last_rad = np.arccos(np.clip(np.outer(beam.sines, self.ranges_m / ground_m), -1, 1))
        cycles = min(beam.width_rad or np.pi, np.pi) * np.linalg.norm(np.ptp(track_m, axis=0)) / self.wavelength_m
        angles_rad = np.linspace(first_rad, last_rad, int(np.clip(_BEARINGS_PER_CYCLE * cycles, *_BEARINGS)), axis=1)
        angles_rad = np.hstack([side * angles_rad for side in ([beam.side] if beam.side else [1, -1])])
        bearings = np.exp(1j * (np.arctan2(chord_m[1], chord_m[0]) + angles_rad))
        places_m = (complex(*antenna_m[:2]) + ground_m[:, None] * bearings).ravel()
        sums = np.zeros(len(places_m), np.complex64)
        run.add_to(sums, places_m.real.copy(), places_m.imag.copy())
        return float(np.sqrt(np.mean(np.abs(sums.reshape(bearings.shape)).max(axis=1).astype(float) ** 2)))

    def coherence(self, beam: Beam) -> float:
        """Return `peak` over the echoes' amplitude, which is about 1 if lone points are in focus."""
        return self.peak(beam) / (self.amplitude + 1e-30)


def brightest_echoes(around: PhaseHistory, count: int = 1, height_m: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Return the (count,) ranges and amplitudes of the brightest echoes in a few successive pulses.

    Leakage, and the ground straight below an antenna at `height_m`, travel with it and so are passed over.
    """
    echoes, depth_m = Echoes.of(around), range_window_m(around)[1]
    is_peak = echoes.power >= np.maximum(np.roll(echoes.power, 1), np.roll(echoes.power, -1))
    power = echoes.power * is_peak * (np.abs(echoes.range_m / depth_m % 1 - 0.5) < 0.5 - _LEAKAGE_SHARE)
    if (is_clear := echoes.range_m > _BEYOND_NADIR * abs(height_m)).any():
        power *= is_clear
    chosen = np.argsort(-power)[:count]
    return echoes.range_m[chosen], np.sqrt(power[chosen])


def longest_aperture_m(beam: Beam, range_m: float, wavelength_m: float) -> float:
    """Return the length of track over which an echo stays in the beam, and for which its ring is quickly searched."""
    width_rad = beam.width_rad or np.pi
    return min(range_m * min(0.6 * width_rad, 1), _BEARINGS[1] / 3 / _BEARINGS_PER_CYCLE * wavelength_m / width_rad)
