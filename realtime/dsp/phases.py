"""Fast phase factors. Phases stay in double precision until whole cycles have been dropped."""

import numpy as np

from radar_sim.numerics.jit import kernel
from radar_sim.numerics.phasor import phasor


@kernel("void(c8[:,::1], i8, f8[::1], f8[::1])")
def apply_ramps(rows: np.ndarray, count: int, start_rad: np.ndarray, step_rad: np.ndarray) -> None:
    """Multiply sample `i < count` of each row by `exp(1j * (start_rad[row] + i * step_rad[row]))`, in place."""
    for n in range(len(rows)):
        row, start, step = rows[n], start_rad[n] / (2 * np.pi), step_rad[n] / (2 * np.pi)
        for i in range(count):
            row[i] *= phasor(start + np.int32(i) * step)


@kernel("void(c8[:,::1], f8[::1], f8[::1], f8[::1], f8[::1])")
def apply_table(
    rows: np.ndarray, gain: np.ndarray, table: np.ndarray, per_row: np.ndarray, per_sample: np.ndarray
) -> None:
    """Multiply sample `i` of row `n` by `exp(1j * gain[i] * value)`, in place.

    The value is read from `table` at `per_row[n] * per_sample[i]` entries from its middle, or else at its nearer end.
    """
    last, cycles = len(table) - 1, np.empty(rows.shape[1])
    for n in range(len(rows)):
        for i in range(len(cycles)):
            place = min(max(per_row[n] * per_sample[i] + last / 2, 0.0), last - 1e-9)
            below = np.uint64(place)
            cycles[i] = (table[below] + (table[below + np.uint64(1)] - table[below]) * (place - below)) * gain[i]
        row = rows[n]
        for i in range(len(cycles)):
            row[i] *= phasor(cycles[i] * (0.5 / np.pi))


@kernel("void(c8[:,::1], i8, c8[:,::1], i8, f4[::1], c8[::1])")
def apply_gains(
    out: np.ndarray, target: int, rows: np.ndarray, source: int, per_row: np.ndarray, per_sample: np.ndarray
) -> None:
    """Copy `len(per_sample)` columns from `source` on to `target` on, times `outer(per_row, per_sample)`."""
    for n in range(len(rows)):
        row, output, gain = rows[n, source:], out[n, target:], per_row[n]
        for i in range(len(per_sample)):
            value = row[i] * per_sample[i]
            output[i] = complex(value.real * gain, value.imag * gain)
