"""A bank of chirp-z transforms, each with its own frequency step."""

import numpy as np
import scipy.fft

from radar_sim.numerics.phasor import phasors

_BLOCK_BYTES = 1 << 17  # a block and its three tables fit a core's cache


def transform_length(inputs: int, outputs: int) -> int:
    """Return the length of the FFTs in a chirp-z transform."""
    return int(scipy.fft.next_fast_len(inputs + outputs - 1, real=True))


class ChirpZ:
    """`out[u, i] = gains[u] * sum over n of weights[n] * x[n, i] * exp(-1j * step_rad[i] * outputs[u] * inputs[n])`.

    `inputs` and `outputs` each rise in steps of 1. scipy.signal.CZT has one step for all columns, so it will not do.
    """

    def __init__(
        self, inputs: np.ndarray, weights: np.ndarray, outputs: np.ndarray, gains: np.ndarray, step_rad: np.ndarray
    ) -> None:
        self._length = transform_length(len(inputs), len(outputs))
        self._outputs = len(outputs)
        lags = np.arange(self._length)
        lags = np.where(lags < len(outputs), lags, lags - self._length) + outputs[0] - inputs[0]
        width = max(_BLOCK_BYTES // (8 * self._length) // 8, 1) * 8
        self._blocks = []
        # Bluestein: 2 u n = u^2 + n^2 - (u - n)^2 turns the transform into a convolution between two chirps.
        for first in range(0, len(step_rad), width):
            columns = slice(first, first + width)
            before, chirp, after = (phasors(np.outer(n**2 / 2, step_rad[columns])) for n in (inputs, lags, outputs))
            before = before.conj() * weights.astype(np.float32)[:, None]
            after = after.conj() * gains.astype(np.float32)[:, None]
            self._blocks.append((columns, before, scipy.fft.fft(chirp, axis=0, overwrite_x=True), after))

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """Return the (outputs, columns) transforms of (inputs, columns) samples."""
        result = np.empty((self._outputs, samples.shape[1]), np.complex64)
        for columns, before, response, after in self._blocks:
            work = np.zeros_like(response)
            np.multiply(samples[:, columns], before, out=work[: len(before)])
            work = scipy.fft.fft(work, axis=0, overwrite_x=True)
            work *= response
            work = scipy.fft.ifft(work, axis=0, overwrite_x=True)
            np.multiply(work[: self._outputs], after, out=result[:, columns])
        return result
