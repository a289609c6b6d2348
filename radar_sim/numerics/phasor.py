"""A complex exponential that numba can vectorise, exact to single precision."""

import numpy as np

from radar_sim.numerics.jit import inlined, kernel

_F = np.float32
_S3, _S5, _S7, _S9, _S11 = _F(-1 / 6), _F(1 / 120), _F(-1 / 5040), _F(1 / 362880), _F(-1 / 39916800)
_C2, _C4, _C6, _C8, _C10 = _F(-1 / 2), _F(1 / 24), _F(-1 / 720), _F(1 / 40320), _F(-1 / 3628800)


@inlined
def phasor(cycles: float) -> np.complex64:
    """Return `exp(2j pi cycles)`. Whole cycles are dropped in the argument's own precision, before going to single."""
    half_rad = _F(cycles - np.rint(cycles)) * _F(np.pi)
    square = half_rad * half_rad
    sine = half_rad * (_F(1) + square * (_S3 + square * (_S5 + square * (_S7 + square * (_S9 + square * _S11)))))
    cosine = _F(1) + square * (_C2 + square * (_C4 + square * (_C6 + square * (_C8 + square * _C10))))
    return np.complex64(complex(cosine * cosine - sine * sine, _F(2) * sine * cosine))


def phasors(phase_rad: np.ndarray) -> np.ndarray:
    """Return `exp(1j * phase_rad)` as complex64."""
    result = np.empty(phase_rad.shape, np.complex64)
    _fill(result.reshape(-1), np.ascontiguousarray(phase_rad, np.float64).reshape(-1))
    return result


@kernel("void(c8[::1], f8[::1])")
def _fill(result: np.ndarray, phase_rad: np.ndarray) -> None:
    for i in range(len(result)):
        result[i] = phasor(phase_rad[i] * (0.5 / np.pi))
