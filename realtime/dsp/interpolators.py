"""The weights that `interpolation` reads lines with, and that `spreading` spreads them with."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, log2

import numpy as np
from scipy.special import j0

from radar_sim.model.kspace import PATCH_FILL
from realtime.dsp.simd import SIMD_WIDTH, aligned_rows

MOST_TAPS = 3 * SIMD_WIDTH
_STEP_BITS = (7, 12)  # fewest and most
_KAISER_BESSEL_BETA = np.pi * np.sqrt((SIMD_WIDTH * (1 - PATCH_FILL / 2)) ** 2 - 0.8)


@dataclass(frozen=True, eq=False)
class Interpolator:
    """The value at `i + step / steps` is `weights[step] @ line[i + 1 - taps / 2 : i + 1 + taps / 2]`."""

    weights: np.ndarray  # (steps, taps): a power of two, by whole vectors
    error: float  # rms, over a signal's, if that fills the band that the weights were made for

    @property
    def taps(self) -> int:
        """How many samples each value is made from."""
        return self.weights.shape[1]

    @cached_property
    def for_reading(self) -> np.ndarray:
        """The weights as complex64, each in both parts. Zeros make the rows' length a power of two."""
        length = 1 << ceil(log2(self.taps))
        table = aligned_rows(len(self.weights) * length // SIMD_WIDTH).reshape(-1, length)
        table[:, : self.taps] = self.weights * (1 + 1j)
        return table

    @cached_property
    def for_spreading(self) -> np.ndarray:
        """The weights as float32, with a vector of zeros before every row and a row of zeros after the last."""
        return np.pad(self.weights.astype(np.float32, order="C"), [(0, 1), (SIMD_WIDTH, 0)])


@lru_cache(32)
def interpolator_for(error: float) -> Interpolator:
    """Return the shortest interpolator that keeps to an rms error, for signals that fill PATCH_FILL of the band.

    If none does, it is the longest.
    """
    for taps in range(SIMD_WIDTH, MOST_TAPS + 1, SIMD_WIDTH):
        # Rounding the places to the table's steps may have what the weights themselves leave.
        if (spare := error**2 - _flat(taps, _STEP_BITS[0]).error ** 2 + _rounding_error(_STEP_BITS[0]) ** 2) > 0:
            return _flat(taps, _step_bits(spare**0.5))
    return _flat(MOST_TAPS, _step_bits(error / 2))


def gridding_kernel(error: float) -> Interpolator:
    """Return a Kaiser-Bessel kernel. It is one vector long, but what it spreads must be divided by `gridding_gain`."""
    return _kaiser_bessel(_step_bits(0.85 * error))


def gridding_gain(cycles: np.ndarray) -> np.ndarray:
    """Return the Fourier transform of `gridding_kernel` at some cycles per sample, which are within the patch's."""
    root = np.sqrt(_KAISER_BESSEL_BETA**2 - (np.pi * SIMD_WIDTH * cycles) ** 2)
    return np.sinh(root) / root * _KAISER_BESSEL_BETA / np.sinh(_KAISER_BESSEL_BETA)


def _step_bits(error: float) -> int:
    return int(np.clip(ceil(log2(_rounding_error(0) / error)), *_STEP_BITS))


def _rounding_error(bits: int) -> float:
    """That of rounding each place to a step: both it and the frequency are evenly spread."""
    return float(2 * np.pi * PATCH_FILL / 12 / 2**bits)


def _offsets(taps: int, bits: int) -> np.ndarray:
    return np.arange(taps) - (taps // 2 - 1) - np.arange(1 << bits)[:, None] / (1 << bits)


@lru_cache(64)
def _flat(taps: int, bits: int) -> Interpolator:
    """Least squares over the band, with a weight that rises towards its edges and so levels the error out."""
    offsets = _offsets(taps, bits)
    gram = j0(np.pi * PATCH_FILL * np.subtract.outer(offsets[0], offsets[0])) + 1e-11 * np.eye(taps)
    weights = np.linalg.solve(gram, j0(np.pi * PATCH_FILL * offsets).T).T
    some, cycles = slice(None, None, len(offsets) // 16), (np.arange(64) + 0.5) / 128 * PATCH_FILL
    gains = np.sum(weights[some] * np.exp(2j * np.pi * cycles[:, None, None] * offsets[some]), axis=-1)
    return Interpolator(weights, float(np.hypot(np.sqrt(np.mean(np.abs(gains - 1) ** 2)), _rounding_error(bits))))


@lru_cache(8)
def _kaiser_bessel(bits: int) -> Interpolator:
    shape = np.i0(_KAISER_BESSEL_BETA * np.sqrt(1 - (2 * _offsets(SIMD_WIDTH, bits) / SIMD_WIDTH) ** 2))
    return Interpolator(
        shape * _KAISER_BESSEL_BETA / (SIMD_WIDTH * np.sinh(_KAISER_BESSEL_BETA)), _rounding_error(bits)
    )
