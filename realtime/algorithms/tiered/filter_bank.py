"""One tier's transform: a bank of flat-topped filters over overlapped subapertures, along either axis."""

import numpy as np

from radar_sim.numerics.jit import kernel
from realtime.algorithms.tiered.plan import AZIMUTH, Tier, centred
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows, load, store, times_j, zeros
from realtime.dsp.transposition import transpose_into

_KAISER_BETA = 4.6  # ghosts at -50 dB, and a top so flat that it needs no correction


class TierFilterBank:
    """There are few bins, so the windowed transform is quickest as direct sums.

    Bins lie in pairs about zero, and a pair shares one cosine sum and one sine sum. Both are symmetric about the
    subaperture's middle, so they run over half of it.
    """

    def __init__(self, tier: Tier, centre_wavenumber_rad_m: float) -> None:
        self._tier = tier
        rad_per_m = centred(tier.length) * tier.spacing * (-centre_wavenumber_rad_m if tier.axis == AZIMUTH else 1)
        window = np.sinc(centred(tier.length) / tier.step) * np.kaiser(tier.length, _KAISER_BETA)
        window *= tier.step / window.sum() / np.where(centred(tier.length), 1, 2)  # a middle sample is read twice
        low_bins = np.minimum(np.arange(2 * -(-tier.bins // 4)), (tier.bins - 1) // 2).reshape(-1, 1, 2)
        filters = window[:, None] * np.exp(-1j * tier.offsets_m[low_bins] * rad_per_m[:, None])
        self._weights = filters[:, : (tier.length + 1) // 2].astype(np.complex64, order="C")

    def split(self, history: np.ndarray) -> np.ndarray:
        """Return the (bins, pulses, samples) of a (pulses, samples) history, shortened along the tier's axis."""
        tier = self._tier
        if tier.axis == AZIMUTH:
            return self.split_rows(np.pad(history, [(tier.padding, tier.padding), (0, 0)]))
        if tier.length == 1:
            return np.repeat(history[None], tier.bins, axis=0)
        bins = np.empty((tier.bins, len(history), tier.outputs), np.complex64)
        _filter_along(bins, np.ascontiguousarray(history), self._weights, tier.length, tier.step, tier.padding)
        return bins

    def split_rows(self, rows: np.ndarray) -> np.ndarray:
        """Return (bins, outputs, columns) for the subapertures that lie wholly within (inputs, columns) `rows`."""
        tier, columns = self._tier, rows.shape[1]
        if tier.length == 1:
            return np.repeat(rows[None], tier.bins, axis=0)
        if columns < SIMD_WIDTH:
            return self.split_rows(np.pad(rows, [(0, 0), (0, SIMD_WIDTH - columns)]))[..., :columns].copy()
        bins = np.empty((tier.bins, (len(rows) - tier.length) // tier.step + 1, columns), np.complex64)
        _filter_down(bins, np.ascontiguousarray(rows), self._weights, tier.length, tier.step)
        return bins


@kernel("void(c8[:,:,::1], i8, c8[:,::1], c8[:,:,::1], i8, i8)")
def _filter(bins: np.ndarray, column: int, inputs: np.ndarray, weights: np.ndarray, length: int, step: int) -> None:
    """Fill SIMD_WIDTH of the bins' columns from (n, SIMD_WIDTH) inputs.

    `weights` are (groups, taps, 2): cosine + j sine, for two pairs of bins in each group.
    """
    count, outputs, columns = bins.shape
    for m in range(outputs):
        for group in range(len(weights)):
            cosines = sines = next_cosines = next_sines = zeros()
            for tap in range(weights.shape[1]):
                early, late = (
                    load(inputs, (m * step + tap) * SIMD_WIDTH),
                    load(inputs, (m * step + length - 1 - tap) * SIMD_WIDTH),
                )
                even, odd = early + late, early - late
                weight, next_weight = weights[group, tap, 0], weights[group, tap, 1]
                cosines, sines = cosines + even * weight.real, sines + odd * weight.imag
                next_cosines, next_sines = next_cosines + even * next_weight.real, next_sines + odd * next_weight.imag
            low, place, plane = 2 * group, m * columns + column, outputs * columns
            store(bins, low * plane + place, cosines - times_j(sines))
            store(bins, (count - 1 - low) * plane + place, cosines + times_j(sines))
            if 2 * (low + 1) < count:
                store(bins, (low + 1) * plane + place, next_cosines - times_j(next_sines))
                store(bins, (count - 2 - low) * plane + place, next_cosines + times_j(next_sines))


@kernel("void(c8[:,:,::1], c8[:,::1], c8[:,:,::1], i8, i8)")
def _filter_down(bins: np.ndarray, rows: np.ndarray, weights: np.ndarray, length: int, step: int) -> None:
    count, columns = rows.shape
    inputs = aligned_rows(count)
    for unfitted in range(0, columns, SIMD_WIDTH):
        column = min(unfitted, columns - SIMD_WIDTH)  # the last vector overlaps its neighbour
        for n in range(count):
            store(inputs, n * SIMD_WIDTH, load(rows, n * columns + column))
        _filter(bins, column, inputs, weights, length, step)


@kernel("void(c8[:,:,::1], c8[:,::1], c8[:,:,::1], i8, i8, i8)")
def _filter_along(bins: np.ndarray, lines: np.ndarray, weights: np.ndarray, length: int, step: int, pad: int) -> None:
    """Turns a few lines into columns, filters those, and turns them back, all within the cache."""
    (count, samples), taken = lines.shape, min(len(lines), SIMD_WIDTH)
    inputs = aligned_rows(samples + 2 * pad)
    filtered = aligned_rows(len(bins) * bins.shape[2]).reshape(len(bins), -1, SIMD_WIDTH)
    for unfitted in range(0, count, SIMD_WIDTH):
        first = min(unfitted, count - taken)
        transpose_into(inputs[pad : pad + samples, :taken], lines[first : first + taken])
        _filter(filtered, 0, inputs, weights, length, step)
        for number in range(len(bins)):
            transpose_into(bins[number, first : first + taken], filtered[number, :, :taken])
