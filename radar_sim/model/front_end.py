"""The antenna and receiver as their data sheet gives them: the simulator applies this, and the processor undoes it."""

from dataclasses import dataclass

import numpy as np

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S


@dataclass(frozen=True)
class Antenna:
    """A Gaussian beam, with one-way 3 dB full widths."""

    azimuth_width_rad: float
    elevation_width_rad: float
    aim_m: tuple[float, float, float] = (0.0, 0.0, 0.0)  # ENU: the point that a processor takes it to be held on

    @property
    def falloff_per_rad(self) -> np.ndarray:
        """The `b`, azimuth and elevation, for which two-way voltage gain is `exp(-(b * angle)^2)`."""
        return 2 * np.sqrt(np.log(2)) / np.array([self.azimuth_width_rad, self.elevation_width_rad])

    def gain(self, azimuth_rad: np.ndarray | float, elevation_rad: np.ndarray | float) -> np.ndarray:
        """Return the two-way voltage gain at angles off boresight."""
        per_azimuth, per_elevation = self.falloff_per_rad
        return np.exp(-((per_azimuth * azimuth_rad) ** 2) - (per_elevation * elevation_rad) ** 2)


@dataclass(frozen=True)
class FrontEnd:
    """The chirp and the receiver's settings for one aperture."""

    chirp_rate_hz_s: float
    sample_period_s: float  # at mid-aperture
    samples: int  # per pulse: the grid's, and a guard at each end for removing residual video phase
    video_cutoff_hz: float
    calibration_range_m: float  # where one square metre on boresight gives unit amplitude
    # If so, a pulse is range bins instead, each the real part of an echo that turns a quarter cycle a pulse.
    has_offset_video: bool = False

    @property
    def frequency_step_hz(self) -> float:
        """How far the chirp sweeps from one A/D sample to the next, at mid-aperture."""
        return self.chirp_rate_hz_s * self.sample_period_s

    @property
    def video_cutoff_m(self) -> float:
        """The differential range whose beat frequency is the video filter's cutoff."""
        return self.video_cutoff_hz * SPEED_OF_LIGHT_M_S / (2 * self.chirp_rate_hz_s)

    @property
    def video_phase_rad_m2(self) -> float:
        """Residual video phase per square metre of differential range."""
        return 4 * np.pi * self.chirp_rate_hz_s / SPEED_OF_LIGHT_M_S**2

    def video_gain(self, differential_m: np.ndarray) -> np.ndarray:
        """Return the voltage gain of the sixth-order, linear-phase Butterworth filter ahead of the A/D converter."""
        square = (differential_m / self.video_cutoff_m) ** 2
        return 1 / np.sqrt(1 + (square * square * square) ** 2)

    def path_gain(self, range_m: np.ndarray) -> np.ndarray:
        """Return the voltage gain of two-way spreading, which is 1 at the calibration range."""
        return (self.calibration_range_m / range_m) ** 2
