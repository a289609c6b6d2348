"""Thermal noise and the A/D converter."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from radar_sim.model.aperture import RadarAperture


@dataclass(frozen=True)
class Receiver:
    """What lies between the mixer and the samples: it adds thermal noise, and quantises."""

    noise_equivalent_sigma0_db: float  # ground of this reflectivity is as bright as the noise, at the patch centre
    adc_bits: int

    def digitise(self, echoes: np.ndarray, aperture: RadarAperture, rng: np.random.Generator) -> np.ndarray:
        """Return noisy, quantised complex64 pulses from (pulses, channels, samples) echoes, on the same scale."""
        grid, front_end = aperture.grid, aperture.front_end
        samples = grid.samples if aperture.range_channels is None else aperture.range_channels.samples
        unambiguous_m2 = grid.unambiguous_azimuth_m * 2 * np.pi * samples / grid.band_rad_m
        noise_power = 10 ** (self.noise_equivalent_sigma0_db / 10) * unambiguous_m2
        in_phase_and_quadrature = np.ascontiguousarray(echoes, np.complex64).view(np.float32)
        voltage = rng.standard_normal(in_phase_and_quadrature.shape, np.float32)
        voltage *= np.float32(np.sqrt(noise_power / 2))
        voltage += in_phase_and_quadrature
        if front_end.has_offset_video:
            profiles = scipy.fft.fft(voltage.view(np.complex64), norm="ortho")
            video = self._quantised((profiles * 1j ** (np.arange(len(echoes)) % 4)[:, None, None]).real)
            return video.astype(np.complex64).reshape(len(echoes), -1)
        return self._quantised(voltage).view(np.complex64).reshape(len(echoes), -1)

    def _quantised(self, voltage: np.ndarray) -> np.ndarray:
        """The gain control fits each pulse to the converter, so nothing clips."""
        step = np.abs(voltage).max(axis=-1, keepdims=True) / (2 ** (self.adc_bits - 1) - 0.5)
        return (np.floor(voltage / step) + 0.5) * step
