"""Coarse azimuth: a bank of Doppler filters over overlapped subapertures (Burns and Cordaro, section 4).

Bin `u` of subaperture `m` passes the points near the cross-range `a[u] = u * bin_width_m`:

    bin[m][u, i] = sum over n of w[n] x[n, i] exp(-j k a[u] (t[n] - t[m])) / azimuth_gain(a[u])

`w` is a 50 dB Taylor window over the subaperture's M pulses. `osa` puts the centre wavenumber for `k`, which makes the
sum an FFT. `pfosa` puts `k[i]`, which makes it a chirp-z transform. `limits` holds their equations 10 and 11, which
bound the step between subapertures and the bins' width.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft

from radar_sim.model.phase_history import PhaseHistory
from realtime.algorithms.interface import Share
from realtime.algorithms.osa.ctm0 import Ctm0
from realtime.algorithms.osa.plan import OsaPlan
from realtime.algorithms.subaperture import CoarseSubaperture, FilterBank, SubaperturePlan
from realtime.dsp.chirp_z import ChirpZ
from realtime.dsp.windows import taylor

COARSE_WINDOW = taylor(50, nbar=7)


class CoarseAzimuth:
    """Writes weighted pulses on the aperture's grid into CTM0, and filters each subaperture as soon as it is whole.

    `locate(number, track_m)` gives where a subaperture was sent from, out of the look-frame positions of the pulses.
    """

    def __init__(
        self, plan: SubaperturePlan, share: Share, bank: FilterBank, locate: Callable[[int, np.ndarray], np.ndarray]
    ) -> None:
        self._memory = Ctm0(plan, range(plan.subapertures)[share.subapertures])
        self._axes, self._bank, self._locate = plan.aperture.patch.axes, bank, locate
        self._track_m = np.empty((plan.aperture.grid.pulses, 3))
        self._received = self._memory.pulses.start

    @property
    def fill(self) -> float:
        """The share of the next subaperture that is in CTM0."""
        return self._memory.fill

    def push(self, pulses: PhaseHistory) -> Iterator[CoarseSubaperture]:
        """Take the next pulses, and yield the coarse bins of each subaperture that they complete."""
        self._track_m[self._received :][: len(pulses)] = pulses.position_m @ self._axes.T
        self._received += len(pulses)
        for number, samples in self._memory.write(pulses.samples):
            yield CoarseSubaperture(number, self._locate(number, self._track_m), self._bank(samples))


def filter_bank(plan: OsaPlan) -> FilterBank:
    """Return the transform from (M, samples) pulses to (bins, samples), referred to the subaperture's centre."""
    grid, length = plan.aperture.grid, plan.subaperture_pulses
    weights = COARSE_WINDOW.sampled(length)
    gains = np.ones(plan.bins)
    direction = int(np.sign(grid.tangent_step))
    step_rad = direction * 2 * np.pi / length
    if plan.algorithm == "pfosa":
        # Scaling by wavenumber keeps a point in one bin across the band, which removes range walk within a subaperture.
        scale = grid.wavenumbers_rad_m / grid.centre_wavenumber_rad_m
        return ChirpZ(plan.pulse_offsets, weights, plan.bin_numbers, gains, step_rad * scale)

    before = weights.astype(np.float32)[:, None]
    after = (gains * np.exp(-1j * step_rad * plan.bin_numbers * plan.pulse_offsets[0])).astype(np.complex64)[:, None]
    kept = direction * plan.bin_numbers % length

    def by_fft(pulses: np.ndarray) -> np.ndarray:
        bins = scipy.fft.fft(pulses * before, axis=0, overwrite_x=True)[kept]
        bins *= after
        return bins

    return by_fft


def filter_response(plan: OsaPlan, offset_m: np.ndarray) -> np.ndarray:
    """Return a coarse bin's gain for points at cross-range offsets from its centre."""
    cycles = offset_m[..., None] / plan.bin_width_m * plan.pulse_offsets / plan.subaperture_pulses
    return np.cos(2 * np.pi * cycles) @ COARSE_WINDOW.sampled(plan.subaperture_pulses)


def centre_m(plan: OsaPlan, number: int, track_m: np.ndarray) -> np.ndarray:
    """Return the antenna's (3,) position as a subaperture's filters average it.

    It is the middle of a fitted line, which also serves where the subaperture hangs over an end.
    """
    pulse = plan.first_pulses[number] + np.arange(plan.subaperture_pulses)
    flown = (pulse >= 0) & (pulse < len(track_m))
    root_weights = np.sqrt(COARSE_WINDOW.sampled(plan.subaperture_pulses)[flown])
    return np.polyfit(plan.pulse_offsets[flown], track_m[pulse[flown]], 1, w=root_weights)[1]
