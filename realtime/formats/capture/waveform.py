"""Makes a capture's waveform, and names any key that is missing or at odds with the others or with the samples."""

import numpy as np

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from realtime.errors import InputError
from realtime.formats.capture.description import WAVEFORM_KEYS, WaveformTable
from realtime.formats.phase_history.plain_arrays import FEWEST_SAMPLES
from realtime.formats.samples.interface import RawSamples
from realtime.pulses.raw.waveforms import Chirp, RangeProfiles, Sweep, Waveform

_LOWEST_HZ, _NARROWEST_HZ = 1e6, 1e5
_AGREEMENT = 1e-3  # between a key and what the samples' own file says


def waveform_of(table: WaveformTable, raw: RawSamples) -> Waveform:
    """Return the waveform that a table describes, for such samples."""
    keys = _keys(table, raw)
    name = "start_frequency_hz" if "start_frequency_hz" in keys else "center_frequency_hz"
    if (frequency_hz := keys[name]) < _LOWEST_HZ:
        fitting = frequency_hz * (1e9 if frequency_hz < 400 else 1e6)
        raise InputError(f"waveform.{name} is {frequency_hz:g}; it must be in hertz, such as {fitting:g}")
    makers = {"fmcw": _fmcw, "pulse": _pulse, "profiles": _profiles, "frequencies": _frequencies}
    waveform = makers[table.kind](keys, raw)
    if waveform.samples < FEWEST_SAMPLES:
        raise InputError(f"a pulse spans {waveform.samples} range cells, and an image needs {FEWEST_SAMPLES}")
    if table.prf_hz and "sample_rate_hz" in keys and raw.per_pulse / keys["sample_rate_hz"] > 1.001 / table.prf_hz:
        raise InputError(
            f"waveform.prf_hz is {table.prf_hz:g}, but a pulse's {raw.per_pulse} samples at waveform.sample_rate_hz "
            f"allow at most {keys['sample_rate_hz'] / raw.per_pulse:.6g}"
        )
    if table.range_offset_m >= waveform.ranges_m[1] and table.kind != "frequencies":
        raise InputError(
            f"waveform.range_offset_m is beyond the range window, which ends at {waveform.ranges_m[1]:.4g} m"
        )
    return waveform


def _keys(table: WaveformTable, raw: RawSamples) -> dict[str, float]:
    """Return the kind's keys, with those that the samples' file gives."""
    needed, optional = WAVEFORM_KEYS[table.kind]
    keys = {key: value for key in (*needed, *optional) if (value := getattr(table, key)) is not None}
    own = {"sample_rate_hz": raw.sample_rate_hz}
    if raw.frequency_hz is not None:
        if table.kind != "frequencies":
            raise InputError('the samples are of stepped frequencies, so waveform.kind must be "frequencies"')
        step_hz, start_hz = np.polyfit(np.arange(raw.per_pulse), raw.frequency_hz, 1)
        if np.abs(start_hz + step_hz * np.arange(raw.per_pulse) - raw.frequency_hz).max() > 0.01 * abs(step_hz):
            raise InputError("the samples' frequencies are not evenly spaced; measure with a linear sweep")
        own |= {"start_frequency_hz": float(start_hz), "frequency_step_hz": float(step_hz)}
    for key in needed:
        if (value := own.get(key)) and abs(keys.setdefault(key, value) / value - 1) > _AGREEMENT:
            raise InputError(
                f"waveform.{key} is {keys[key]:g}, but the samples' file says {value:g}; leave the key out"
            )
    if missing := [f"waveform.{key}" for key in needed if key not in keys]:
        raise InputError(f'{" and ".join(missing)} is missing; kind = "{table.kind}" needs {", ".join(needed)}')
    return keys


def _fmcw(keys: dict[str, float], raw: RawSamples) -> Waveform:
    rate_hz_s, first_s = keys["chirp_rate_hz_s"], keys.get("first_sample_s", 0.0)
    first_hz, step_hz = keys["start_frequency_hz"] + rate_hz_s * first_s, rate_hz_s / keys["sample_rate_hz"]
    cause = "waveform.chirp_rate_hz_s and sample_rate_hz give"
    _check_band(cause, first_hz + step_hz * raw.per_pulse / 2, abs(step_hz) * raw.per_pulse)
    return Sweep(raw.per_pulse, raw.is_complex, first_hz, step_hz, rate_hz_s, first_s)


def _frequencies(keys: dict[str, float], raw: RawSamples) -> Waveform:
    first_hz, step_hz = keys["start_frequency_hz"], keys["frequency_step_hz"]
    _check_band(
        "waveform.frequency_step_hz gives", first_hz + step_hz * raw.per_pulse / 2, abs(step_hz) * raw.per_pulse
    )
    return Sweep(raw.per_pulse, raw.is_complex, first_hz, step_hz, 0.0, 0.0)


def _pulse(keys: dict[str, float], raw: RawSamples) -> Waveform:
    centre_hz, rate_hz_s, pulse_s, rate_hz, first_s = (keys[key] for key in WAVEFORM_KEYS["pulse"][0])
    _check_band("waveform.chirp_rate_hz_s and pulse_s give", centre_hz, band_hz := abs(rate_hz_s) * pulse_s)
    if band_hz > 1.001 * rate_hz:
        raise InputError(
            f"waveform.chirp_rate_hz_s and pulse_s give a band of {band_hz:g} Hz, which needs a "
            f"waveform.sample_rate_hz of at least that, not {rate_hz:g}"
        )
    if pulse_s * rate_hz >= raw.per_pulse - 1:
        raise InputError(
            f"waveform.pulse_s is {pulse_s * rate_hz:.0f} samples long, and a pulse has only {raw.per_pulse}; "
            f"it can be at most {(raw.per_pulse - 2) / rate_hz:.4g}"
        )
    return Chirp(raw.per_pulse, raw.is_complex, centre_hz, rate_hz_s, pulse_s, rate_hz, first_s)


def _profiles(keys: dict[str, float], raw: RawSamples) -> Waveform:
    centre_hz, band_hz, first_m, step_m = (keys[key] for key in WAVEFORM_KEYS["profiles"][0])
    _check_band("waveform.bandwidth_hz gives", centre_hz, band_hz)
    rate_hz = SPEED_OF_LIGHT_M_S / (2 * step_m)
    # Real samples may be sparser than the carrier needs, so long as the band does not fold onto itself.
    folds = np.floor((centre_hz + np.array([-0.499, 0.499]) * band_hz) / (rate_hz / 2))
    if band_hz > 1.001 * rate_hz or not (raw.is_complex or folds[0] == folds[1]):
        needed_hz, what = (band_hz, "complex") if raw.is_complex else (2 * centre_hz + band_hz, "real")
        raise InputError(
            f"waveform.range_step_m is {step_m:g}, and {what} profiles of that band need at most "
            f"{SPEED_OF_LIGHT_M_S / (2 * needed_hz):.4g}; magnitudes alone cannot be focused"
        )
    if (cells := raw.per_pulse * band_hz / rate_hz) < 2:
        raise InputError(
            f"waveform.range_step_m and bandwidth_hz make a pulse {cells:.2g} range cells long; check both"
        )
    return RangeProfiles(raw.per_pulse, raw.is_complex, centre_hz, band_hz, first_m, step_m)


def _check_band(cause: str, centre_hz: float, band_hz: float) -> None:
    if band_hz < _NARROWEST_HZ:
        raise InputError(f"{cause} a band of only {band_hz:.3g} Hz; give hertz and seconds (1 MHz/us is 1e12)")
    if centre_hz - band_hz / 2 <= 0 or band_hz > 1.99 * centre_hz:
        raise InputError(f"{cause} a band of {band_hz:.3g} Hz, which reaches down to zero frequency; check their units")
