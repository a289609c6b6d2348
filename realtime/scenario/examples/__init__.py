"""Small simulated captures, one for each kind of waveform. Each one's capture file is beside this module."""

from importlib.resources import files
from pathlib import Path
from tomllib import loads
from typing import NamedTuple

import numpy as np

from radar_sim.model.geodesy import Site
from realtime.errors import InputError, suggest
from realtime.formats.atomic_files import atomic_write, require_new
from realtime.formats.capture.antenna_track import TrackModel
from realtime.formats.capture.description import Capture, read_capture, validated
from realtime.formats.capture.waveform import waveform_of
from realtime.formats.samples.interface import RawSamples
from realtime.formats.samples.layouts import LAYOUTS

# The reflectors stand in the shape of an F, which shows at a glance if an image is turned or mirrored.
_LETTER = np.array([[-1, -2], [-1, -1], [-1, 0], [-1, 1], [-1, 2], [0, 2], [1, 2], [0, 0]])
_NOISE, _LEAKAGE, _DC = 0.3, 5.0, 2.0  # beside a reflector's amplitude in one raw sample


class _Scene(NamedTuple):
    pulses: int
    per_pulse: int
    is_complex: bool
    centre_m: tuple[float, float]  # of the letter
    spacing_m: float
    noise: float = _NOISE


_SCENES = {
    "fmcw": _Scene(2400, 256, True, (30, 55), 6),
    "pulse": _Scene(700, 256, True, (0, 2600), 25, 0.05),
    "profiles": _Scene(300, 512, False, (0, 4), 0.5, 0.1),
    "frequencies": _Scene(201, 201, True, (0, 3), 0.4),
}


def write_example(kind: str, folder: Path) -> Path:
    """Write an example into a folder, and return its capture file. It overwrites nothing."""
    if kind not in _SCENES:
        raise InputError(f"there is no example {kind!r}; {suggest(kind, _SCENES)}")
    text, path = (files(__name__) / f"{kind}.toml").read_text("utf-8"), folder / "capture.toml"
    named = validated(loads(text))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be a folder: {error.strerror}; give another") from error
    for name in filter(None, (path.name, named.samples.file, named.track.file)):
        require_new(folder / name)
    if named.track.file:
        _write_log(folder / named.track.file)
    with atomic_write(path) as partial:
        partial.write_text(text, "utf-8")
    capture = read_capture(path)
    _write_samples(capture, _echoes(capture, _SCENES[kind]))
    return path


def _write_log(path: Path) -> None:
    """A drone stands on the ground for a second, climbs to 30 m, and weaves eastwards."""
    time_s = np.arange(0, 24, 0.1)
    climbed, flown_s = np.sin(np.pi / 2 * np.clip((time_s - 1) / 8, 0, 1)) ** 2, np.logaddexp(time_s - 10, 0)
    position_m = np.c_[5 * flown_s, 0.5 * np.sin(flown_s / 2), climbed * (30 + 0.4 * np.sin(flown_s))]
    rows = np.c_[time_s, Site(47.0, 8.0, 450.0).to_geodetic(position_m - position_m[0])]
    with atomic_write(path) as partial:
        np.savetxt(partial, rows, "%.1f,%.10f,%.10f,%.4f", header="time,latitude,longitude,height", comments="")


def _echoes(capture: Capture, scene: _Scene) -> np.ndarray:
    """Return the (pulses, per_pulse) raw samples of the letter, with noise, leakage and a DC offset."""
    samples = np.zeros((scene.pulses, scene.per_pulse), complex)
    waveform = waveform_of(capture.waveform, RawSamples("", *samples.shape, scene.is_complex, samples.__getitem__))
    model, numbers, offset_m = TrackModel(capture), np.arange(scene.pulses), capture.waveform.range_offset_m
    track = model.at(numbers, model.times_s(numbers), capture.track.first_pulse_s)
    step_m, beam = np.gradient(track.position_m, axis=0), capture.beam
    # A slow sweep's samples are each from a place of their own.
    later = np.zeros(1)
    if waveform.chirp_rate_hz_s and capture.waveform.prf_hz and capture.waveform.sample_rate_hz:
        later = np.arange(scene.per_pulse) * capture.waveform.prf_hz / capture.waveform.sample_rate_hz
    for place_m in scene.centre_m + scene.spacing_m * _LETTER:
        sight_m = np.r_[place_m, 0] - track.position_m
        range_m = np.linalg.norm(sight_m[:, None] - later[:, None] * step_m[:, None], axis=-1)
        ahead_rad = np.arcsin(np.sum(sight_m * step_m, axis=1) / range_m[:, 0] / np.linalg.norm(step_m, axis=1))
        gain = np.exp(-(((ahead_rad - beam.squint_rad) / (0.6 * (beam.width_rad or np.inf))) ** 4))
        samples += gain[:, None] * waveform.echo(range_m + offset_m)
    noise = np.random.default_rng(1).standard_normal((*samples.shape, 2)) @ [1, 1j]
    samples += scene.noise * noise + _DC + _LEAKAGE * waveform.echo(np.array([[offset_m + 0.1]]))
    return samples if scene.is_complex else samples.real


def _write_samples(capture: Capture, samples: np.ndarray) -> None:
    assert capture.samples.file is not None
    with atomic_write(Path(capture.samples.file)) as partial, partial.open("wb") as file:
        if capture.samples.layout:
            number_type, parts = LAYOUTS[capture.samples.layout].number_type, samples.view(float)
            np.rint(parts * (0.9 * np.iinfo(number_type).max / np.abs(parts).max())).astype(number_type).tofile(file)
        else:
            np.save(file, samples.astype(np.complex64 if np.iscomplexobj(samples) else np.float32))
