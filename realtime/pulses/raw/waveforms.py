"""Waveforms: what each makes of a scatterer, and how its raw samples become those of the plain equation.

The plain equation is `exp(-j 4 pi f (R - reference) / c)`, at evenly rising frequencies `f`. Here `R` is the apparent
range, with any cables' length in it.
"""

from abc import ABC, abstractmethod
from math import ceil, floor

import numpy as np
import scipy.fft
from scipy.special import fresnel

from radar_sim.model.constants import RAD_PER_M_HZ, SPEED_OF_LIGHT_M_S

_WRAP_SHARE = 0.02  # of a sweep's range window, that is taken to lie just below zero range
_SPARE_SAMPLES, _BLANK_CELLS = 16, 512


class Waveform(ABC):
    """Pulses of `per_pulse` raw samples. The other attributes describe what `convert` makes of them."""

    per_pulse: int
    is_complex: bool
    samples: int
    start_frequency_hz: float
    frequency_step_hz: float
    reference_m: float = 0.0
    ranges_m: tuple[float, float]  # between which an echo is received whole
    middle_s: float = 0.0  # from the pulse's own time to that of its middle frequency
    chirp_rate_hz_s: float = 0.0  # of a sweep during which the antenna moves

    @abstractmethod
    def echo(self, range_m: np.ndarray) -> np.ndarray:
        """Return (n, per_pulse) samples of a unit scatterer at (n, 1) ranges. A real radar has their real part."""

    @abstractmethod
    def convert(self, raw: np.ndarray) -> np.ndarray:
        """Return the (n, samples) complex64 plain samples of (n, per_pulse) raw ones."""

    @property
    def cell_m(self) -> float:
        """The unweighted resolution in range."""
        return SPEED_OF_LIGHT_M_S / (2 * self.samples * self.frequency_step_hz)

    @property
    def wavelength_m(self) -> float:
        """The wavelength at the middle of the band."""
        return SPEED_OF_LIGHT_M_S / (self.start_frequency_hz + self.samples // 2 * self.frequency_step_hz)


class Sweep(Waveform):
    """FMCW, or stepped frequencies if the chirp rate is 0. Sample `i` is at `first_hz + i * step_hz`, which may fall.

    FMCW adds the residual video phase `4 pi rate R^2 / c^2`, which is removed from each pulse's range profile. A real
    sweep's profile has a mirror image, so only its nearer half is kept, and then every second sample will do.
    """

    def __init__(
        self, per_pulse: int, is_complex: bool, first_hz: float, step_hz: float, rate_hz_s: float, first_sample_s: float
    ) -> None:
        self.per_pulse, self.is_complex, self.chirp_rate_hz_s = per_pulse, is_complex, rate_hz_s
        self._frequency_hz = first_hz + step_hz * np.arange(per_pulse)
        self._order, self._stride = (1 if step_hz > 0 else -1), (1 if is_complex else 2)
        self.samples, self.frequency_step_hz = ceil(per_pulse / self._stride), abs(step_hz) * self._stride
        self.start_frequency_hz = float(self._frequency_hz.min())
        self.ranges_m = 0.0, (1 - 2 * _WRAP_SHARE) * self.samples * self.cell_m
        if rate_hz_s:
            middle_hz = self.start_frequency_hz + self.samples // 2 * self.frequency_step_hz
            self.middle_s = first_sample_s + (middle_hz - first_hz) / rate_hz_s

        # Removing the video phase slides an echo along the pulse by its delay, so the profile is padded for that.
        length = scipy.fft.next_fast_len(per_pulse + min(ceil(abs(rate_hz_s) / step_hz**2), per_pulse) + _SPARE_SAMPLES)
        share = (np.arange(length) / length + _WRAP_SHARE) % 1 - _WRAP_SHARE
        range_m = share * SPEED_OF_LIGHT_M_S / (2 * abs(step_hz))
        sideband = 1 if is_complex else 2 * ((share > 0) & (share < 0.5))
        self._filter = (sideband * np.exp(-1j * self._video_phase_rad(range_m))).astype(np.complex64)

    def echo(self, range_m: np.ndarray) -> np.ndarray:
        """Return `exp(-j 4 pi f R / c)`, with the video phase. The ranges may also differ from sample to sample."""
        return np.exp(1j * (self._video_phase_rad(range_m) - RAD_PER_M_HZ * self._frequency_hz * range_m))

    def convert(self, raw: np.ndarray) -> np.ndarray:
        """Return the sweeps in rising order, as complex samples with no video phase."""
        rising = raw[:, :: self._order]
        if self.is_complex and not self.chirp_rate_hz_s:
            return np.ascontiguousarray(rising, np.complex64)
        profiles = scipy.fft.ifft(rising, len(self._filter))
        profiles *= self._filter
        plain = scipy.fft.fft(profiles, overwrite_x=True)[:, : self.per_pulse : self._stride]
        return np.ascontiguousarray(plain, np.complex64)

    def _video_phase_rad(self, range_m: np.ndarray) -> np.ndarray:
        return 4 * np.pi * self.chirp_rate_hz_s * (range_m / SPEED_OF_LIGHT_M_S) ** 2


class Gated(Waveform):
    """Samples in delay, `tau = first_s + i / rate_hz`, of a pulse whose spectrum `P(f)` is known across a band.

    Their spectrum is `rate P(f - centre) exp(-j 4 pi f R / c) exp(j 2 pi (f - mixer) first_s)`, where `mixer` is the
    frequency that the receiver moves to zero. Dividing that out compresses the pulse, and leaves a flat band.
    """

    def __init__(
        self,
        per_pulse: int,
        is_complex: bool,
        centre_hz: float,
        band_hz: float,
        mixer_hz: float,
        first_s: float,
        rate_hz: float,
        pulse_s: float,
    ) -> None:
        self.per_pulse, self.is_complex = per_pulse, is_complex
        self._centre_hz, self._band_hz, self._pulse_s = centre_hz, band_hz, pulse_s
        self._delay_s = first_s + np.arange(per_pulse) / rate_hz
        near_m, far_m = SPEED_OF_LIGHT_M_S / 2 * (self._delay_s[[0, -1]] - [0, pulse_s])
        self.ranges_m, self.reference_m = (float(near_m), float(far_m)), float(near_m + far_m) / 2

        # Plain pulses repeat in range and a gate does not, so zeros keep its echoes off the ground beyond it.
        self._length = scipy.fft.next_fast_len(per_pulse + min(per_pulse, ceil(_BLANK_CELLS * rate_hz / band_hz)))
        step_hz = self.frequency_step_hz = rate_hz / self._length
        lowest, highest = ((centre_hz - mixer_hz + side * band_hz / 2) / step_hz for side in (-1, 1))
        bins = np.arange(ceil(lowest), floor(highest) + 1)[: self._length]
        frequency_hz = mixer_hz + bins * step_hz
        self._bins, self.samples, self.start_frequency_hz = bins % self._length, len(bins), float(frequency_hz[0])
        phase_rad = RAD_PER_M_HZ * frequency_hz * self.reference_m - 2 * np.pi * bins * step_hz * first_s
        response = rate_hz * self._spectrum(frequency_hz - centre_hz) * (1 if is_complex else 0.5)
        self._filter = (np.exp(1j * phase_rad) / response).astype(np.complex64)

    def convert(self, raw: np.ndarray) -> np.ndarray:
        """Return the pulses' spectra within the band, with the pulse's own spectrum divided out."""
        return np.multiply(scipy.fft.fft(raw, self._length)[:, self._bins], self._filter, dtype=np.complex64, order="C")

    @abstractmethod
    def _spectrum(self, offset_hz: np.ndarray) -> np.ndarray:
        """Return the Fourier transform of the pulse's complex envelope."""


class Chirp(Gated):
    """A pulsed linear chirp at baseband. In real samples its mirror image is the opposite chirp, and stays spread."""

    def __init__(
        self,
        per_pulse: int,
        is_complex: bool,
        centre_hz: float,
        chirp_rate_hz_s: float,
        pulse_s: float,
        rate_hz: float,
        first_s: float,
    ) -> None:
        self._rate_hz_s = chirp_rate_hz_s
        band_hz = abs(chirp_rate_hz_s) * pulse_s
        super().__init__(per_pulse, is_complex, centre_hz, band_hz, centre_hz, first_s, rate_hz, pulse_s)

    def echo(self, range_m: np.ndarray) -> np.ndarray:
        """Return `exp(-j 4 pi fc R / c + j pi rate t^2)`, where `t` is from the middle of the echo."""
        time_s = self._delay_s - 2 * range_m / SPEED_OF_LIGHT_M_S - self._pulse_s / 2
        phase_rad = np.pi * self._rate_hz_s * time_s**2 - RAD_PER_M_HZ * self._centre_hz * range_m
        return np.exp(1j * phase_rad) * (np.abs(time_s) <= self._pulse_s / 2)

    def _spectrum(self, offset_hz: np.ndarray) -> np.ndarray:
        rate_hz_s, per_s = self._rate_hz_s, np.sqrt(2 * abs(self._rate_hz_s))
        sines, cosines = fresnel(per_s * (np.array([[0.5], [-0.5]]) * self._pulse_s - offset_hz / rate_hz_s))
        integral = cosines[0] - cosines[1] + 1j * np.sign(rate_hz_s) * (sines[0] - sines[1])
        return np.exp(-1j * np.pi * offset_hz * (self._pulse_s + offset_hz / rate_hz_s)) * integral / per_s


class RangeProfiles(Gated):
    """Pulses that are already compressed in range: complex at baseband, or real at radio frequency."""

    def __init__(
        self, per_pulse: int, is_complex: bool, centre_hz: float, band_hz: float, first_m: float, step_m: float
    ) -> None:
        first_s, rate_hz = 2 * first_m / SPEED_OF_LIGHT_M_S, SPEED_OF_LIGHT_M_S / (2 * step_m)
        super().__init__(per_pulse, is_complex, centre_hz, band_hz, centre_hz * is_complex, first_s, rate_hz, 0.0)

    def echo(self, range_m: np.ndarray) -> np.ndarray:
        """Return `sinc(2 B (r - R) / c) exp(-j 4 pi fc R / c)`, times the carrier at `r` if the samples are real."""
        own_m = self._delay_s * SPEED_OF_LIGHT_M_S / 2
        carrier = np.exp(1j * RAD_PER_M_HZ * self._centre_hz * (own_m * (not self.is_complex) - range_m))
        return np.sinc(2 * self._band_hz * (own_m - range_m) / SPEED_OF_LIGHT_M_S) * carrier

    def _spectrum(self, offset_hz: np.ndarray) -> np.ndarray:
        return np.full(len(offset_hz), 1 / self._band_hz)
