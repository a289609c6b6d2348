"""Raw samples straight from the manual's formulas, and the capture files that describe them."""

import json

import numpy as np

from tests.support.recordings import C_M_S

WAVEFORMS = {
    "fmcw": {"start_frequency_hz": 9.0e9, "chirp_rate_hz_s": 6e13, "sample_rate_hz": 40e6, "first_sample_s": 1e-6},
    "pulse": {
        "center_frequency_hz": 9.2e9,
        "chirp_rate_hz_s": 1e15,
        "pulse_s": 0.3e-6,
        "sample_rate_hz": 400e6,
        "first_sample_s": 0.06e-6,
    },
    "profiles": {"center_frequency_hz": 9.2e9, "bandwidth_hz": 1.5e9, "first_range_m": 17.0, "range_step_m": 0.007},
    "frequencies": {"start_frequency_hz": 9e9, "frequency_step_hz": 1.5e6},
}
PER_PULSE = {"fmcw": 256, "pulse": 220, "profiles": 1600, "frequencies": 256}
RAIL = {"start_m": [-1.5, 0, 3], "step_m": [0.012, 0, 0]}
PLACES = [(0.4, 20), (-2.1, 23.5)]


def write_capture(path, **tables):
    lines = []
    for name, table in tables.items():
        lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None)]
    path.write_text("\n".join(lines) + "\n")
    return path


def delays_s(keys, count):
    return keys.get("first_sample_s", 0) + np.arange(count) / keys.get("sample_rate_hz", np.inf)


def echo(kind, keys, range_m, count, is_real=False):
    """A unit scatterer at (pulses, 1) ranges, or for FMCW at (pulses, count)."""
    tau_s, rate, centre_hz = delays_s(keys, count), keys.get("chirp_rate_hz_s"), keys.get("center_frequency_hz")
    range_m = range_m + keys.get("range_offset_m", 0)
    if kind == "fmcw":
        phase = -4 * np.pi * (keys["start_frequency_hz"] + rate * tau_s) * range_m / C_M_S
        samples = np.exp(1j * (phase + 4 * np.pi * rate * range_m**2 / C_M_S**2))
    elif kind == "pulse":
        within_s = tau_s - 2 * range_m / C_M_S
        phase = -4 * np.pi * centre_hz * range_m / C_M_S + np.pi * rate * (within_s - keys["pulse_s"] / 2) ** 2
        samples = np.exp(1j * phase) * (within_s >= 0) * (within_s <= keys["pulse_s"])
    elif kind == "profiles":
        off_m = keys["first_range_m"] + keys["range_step_m"] * np.arange(count) - range_m
        phase = 4 * np.pi * centre_hz * (off_m if is_real else -range_m) / C_M_S
        samples = np.sinc(2 * keys["bandwidth_hz"] * off_m / C_M_S) * np.exp(1j * phase)
    else:
        frequency_hz = keys["start_frequency_hz"] + keys["frequency_step_hz"] * np.arange(count)
        samples = np.exp(-4j * np.pi * frequency_hz * range_m / C_M_S)
    return samples.real if is_real else samples


def echoes(kind, keys, position_m, places, count, is_real=False):
    """Unit points from (pulses, 3) positions, or for FMCW from (pulses, count, 3)."""
    position_m = position_m.reshape(len(position_m), -1, 3)
    ranges_m = (np.linalg.norm(position_m - [*place, 0], axis=-1) for place in places)
    return sum(echo(kind, keys, range_m, count, is_real) for range_m in ranges_m)


def rail_capture(folder, kind, is_real=False, spoil=lambda samples: samples, keys=None, **tables):
    """PLACES from a 3 m rail that stops for each pulse."""
    keys = WAVEFORMS[kind] | (keys or {})
    position_m = RAIL["start_m"] + np.outer(np.arange(250), RAIL["step_m"])
    np.save(folder / "raw.npy", spoil(echoes(kind, keys, position_m, PLACES, PER_PULSE[kind], is_real)))
    tables = {"track": RAIL, "antenna": {"look": "left"}} | tables
    samples = {"file": "raw.npy"} | tables.pop("samples", {})
    return write_capture(folder / "capture.toml", samples=samples, waveform={"kind": kind} | keys, **tables)


def worst(frame, places, search_m=1.0):
    """The greatest error of level in decibels, and of place in range cells, of some unit points."""
    found = [frame.measure(*place, search_m=search_m) for place in places]
    off_m = np.array([[point.east_m, point.north_m] for point in found]) - places
    return max(abs(point.level_db) for point in found), np.linalg.norm(off_m, axis=1).max() / frame.cell_m.max()
