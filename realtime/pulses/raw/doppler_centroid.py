"""The Doppler of the middle of a narrow beam, as the change of range from one pulse to the next.

The mean step of phase gives it exactly, but only to within a whole number of half wavelengths, each of which is one
PRF of Doppler. The walk of the range profiles' power tells that number.
"""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory

_COARSEST_DETAIL = 0.03  # of the band. Broader shapes in the power are the receiver's, and do not walk
_LEAST_SIGNIFICANCE = 5.0


def mean_correlation(runs: Sequence[np.ndarray]) -> complex:
    """Return the correlation of each pulse with the one before, over some (n, samples) runs. Its size is up to 1."""
    lagged = sum(np.sum(run[1:] * run[:-1].conj(), dtype=complex) for run in runs)
    return complex(lagged / (sum(np.sum(np.abs(run[1:]) ** 2, dtype=float) for run in runs) + 1e-300))


def likeliest_walk_m(pairs: Sequence[tuple[PhaseHistory, PhaseHistory]], lag: int, steps_m: np.ndarray) -> float | None:
    """Return which of some changes of range per pulse fits best, or None if the scene has too little contrast to say.

    Each pair is two runs of pulses, of which the second starts `lag` pulses after the first.
    """
    samples, depth_m = pairs[0][0].samples.shape[1], SPEED_OF_LIGHT_M_S / (2 * pairs[0][0].frequency_step_hz[0])
    cycles = np.arange(int(_COARSEST_DETAIL * samples) + 1, samples * 3 // 4)

    def detail(pulses: PhaseHistory) -> np.ndarray:
        power = np.abs(scipy.fft.ifft(pulses.samples, 2 * samples)).astype(float) ** 2
        return np.asarray(scipy.fft.rfft(power.mean(axis=0))[cycles])

    cross = sum(detail(later) * detail(earlier).conj() for earlier, later in pairs)
    scores = np.real(np.exp(2j * np.pi * np.outer(steps_m * lag / depth_m, cycles)) @ cross)
    is_clear = scores.max() > _LEAST_SIGNIFICANCE * np.sqrt(np.sum(np.abs(cross) ** 2) / 2)
    return float(steps_m[scores.argmax()]) if is_clear else None
