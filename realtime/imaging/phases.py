"""Fast phase factors. Phases stay in double precision until whole cycles have been dropped."""

import numpy as np
from numba import njit

from radar_sim.phasor import KERNEL, phasor


def phasors(phase_rad: np.ndarray) -> np.ndarray:
    """`exp(1j * phase_rad)` as complex64."""
    result = np.empty(phase_rad.shape, np.complex64)
    _fill(result.reshape(-1), np.ascontiguousarray(phase_rad, np.float64).reshape(-1))
    return result


@njit("void(c8[::1], f8[::1])", **KERNEL)
def _fill(result: np.ndarray, phase_rad: np.ndarray) -> None:
    for i in range(len(result)):
        result[i] = phasor(phase_rad[i] * (0.5 / np.pi))


@njit("void(c8[:,::1], i8, f8[::1], f8[::1])", **KERNEL)
def apply_ramps(rows: np.ndarray, count: int, start_rad: np.ndarray, step_rad: np.ndarray) -> None:
    """Multiply sample `i < count` of each row by `exp(1j * (start_rad[row] + i * step_rad[row]))`, in place."""
    for n in range(len(rows)):
        row, start, step = rows[n], start_rad[n] / (2 * np.pi), step_rad[n] / (2 * np.pi)
        for i in range(count):
            row[i] *= phasor(start + np.int32(i) * step)
