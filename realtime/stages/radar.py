"""The radar: navigation estimates in, pulses out, each at its time in the flight."""

import warnings
from collections.abc import Iterator
from typing import Any

from radar_sim.aperture import Aperture, ApertureEnd, ApertureError
from radar_sim.pulses import PhaseHistory
from realtime import machine
from realtime.errors import ImagingWarning
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie, unflyable
from realtime.scenario.world import build_scene, fly
from realtime.stages.messages import Job
from realtime.stages.source import announced
from realtime.stream.work import Due, Work


def prepare(job: Job) -> Work:
    sortie = Sortie(Scenario.model_validate_json(job.scenario_json))
    scene = build_scene(sortie)
    return lambda navigation: announced(_in_flight_time(fly(sortie, scene, navigation)), job.frames)


def _in_flight_time(messages: Iterator[Aperture | PhaseHistory | ApertureEnd]) -> Iterator[Any]:
    flown = 0
    try:
        for message in messages:
            match message:
                case Aperture():
                    machine.require_memory(message, "lower scene.extent_m or raise radar.resolution_m")
                case PhaseHistory() if message.time_s is not None:
                    yield Due(message.time_s[-1])
                case ApertureEnd():
                    flown += 1
            yield message
    except ApertureError as error:
        if not flown:
            raise unflyable(error) from error
        warnings.warn(f"the flight ends after frame {flown - 1}: {error}", ImagingWarning, stacklevel=2)
