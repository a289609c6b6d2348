"""Phase history as plain named arrays, for people with their own radar. `docs/formats.md` lists the names."""

from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.model.beam import Beam
from radar_sim.model.front_end import Antenna
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import Metadata, PhaseHistory
from radar_sim.model.provenance import SIMULATED, UNKNOWN
from realtime.errors import InputError
from realtime.formats.npz import open_npz
from realtime.pulses.source import Pulses, blank_samples

REQUIRED = ("samples", "start_frequency_hz", "frequency_step_hz", "position_m")
_PER_PULSE = (*REQUIRED, "reference_range_m", "time_s")
# What osar knows of its own pulses, and other tools have no name for.
OWN_NAMES = _BEAM, _EXTENT, _EPOCH, _SIMULATED = "osar_beam_rad", "osar_extent_m", "osar_epoch_s", "osar_simulated"
_SCAN_NAMES = _SCAN, _RANGES, _CHIRP_RATE, _FORWARD = (
    "osar_scan",
    "osar_ranges_m",
    "osar_chirp_rate_hz_s",
    "osar_forward",
)
NAMES = (*_PER_PULSE, "site", *OWN_NAMES, *_SCAN_NAMES)
FEWEST_SAMPLES = 8
_LOWEST_FREQUENCY_HZ = 1e6


def write_history(path: Path, history: PhaseHistory) -> None:
    """Write pulses and their metadata as an `.npz` file."""
    arrays: dict[str, Any] = {name: getattr(history, name) for name in _PER_PULSE} | own_arrays(history.metadata)
    arrays["site"] = history.metadata.site and history.metadata.site.geodetic
    beam, metadata = history.metadata.beam, history.metadata
    scan = beam and (beam.side, beam.width_rad or 0, beam.squint_rad)
    arrays |= zip(
        _SCAN_NAMES, (scan, metadata.ranges_m, metadata.chirp_rate_hz_s or None, history.forward), strict=True
    )
    with path.open("wb") as file:
        np.savez(file, **{name: values for name, values in arrays.items() if values is not None})


def own_arrays(metadata: Metadata) -> dict[str, np.ndarray]:
    """Return those of OWN_NAMES that the metadata has a value for."""
    antenna = metadata.antenna
    values = {_BEAM: antenna and astuple(antenna)[:2], _EXTENT: metadata.extent_m, _EPOCH: metadata.epoch_s}
    own = {name: np.array(value) for name, value in values.items() if value}
    return own | ({_SIMULATED: np.array(float(metadata.provenance.is_calibrated))} if antenna else {})


def open_archive(path: Path) -> Pulses:
    """Open an `.npz` file of plain arrays."""
    return open_arrays(open_npz(path, NAMES))


def open_arrays(arrays: Mapping[str, Any]) -> Pulses:
    """Check the arrays, which may still be in a file, and give them one layout: pulses first, frequencies rising."""
    if missing := [name for name in REQUIRED if name not in arrays]:
        raise InputError(f"it has no array named {' or '.join(missing)}; it needs {', '.join(REQUIRED)}")
    position_m = _positions_m(_real(arrays, "position_m"))
    pulses = len(position_m)
    samples = arrays["samples"] if hasattr(arrays["samples"], "shape") else _array(arrays, "samples")
    pulse_axis = _pulse_axis(samples, pulses)
    blank = blank_samples(pulses, samples.shape[1 - pulse_axis])
    start_hz, step_hz = (_per_pulse(arrays, name, pulses) for name in ("start_frequency_hz", "frequency_step_hz"))
    if is_falling := (step_hz < 0).all():
        start_hz, step_hz = start_hz + step_hz * (blank.shape[1] - 1), -step_hz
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
    forward = _real(arrays, _FORWARD) if _FORWARD in arrays else None
    if forward is not None and (forward.shape != position_m.shape or not np.allclose(np.sum(forward**2, axis=1), 1)):
        raise _not_as_exported(_FORWARD)
    outline = PhaseHistory(blank, start_hz, step_hz, position_m, reference_m, time_s, _metadata(arrays), forward)

    def fetch(cut: slice) -> np.ndarray:
        rows = samples[:, cut].T if pulse_axis else samples[cut, :]
        return _finite(rows[:, ::-1] if is_falling else rows, cut.start)

    return Pulses(outline, fetch, "plain arrays")


def _array(arrays: Mapping[str, Any], name: str) -> np.ndarray:
    if not isinstance(arrays[name], list | tuple):
        return np.asarray(arrays[name])
    try:
        return np.array(arrays[name])
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths; make them all alike") from error


def _real(arrays: Mapping[str, Any], name: str) -> np.ndarray:
    values = _array(arrays, name)
    if values.dtype.kind not in "iuf":
        raise InputError(f"{name} holds {values.dtype}; it must hold real numbers")
    if not np.isfinite(values).all():
        raise InputError(f"{name} holds NaN or infinity; mend or remove those pulses")
    return values.astype(np.float64)


def _per_pulse(arrays: Mapping[str, Any], name: str, pulses: int) -> np.ndarray:
    values = _real(arrays, name)
    if values.squeeze().shape not in ((), (pulses,)):
        raise InputError(f"{name} has shape {values.shape}; it must be one value, or one for each of {pulses} pulses")
    return np.resize(values, pulses)


def _positions_m(position_m: np.ndarray) -> np.ndarray:
    if position_m.ndim != 2 or 3 not in position_m.shape or not position_m.size:
        raise InputError(f"position_m has shape {position_m.shape}; it must be pulses x 3")
    return np.ascontiguousarray(position_m if position_m.shape[1] == 3 else position_m.T)


def _pulse_axis(samples: Any, pulses: int) -> int:
    if samples.dtype.kind != "c":
        raise InputError(f"samples holds {samples.dtype}; it must be complex, I + jQ")
    if len(samples.shape) != 2 or pulses not in samples.shape:
        raise InputError(f"samples has shape {samples.shape} but position_m has {pulses} pulses; they must agree")
    axis = samples.shape.index(pulses)
    if (length := samples.shape[1 - axis]) < FEWEST_SAMPLES:
        raise InputError(f"a pulse has {length} samples, and an image needs at least {FEWEST_SAMPLES}")
    return axis


def _finite(samples: np.ndarray, first_pulse: int) -> np.ndarray:
    with np.errstate(over="ignore"):
        samples = np.ascontiguousarray(samples, np.complex64)
    if len(bad := np.flatnonzero(~np.isfinite(samples.view(np.float32)).all(axis=1))):
        raise InputError(
            f"samples holds NaN or infinity, from pulse {first_pulse + bad[0]}; zero or remove such pulses"
        )
    return samples


def _site(arrays: Mapping[str, Any]) -> Site:
    numbers = _real(arrays, "site").ravel()
    if len(numbers) != 3 or abs(numbers[0]) > 90:
        raise InputError("site must be the scene centre's latitude and longitude in degrees, and its height in metres")
    return Site(*map(float, numbers))


def _metadata(arrays: Mapping[str, Any]) -> Metadata:
    def numbers(name: str, count: int) -> list[float]:
        values = _real(arrays, name).ravel()
        if len(values) != count or (name in (_BEAM, _EXTENT) and (values <= 0).any()):
            raise _not_as_exported(name)
        return list(map(float, values))

    side, width_rad, squint_rad = numbers(_SCAN, 3) if _SCAN in arrays else (0, 0, 0)
    if side not in (-1, 0, 1) or not 0 <= width_rad <= np.pi or abs(squint_rad) >= np.pi / 2:
        raise _not_as_exported(_SCAN)
    near_m, far_m = numbers(_RANGES, 2) if _RANGES in arrays else (0, 0)
    azimuth_rad, elevation_rad = numbers(_BEAM, 2) if _BEAM in arrays else (0, 0)
    # The first exports of simulated flights did not say so, but they all hold a beam, an extent and a site.
    is_simulated = numbers(_SIMULATED, 1)[0] if _SIMULATED in arrays else _EXTENT in arrays and "site" in arrays
    return Metadata(
        provenance=SIMULATED if is_simulated and _BEAM in arrays else UNKNOWN,
        site=_site(arrays) if "site" in arrays else None,
        epoch_s=numbers(_EPOCH, 1)[0] if _EPOCH in arrays else 0.0,
        antenna=Antenna(azimuth_rad, elevation_rad) if _BEAM in arrays else None,
        extent_m=numbers(_EXTENT, 1)[0] if _EXTENT in arrays else None,
        beam=Beam(int(side), width_rad or None, squint_rad) if _SCAN in arrays else None,
        ranges_m=(near_m, far_m) if far_m else None,
        chirp_rate_hz_s=numbers(_CHIRP_RATE, 1)[0] if _CHIRP_RATE in arrays else 0.0,
    )


def _not_as_exported(name: str) -> InputError:
    return InputError(f"{name} is not as osar export writes it; export the file again, or leave {name} out")
