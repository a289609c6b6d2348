"""The radar: navigation estimates in, pulses out, each at its time in the flight."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ins_sim.estimates import Navigation
from radar_sim.aperture import Aperture, ApertureEnd, ApertureError
from radar_sim.motion_compensation import Burst
from radar_sim.pulses import PhaseHistory
from radar_sim.scenes.scene import Scene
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
    return lambda navigation: announced(_recorded(job, sortie, scene, navigation), job.frames)


def _recorded(job: Job, sortie: Sortie, scene: Scene, navigation: Iterator[Navigation]) -> Iterator[Any]:
    if not job.recording:
        yield from _in_flight_time(fly(sortie, scene, navigation))
        return
    from realtime.formats.recording.writer import Recorder

    with Recorder(Path(job.recording), job.frames, sortie.scenario.model_dump()) as recorder:
        kept = (recorder.keep(block) if block.time_s[-1] >= 0 else block for block in navigation)
        yield from _in_flight_time(map(recorder.keep, fly(sortie, scene, kept)))


def _in_flight_time(messages: Iterator[Aperture | Burst | PhaseHistory | ApertureEnd]) -> Iterator[Any]:
    flown = 0
    try:
        for message in messages:
            match message:
                case Aperture():
                    machine.require_memory(message, "lower scene.extent_m or raise radar.resolution_m")
                case PhaseHistory() if message.time_s is not None:
                    yield Due(message.time_s[-1])
                case Burst():
                    continue
                case ApertureEnd():
                    flown += 1
            yield message
    except ApertureError as error:
        if not flown:
            raise unflyable(error) from error
        warnings.warn(f"the flight ends after frame {flown - 1}: {error}", ImagingWarning, stacklevel=2)
