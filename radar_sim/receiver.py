"""Thermal noise and the A/D converter."""

from dataclasses import dataclass

import numpy as np

from radar_sim.aperture import Grid


@dataclass(frozen=True)
class Receiver:
    noise_equivalent_sigma0_db: float  # ground of this reflectivity is as bright as the noise, at the patch centre
    adc_bits: int

    def digitise(self, echoes: np.ndarray, grid: Grid, rng: np.random.Generator) -> np.ndarray:
        """Noisy, quantised complex64 samples of (pulses, samples) echoes, on the echoes' own scale."""
        unambiguous_m2 = grid.unambiguous_azimuth_m * 2 * np.pi / grid.wavenumber_step_rad_m
        noise_power = 10 ** (self.noise_equivalent_sigma0_db / 10) * unambiguous_m2
        in_phase_and_quadrature = np.ascontiguousarray(echoes, np.complex128).view(np.float64)
        voltage = rng.normal(in_phase_and_quadrature, np.sqrt(noise_power / 2))
        # The gain control fits each pulse to the converter, so nothing clips.
        top_code = 2 ** (self.adc_bits - 1) - 0.5
        step = np.abs(voltage).max(axis=1, keepdims=True) / top_code
        return ((np.floor(voltage / step) + 0.5) * step).astype(np.float32).view(np.complex64)
