"""Residual video phase and the video filter, which depend on beat frequency alone, and so are applied to spectra."""

from math import ceil

import numpy as np
import scipy.fft

from radar_sim.echoes.direct import Illumination
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.numerics.phasor import phasors

_MOST_OF_NYQUIST = 0.88
_SHORTEST_TAPER = 16


class VideoChain:
    """Turns ideal echoes, of scatterers within `reach_m` of the reference range, into what the A/D converter sees.

    It needs them at `wavenumbers_rad_m`: beyond both ends of the pulse, and finely enough that none aliases.
    """

    def __init__(self, pulses: Illumination, reach_m: float) -> None:
        front_end = self._front_end = pulses.front_end
        step_rad_m = self._step_rad_m = RAD_PER_M_HZ * pulses.frequency_step_hz[:, None]
        # The video phase slides an echo along the pulse, and blurs its ends over a Fresnel zone.
        taper = _SHORTEST_TAPER + 2 * np.sqrt(4 * np.pi * front_end.video_phase_rad_m2) / step_rad_m.min()
        self._guard = ceil(2 * front_end.video_phase_rad_m2 * reach_m / step_rad_m.min() + 2 * taper)
        self._span = scipy.fft.next_fast_len(front_end.samples + 2 * self._guard)  # in the converter's samples
        fineness = max(reach_m * step_rad_m.max() / (np.pi * _MOST_OF_NYQUIST), 1)
        length = scipy.fft.next_fast_len(ceil(fineness * self._span))
        offsets = np.arange(length) * (self._span / length) - self._guard - front_end.samples // 2
        self.wavenumbers_rad_m = RAD_PER_M_HZ * pulses.center_frequency_hz[:, None] + step_rad_m * offsets
        from_end = np.minimum(offsets - offsets[0], offsets[-1] - offsets)
        self._taper = (np.sin(np.pi / 2 * np.minimum(from_end / taper, 1)) ** 2 / length).astype(np.float32)

    def receive(self, ideal: np.ndarray) -> np.ndarray:
        """Return the (n, samples) complex64 echoes, from (n, wavenumbers) ideal ones, which are used up."""
        front_end, span, length = self._front_end, self._span, ideal.shape[1]
        ideal *= self._taper
        beats = scipy.fft.fft(ideal, overwrite_x=True)
        # The response is the same on both sides of the reference range.
        differential_m = np.arange(length // 2 + 1) * (2 * np.pi / span / self._step_rad_m)
        response = phasors(front_end.video_phase_rad_m2 * differential_m**2)
        response *= front_end.video_gain(differential_m.astype(np.float32))
        nearer = beats[:, : length // 2 + 1] * response
        further = beats[:, : length // 2 : -1] * response[:, 1 : (length + 1) // 2]
        # What the filter lets through from beyond the converter's Nyquist frequency is aliased.
        folded = np.zeros((len(beats), span), np.complex64)
        for side, bins in (nearer, folded), (further, folded[:, ::-1]):
            for first in range(0, side.shape[1], span):
                part = side[:, first : first + span]
                bins[:, : part.shape[1]] += part
        return scipy.fft.ifft(folded, norm="forward", overwrite_x=True)[:, self._guard :][:, : front_end.samples]
