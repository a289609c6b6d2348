"""Coarse azimuth: a bank of Doppler filters over overlapped subapertures (Burns and Cordaro, section 4).

Bin `u` of subaperture `m` passes the points near the cross-range `a[u] = u * bin_width_m`:

    bin[m][u, i] = sum over n of w[n] x[n, i] exp(-j k a[u] (t[n] - t[m]))

`osa` puts the centre wavenumber for `k`, which makes the sum an FFT. `pfosa` puts `k[i]`, which makes it a chirp-z
transform. In the paper's design, `w` is a 50 dB Taylor window over the subaperture's M pulses, and `limits` holds their
equations 10 and 11, which bound the step between subapertures and the bins' width. To keep a promised error, `w` is
instead a longer filter with a flat top, across which a point may stray with no change of level.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy.fft

from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.chirp_z import ChirpZ
from realtime.dsp.windows import taylor
from realtime.formers.interface import Share
from realtime.formers.osa.ctm0 import Ctm0
from realtime.formers.osa.plan import OsaPlan
from realtime.formers.subaperture import CoarseSubaperture, FilterBank, SubaperturePlan

COARSE_WINDOW = taylor(50, nbar=7)
_PULSES_FITTED = 4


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


def coarse_weights(plan: OsaPlan) -> np.ndarray:
    """Return the (M,) weights of a subaperture's pulses, which sum to 1."""
    if plan.kaiser_beta is None:
        return COARSE_WINDOW.sampled(plan.subaperture_pulses)
    weights = np.sinc(plan.pulse_offsets / plan.subaperture_step) * np.kaiser(plan.subaperture_pulses, plan.kaiser_beta)
    return np.asarray(weights / weights.sum())


def filter_bank(plan: OsaPlan) -> FilterBank:
    """Return the transform from (M, samples) pulses to (bins, samples), referred to the subaperture's centre."""
    grid, length, weights = plan.aperture.grid, plan.coarse_transform, coarse_weights(plan).astype(np.float32)
    direction = int(np.sign(grid.tangent_step))
    turns = direction * plan.pulse_offsets / length
    # Scaling by wavenumber keeps a point in one bin across the band, which removes range walk within a subaperture.
    scales = grid.wavenumbers_rad_m / grid.centre_wavenumber_rad_m
    chirp_z = ChirpZ(plan.bin_numbers, plan.processing.filter_error)
    after = np.exp(-2j * np.pi * plan.bin_numbers * turns[0]).astype(np.complex64)[:, None]

    def by_chirp_z(pulses: np.ndarray) -> np.ndarray:
        chirp_z.into(bins := np.empty((plan.bins, grid.samples), np.complex64), pulses, weights, scales, turns)
        return bins

    def by_fft(pulses: np.ndarray) -> np.ndarray:
        folded = pulses[:length] * weights[:length, None]
        for first in range(length, len(pulses), length):  # pulses a whole transform apart have the same exponentials
            folded[: len(pulses) - first] += pulses[first : first + length] * weights[first : first + length, None]
        bins = scipy.fft.fft(folded, length, axis=0, overwrite_x=True)[direction * plan.bin_numbers % length]
        bins *= after
        return bins

    return by_chirp_z if plan.algorithm == "pfosa" else by_fft


def filter_response(plan: OsaPlan, offset_m: np.ndarray) -> np.ndarray:
    """Return a coarse bin's gain for points at cross-range offsets from its centre."""
    cycles = offset_m[..., None] / plan.bin_width_m * plan.pulse_offsets / plan.coarse_transform
    return np.cos(2 * np.pi * cycles) @ coarse_weights(plan)


def centre_m(plan: OsaPlan, number: int, track_m: np.ndarray) -> np.ndarray:
    """Return the antenna's (3,) position as a subaperture's filters see it: at its centre, or averaged by a taper.

    It is the middle of a fitted line, which also serves where the subaperture hangs over an end.
    """
    pulse, offsets = plan.first_pulses[number] + np.arange(plan.subaperture_pulses), plan.pulse_offsets
    flown = np.flatnonzero((pulse >= 0) & (pulse < len(track_m)))
    if plan.kaiser_beta is None:
        return np.polyfit(offsets[flown], track_m[pulse[flown]], 1, w=np.sqrt(coarse_weights(plan)[flown]))[1]
    nearest = flown[np.argsort(np.abs(offsets[flown]))[:_PULSES_FITTED]]
    return np.polyfit(offsets[nearest], track_m[pulse[nearest]], 1)[1]
