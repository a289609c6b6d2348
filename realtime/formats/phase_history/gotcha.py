"""AFRL's Gotcha phase history, one degree of azimuth to a file."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from realtime.errors import InputError
from realtime.formats.phase_history.plain_arrays import open_arrays
from realtime.pulses.source import Pulses

_FIELDS = ("fp", "freq", "x", "y", "z")


def is_gotcha(arrays: Mapping[str, np.ndarray]) -> bool:
    """Return whether a MATLAB file's arrays are those of the Gotcha set."""
    return "fp" in arrays


def open_gotcha(arrays: Mapping[str, np.ndarray]) -> Pulses:
    """Open one file's arrays.

    Its `r0` and `af` are left out: the data is already focused, and `r0` is only single precision.
    """
    if missing := [name for name in _FIELDS if name not in arrays]:
        raise InputError(f"it has no field {' or '.join(missing)}; a Gotcha file has {', '.join(_FIELDS)}")
    frequency_hz, *axes_m = (np.ravel(arrays[name]).astype(np.float64) for name in _FIELDS[1:])
    samples = np.asarray(arrays["fp"])
    if any(samples.shape != (len(frequency_hz), len(axis_m)) for axis_m in axes_m) or len(frequency_hz) < 2:
        raise InputError(f"fp has shape {samples.shape}, which does not match the lengths of freq, x, y and z")
    if not np.isfinite(frequency_hz).all():
        raise InputError("freq holds NaN or infinity; copy the file again")
    # Single precision spoils the difference of neighbours by 127 parts per million, so fit the whole line.
    step_hz, start_hz = np.polyfit(np.arange(len(frequency_hz)), frequency_hz, 1)
    stored = open_arrays(
        {
            "samples": samples.T,
            "start_frequency_hz": start_hz,
            "frequency_step_hz": step_hz,
            "position_m": np.stack(axes_m, axis=1),
        }
    )
    return replace(stored, kind="Gotcha")
