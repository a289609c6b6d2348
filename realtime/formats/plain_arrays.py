"""Phase history as plain named arrays, for people with their own radar. `docs/formats.md` lists the names."""

from collections.abc import Mapping

import numpy as np

from radar_sim.pulses import PhaseHistory
from realtime.errors import InputError

REQUIRED = ("samples", "start_frequency_hz", "frequency_step_hz", "position_m")
NAMES = (*REQUIRED, "reference_range_m", "time_s")
_FEWEST_SAMPLES = 8
_LOWEST_FREQUENCY_HZ = 1e6


def from_arrays(arrays: Mapping[str, np.ndarray]) -> PhaseHistory:
    """Check the arrays, and bring them to one layout: pulses first, frequencies rising."""
    if missing := [name for name in REQUIRED if name not in arrays]:
        raise InputError(f"it has no array named {' or '.join(missing)}; it needs {', '.join(REQUIRED)}")
    position_m = _positions_m(_real(arrays, "position_m"))
    pulses = len(position_m)
    samples = _samples(np.asarray(arrays["samples"]), pulses)
    start_hz, step_hz = (_per_pulse(arrays, name, pulses) for name in ("start_frequency_hz", "frequency_step_hz"))
    if (step_hz < 0).all():
        samples, start_hz, step_hz = samples[:, ::-1], start_hz + step_hz * (samples.shape[1] - 1), -step_hz
    if (step_hz <= 0).any():
        raise InputError("frequency_step_hz is zero or changes sign; frequencies must all rise or all fall")
    if start_hz.min() < _LOWEST_FREQUENCY_HZ:
        raise InputError(f"the lowest frequency is {start_hz.min():g} Hz; give transmitted frequencies, in hertz")

    reference_m = np.linalg.norm(position_m, axis=1)
    if "reference_range_m" in arrays:
        reference_m = _per_pulse(arrays, "reference_range_m", pulses)
    time_s = _per_pulse(arrays, "time_s", pulses) if "time_s" in arrays else None
    if time_s is not None and (np.diff(time_s) < 0).any():
        raise InputError(
            f"time_s runs backwards at pulse {np.argmax(np.diff(time_s) < 0) + 1}; sort the pulses by time"
        )
    return PhaseHistory(samples, start_hz, step_hz, position_m, reference_m, time_s)


def _real(arrays: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    values = np.asarray(arrays[name])
    if values.dtype.kind not in "iuf":
        raise InputError(f"{name} holds {values.dtype}; it must hold real numbers")
    if not np.isfinite(values).all():
        raise InputError(f"{name} holds NaN or infinity; mend or remove those pulses")
    return values.astype(np.float64)


def _per_pulse(arrays: Mapping[str, np.ndarray], name: str, pulses: int) -> np.ndarray:
    values = _real(arrays, name)
    if values.squeeze().shape not in ((), (pulses,)):
        raise InputError(f"{name} has shape {values.shape}; it must be one value, or one for each of {pulses} pulses")
    return np.resize(values, pulses)


def _positions_m(position_m: np.ndarray) -> np.ndarray:
    if position_m.ndim != 2 or 3 not in position_m.shape or not position_m.size:
        raise InputError(f"position_m has shape {position_m.shape}; it must be pulses x 3")
    position_m = np.ascontiguousarray(position_m if position_m.shape[1] == 3 else position_m.T)
    if not np.hypot(position_m[:, 0], position_m[:, 1]).all():
        raise InputError("position_m puts the antenna at or over the origin; the origin must be the scene centre")
    return position_m


def _samples(samples: np.ndarray, pulses: int) -> np.ndarray:
    if samples.dtype.kind != "c":
        raise InputError(f"samples holds {samples.dtype}; it must be complex, I + jQ")
    if samples.ndim != 2 or pulses not in samples.shape:
        raise InputError(f"samples has shape {samples.shape} but position_m has {pulses} pulses; they must agree")
    with np.errstate(over="ignore"):
        samples = np.ascontiguousarray(samples if len(samples) == pulses else samples.T, np.complex64)
    if samples.shape[1] < _FEWEST_SAMPLES:
        raise InputError(f"a pulse has {samples.shape[1]} samples, and an image needs at least {_FEWEST_SAMPLES}")
    if len(bad := np.flatnonzero(~np.isfinite(samples).all(axis=1))):
        raise InputError(
            f"samples holds NaN or infinity in {len(bad)} pulses, from pulse {bad[0]}; zero or remove them"
        )
    return samples
