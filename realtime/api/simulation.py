"""Simulated flights for Python programs."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from radar_sim.model import phase_history as model
from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.raw_aperture import RawAperture, SecondAntenna
from radar_sim.model.video import VideoRate
from realtime import machine
from realtime.api.history import PhaseHistory
from realtime.errors import InputError, explaining_extras
from realtime.formers.settings import STEERED_KEYS
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages import ins, radar
from realtime.pulses.deskew import flight_outline, plain_aperture
from realtime.scenario.model import Scenario
from realtime.scenario.pairs import on_second_pass
from realtime.scenario.reader import read_scenario

_BYTES_PER_SAMPLE = 24  # complex64: raw, deskewed and joined


def simulate(
    scenario: str | os.PathLike[str] = "default", *, frames: int | None = None, set: Mapping[str, Any] | None = None
) -> PhaseHistory:
    """Fly a scenario, and return the pulses that `load` would read from a recording of it.

    scenario: a built-in name, or a TOML file.
    frames: how many to fly; by default, as many as the scenario says.
    set: scenario keys to override, such as {"radar.resolution_m": 0.5}.

    It raises InputError, naming the key, when the scenario cannot be flown.
    """
    chosen = read_scenario(os.fspath(scenario), set or {}, {} if frames is None else {"frames": frames})
    if not chosen.frames:
        raise InputError("frames is 0, which flies without end; give the number of frames to simulate")
    return _history(list(_flown(chosen)), chosen)


def _history(flown: list[RawAperture], chosen: Scenario, is_on_grid: bool = True) -> PhaseHistory:
    video = VideoRate(rate_hz, chosen.frames) if (rate_hz := chosen.processing.frames_per_s) else None
    imaged_with = tuple((key, getattr(chosen.processing, key)) for key in STEERED_KEYS)
    outline = flight_outline(flown, is_on_grid, imaged_with=imaged_with, video=video)
    samples = np.concatenate([plain_aperture(raw, outline.samples.shape[1]).samples for raw in flown])
    return PhaseHistory._of(replace(outline, samples=samples))


def _flown(scenario: Scenario) -> Iterator[RawAperture]:
    """Fly a scenario through the navigator's and the radar's stages, and yield each whole aperture."""
    job = Job(scenario.processing.settings, scenario.frames, folder="", formats=(), scenario_json=scenario.as_given)
    with explaining_extras():
        messages = Chain(ins.prepare(job, ControlFlags), radar.prepare(job, ControlFlags)).run(iter(()))
    samples = 0
    for message in messages:
        match message:
            case RadarAperture():
                aperture, bursts, echoes = message, list[model.PhaseHistory](), list[SecondAntenna]()
                samples += aperture.grid.pulses * aperture.grid.samples
                machine.require_bytes(_BYTES_PER_SAMPLE * samples, "the flight", "simulate fewer frames")
            case model.PhaseHistory():
                bursts.append(message)
            case SecondAntenna():
                echoes.append(message)
            case ApertureEnd():
                yield RawAperture(aperture, bursts, message, echoes)


def simulate_pair(
    scenario: str | os.PathLike[str] = "change", *, set: Mapping[str, Any] | None = None
) -> tuple[PhaseHistory, PhaseHistory]:
    """Fly one aperture of a scenario, and return the two histories that `change` or `height` takes.

    They are its two antennas' if it has a `radar.baseline_m` and names no `second_pass.map`, and otherwise its two
    passes'. The arguments are those of `simulate`.
    """
    chosen = read_scenario(os.fspath(scenario), set or {}, {"frames": 1})
    first, *others = fly_antennas(chosen)
    has_antennas = others and chosen.second_pass.map == "none"
    return first, others[0] if has_antennas else fly_antennas(on_second_pass(chosen))[0]


def fly_antennas(scenario: Scenario) -> list[PhaseHistory]:
    """Return what each of a scenario's antennas receives in its first aperture."""
    return [_history([raw], scenario, is_on_grid=False) for raw in next(_flown(scenario)).antennas]
