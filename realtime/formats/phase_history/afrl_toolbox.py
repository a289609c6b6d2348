"""The `data` struct of AFRL's backprojection toolbox for MATLAB, by Gorham and Moore.

Its `bpBasic` takes each column's inverse transform and multiplies it by `exp(+j 4 pi minF (|p - s| - R0) / c)`. So its
samples have the sign of the plain arrays', and are used as they are.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from realtime.errors import InputError
from realtime.formats.phase_history.plain_arrays import open_arrays
from realtime.pulses.source import Pulses

_FIELDS = ("phdata", "minF", "deltaF", "AntX", "AntY", "AntZ", "R0")
_ROUNDING = 2 * float(np.finfo(np.float32).eps)  # relative, between values that were rounded to single precision


def is_afrl_toolbox(arrays: Mapping[str, Any]) -> bool:
    """Return whether a MATLAB file's arrays are those of the toolbox."""
    return "phdata" in arrays and "samples" not in arrays


def open_afrl_toolbox(arrays: Mapping[str, Any]) -> Pulses:
    """Open the struct's fields, whose names are in lower case. `phdata` is samples x pulses, even if it is square."""
    if missing := [name for name in _FIELDS if name.lower() not in arrays]:
        raise InputError(f"it has no field {' or '.join(missing)}; the AFRL toolbox's data has {', '.join(_FIELDS)}")
    samples = arrays["phdata"]
    if not hasattr(samples, "shape") or len(samples.shape) != 2 or samples.dtype.kind != "c":
        raise InputError("phdata must be a complex matrix, samples x pulses")
    axes_m = [_vector(arrays, name) for name in ("AntX", "AntY", "AntZ")]
    pulses = len(axes_m[0])
    if pulses not in samples.shape or any(len(axis_m) != pulses for axis_m in axes_m):
        raise InputError(f"phdata has shape {samples.shape}, which does not match the lengths of AntX, AntY and AntZ")
    samples = samples.T if samples.shape[1] == pulses else samples
    position_m = np.stack(axes_m, axis=1)
    start_hz, step_hz, reference_m = (_vector(arrays, name, pulses) for name in ("minF", "deltaF", "R0"))
    plain = {
        "samples": samples,
        "start_frequency_hz": start_hz,
        "frequency_step_hz": _refined_step_hz(arrays, step_hz, samples.shape[1]),
        "position_m": position_m,
        "reference_range_m": _refined_reference_m(reference_m, position_m),
    }
    return replace(open_arrays(plain), kind="AFRL toolbox")


def _vector(arrays: Mapping[str, Any], name: str, pulses: int | None = None) -> np.ndarray:
    value = arrays[name.lower()]
    values = np.empty(0, object) if isinstance(value, list) else np.asarray(value).ravel()
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"{name} must hold real numbers, with no NaN or infinity")
    if pulses is not None and len(values) not in (1, pulses):
        raise InputError(f"{name} has {len(values)} values; it must have one, or one for each of {pulses} pulses")
    return values.astype(np.float64)


def _refined_step_hz(arrays: Mapping[str, Any], step_hz: np.ndarray, samples: int) -> np.ndarray:
    """`deltaF` is often the difference of two single-precision values of `freq`, whose whole line is more exact."""
    if getattr(arrays.get("freq"), "shape", None) not in ((samples,), (samples, 1), (1, samples)) or samples < 2:
        return step_hz
    frequency_hz = _vector(arrays, "freq")
    fitted_hz = np.polyfit(np.arange(samples), frequency_hz, 1)[:1]
    return fitted_hz if np.abs(step_hz - fitted_hz).max() <= _ROUNDING * frequency_hz.max() else step_hz


def _refined_reference_m(reference_m: np.ndarray, position_m: np.ndarray) -> np.ndarray:
    """Single precision rounds 10 km to a millimetre. The rounding cancels if the range is taken from the positions."""
    with np.errstate(over="ignore"):
        range_m = np.linalg.norm(position_m, axis=1)
        is_rounded = np.array_equal(position_m, position_m.astype(np.float32)) or (
            np.ptp(reference_m) > 0 and np.array_equal(reference_m, reference_m.astype(np.float32))
        )
    return range_m if is_rounded and (np.abs(reference_m - range_m) <= _ROUNDING * range_m).all() else reference_m
