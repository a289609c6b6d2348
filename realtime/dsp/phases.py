"""Fast phase factors. Phases stay in double precision until whole cycles have been dropped."""

import numpy as np

from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.phasor import phasor
from realtime.dsp.simd import SIMD_WIDTH, inner, item, load, product, store, turned


@inlined
def ramp_room(count: int) -> np.ndarray:
    """Return the scratch space that `ramp_into` needs for lines of up to `count` samples."""
    return np.empty(count // SIMD_WIDTH + 1 + SIMD_WIDTH, np.complex64)


@inner
def ramp_into(out: np.ndarray, line: np.ndarray, start_rad: float, step_rad: float, turns: np.ndarray) -> None:
    """Set `out[i] = line[i] * exp(1j * (start_rad + i * step_rad))` along a line, which may be `out` itself."""
    # The ramp is the product of one within a vector and one from vector to vector, which takes fewer phasors.
    start, step, vectors = start_rad / (2 * np.pi), step_rad / (2 * np.pi), len(line) // SIMD_WIDTH
    between = turns[SIMD_WIDTH:]
    for i in range(SIMD_WIDTH):
        turns[i] = phasor(i * step)
    for k in range(vectors + 1):
        between[k] = phasor(start + np.int32(k) * (SIMD_WIDTH * step))
    within = load(turns, 0)
    for k in range(vectors):
        store(out, k * SIMD_WIDTH, turned(product(load(line, k * SIMD_WIDTH), within), item(between, k)))
    for i in range(vectors * SIMD_WIDTH, len(line)):
        out[i] = line[i] * turns[i % SIMD_WIDTH] * between[vectors]


@kernel("void(c8[:,::1], i8, f8[::1], f8[::1])")
def apply_ramps(rows: np.ndarray, count: int, start_rad: np.ndarray, step_rad: np.ndarray) -> None:
    """Multiply sample `i < count` of each row by `exp(1j * (start_rad[row] + i * step_rad[row]))`, in place."""
    turns = ramp_room(count)
    for n in range(len(rows)):
        ramp_into(rows[n], rows[n, :count], start_rad[n], step_rad[n], turns)
