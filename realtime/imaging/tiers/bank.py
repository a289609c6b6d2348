"""One tier's transform: a bank of flat-topped filters over overlapped subapertures, along either axis."""

import numpy as np
from numba import njit

from radar_sim.phasor import KERNEL
from realtime.imaging.tiers.plan import AZIMUTH, GROUP, Tier, centred
from realtime.imaging.transposition import transposed

_KAISER_BETA = 4.6  # ghosts at -50 dB, and a top so flat that it needs no correction
_BLOCK_BYTES = 1 << 18


class Bank:
    """There are few bins, so the windowed transform is quickest as a matrix.

    Bins lie in pairs about zero, and a pair shares one cosine sum and one sine sum, which keeps the matrix real.
    """

    def __init__(self, tier: Tier, centre_wavenumber_rad_m: float) -> None:
        self._tier = tier
        rad_per_m = centred(tier.length) * tier.spacing * (-centre_wavenumber_rad_m if tier.axis == AZIMUTH else 1)
        phase_rad = np.outer(np.abs(tier.offsets_m), rad_per_m)
        filters = np.where(tier.offsets_m[:, None] < 0, np.sin(phase_rad), np.cos(phase_rad))
        window = np.sinc(centred(tier.length) / tier.step) * np.kaiser(tier.length, _KAISER_BETA)
        matrix = np.zeros((GROUP, tier.bins, tier.length + (GROUP - 1) * tier.step), np.float32)
        for member in range(GROUP):
            matrix[member, :, member * tier.step :][:, : tier.length] = filters * window * tier.step / window.sum()
        self._matrix = matrix.reshape(GROUP * tier.bins, -1)

    def split(self, history: np.ndarray) -> np.ndarray:
        """(bins, pulses, samples) from (pulses, samples), with the tier's axis shortened to its outputs."""
        tier = self._tier
        lines = history.shape[1 - tier.axis]
        padded = np.zeros((tier.inputs + 2 * tier.padding, lines), np.complex64)
        if tier.axis == AZIMUTH:
            padded[tier.padding :][: tier.inputs] = history
            return self.split_rows(padded)
        transposed(history, padded[tier.padding :][: tier.inputs])
        bins = np.empty((tier.bins, lines, tier.outputs), np.complex64)
        for turned, result in zip(self.split_rows(padded), bins, strict=True):
            transposed(turned, result)
        return bins

    def split_rows(self, rows: np.ndarray) -> np.ndarray:
        """(bins, outputs, columns), for the subapertures that lie wholly within (inputs, columns) `rows`."""
        tier, (_, taps), columns = self._tier, self._matrix.shape, rows.shape[1]
        if tier.length == 1:
            return np.repeat(rows[None], tier.bins, axis=0)
        parts = rows.view(np.float32)
        groups = (len(rows) - taps) // (GROUP * tier.step) + 1
        strides = (GROUP * tier.step * parts.strides[0], *parts.strides)
        stretches = np.ndarray((groups, taps, 2 * columns), np.float32, parts, strides=strides)
        bins = np.empty((tier.bins, groups * GROUP, columns), np.complex64)
        at_once = max(_BLOCK_BYTES // (8 * len(self._matrix) * columns), 1)
        for first in range(0, groups, at_once):
            sums = (self._matrix @ stretches[first : first + at_once]).view(np.complex64)
            _pair_up(bins, first * GROUP, sums.reshape(-1, tier.bins, columns))
        return bins


@njit("void(c8[:,:,::1], i8, c8[:,:,::1])", **KERNEL)
def _pair_up(bins: np.ndarray, first: int, sums: np.ndarray) -> None:
    count = len(bins)
    for m in range(len(sums)):
        for low in range(count // 2):
            sines, cosines = sums[m, low], sums[m, count - 1 - low]
            below, above = bins[low, first + m], bins[count - 1 - low, first + m]
            for i in range(len(sines)):
                turned = np.complex64(complex(-sines[i].imag, sines[i].real))
                below[i], above[i] = cosines[i] - turned, cosines[i] + turned
        if count % 2:
            middle, output = sums[m, count // 2], bins[count // 2, first + m]
            for i in range(len(middle)):
                output[i] = middle[i]
