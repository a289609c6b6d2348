"""Simulated flights for Python programs."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from radar_sim.model import phase_history as model
from radar_sim.model.aperture import ApertureEnd, RadarAperture
from realtime import machine
from realtime.api.history import PhaseHistory
from realtime.errors import InputError, explaining_extras
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.stage import Chain
from realtime.pipeline.stages import ins, radar
from realtime.preprocess.deskew import flight_metadata, plain_aperture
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
    job = Job(chosen.processing.settings, chosen.frames, folder="", formats=(), scenario_json=chosen.as_given)
    with explaining_extras():
        stages = Chain(ins.prepare(job, ControlFlags), radar.prepare(job, ControlFlags))
    flown = list(_apertures(stages.run(iter(()))))
    samples = max(raw.aperture.grid.samples for raw in flown)
    history = model.PhaseHistory.join([plain_aperture(raw, samples) for raw in flown])
    return PhaseHistory._of(replace(history, metadata=flight_metadata(flown, chosen.processing.autofocus)))


def _apertures(messages: Iterator[object]) -> Iterator[model.AperturePulses[RadarAperture]]:
    samples = 0
    for message in messages:
        match message:
            case RadarAperture():
                aperture, bursts = message, list[model.PhaseHistory]()
                samples += aperture.grid.pulses * aperture.grid.samples
                machine.require_bytes(_BYTES_PER_SAMPLE * samples, "the flight", "simulate fewer frames")
            case model.PhaseHistory():
                bursts.append(message)
            case ApertureEnd():
                yield model.AperturePulses(aperture, bursts, message)
