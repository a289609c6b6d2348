"""The radar: navigation estimates in, pulses out, each at its time in the flight."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

from ins_sim.estimates import Navigation
from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.control.navigation_log import MEMORY_S
from radar_sim.model.aperture import Aperture, ApertureEnd, ApertureError
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.scenes.scene import Scene
from realtime import machine
from realtime.algorithms.sections import Sectioner
from realtime.errors import ImagingWarning
from realtime.pipeline.messages import Job, ReadFlags, TookOff
from realtime.pipeline.monitoring.pulse_telemetry import every_for, steering
from realtime.pipeline.stages.reader import pulses_of
from realtime.pipeline.stages.source import announced
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie, unflyable
from realtime.scenario.world import build_scene, fly
from realtime.stream.work import Event, Gap, WaitUntil, Work


class _NavigatorRestartedError(Exception):
    pass


def prepare(job: Job, flags: ReadFlags) -> Work:
    sortie = Sortie(Scenario.model_validate_json(job.scenario_json))
    scene = build_scene(sortie)

    def work(navigation: Iterator[Any]) -> Iterator[Any]:
        with ExitStack() as files:
            keep: Callable[[Any], Any] = lambda message: message  # noqa: E731
            if job.recording:
                from realtime.formats.recording.writer import Recorder

                keep = files.enter_context(Recorder(_file(job), job.frames, sortie.scenario.model_dump())).keep
            flight = _flight(job, sortie, scene, navigation, keep)
            paced = _in_sections(flight, sortie, job) if sortie.radar.timing else _in_flight_time(flight, sortie)
            yield from announced(paced, job, flags)

    return work


def _file(job: Job) -> Path:
    """A radar that was started again cannot finish its predecessor's file, so it starts another."""
    path = Path(job.recording)
    if not (job.is_resumed and path.exists()):
        return path
    path = next(name for part in count(2) if not (name := path.with_suffix(f".{part}{path.suffix}")).exists())
    warnings.warn(f"the recording goes on from frame {job.frames_flown} in {path}", ImagingWarning, stacklevel=2)
    return path


def _flight(
    job: Job, sortie: Sortie, scene: Scene, navigation: Iterator[Any], keep: Callable[[Any], Any]
) -> Iterator[Any]:
    """A new navigator's estimates would put a step in the aperture being flown, so that one is flown again."""
    index, start_s = job.frames_flown, job.flown_s

    def estimates(needed_s: float) -> Iterator[Navigation]:
        has_begun = False
        for block in navigation:
            if isinstance(block, Gap):
                if has_begun:
                    raise _NavigatorRestartedError
            elif has_begun := has_begun or block.time_s[0] <= needed_s - MEMORY_S:
                yield keep(block) if block.time_s[-1] >= needed_s else block

    while True:
        try:
            for message in fly(sortie, scene, estimates(start_s), index, start_s):
                yield keep(message)
                if isinstance(message, ApertureEnd):
                    index, start_s = index + 1, message.stop_s
        except _NavigatorRestartedError:
            continue
        except ApertureError as error:
            if not index:
                raise unflyable(error) from error
            when = f"at {start_s:.1f} s" if sortie.radar.timing else f"after frame {index - 1}"
            warnings.warn(f"the flight ends {when}: {error}", ImagingWarning, stacklevel=2)
        return


def _in_flight_time(messages: Iterator[Any], sortie: Sortie) -> Iterator[Any]:
    for message in messages:
        match message:
            case Aperture():
                aperture = message
                machine.require_memory(aperture, "lower scene.extent_m or raise radar.resolution_m")
            case PulseParameters():
                continue
            case PhaseHistory() if message.time_s is not None:
                yield WaitUntil(message.time_s[-1])
                yield _steering(message, aperture, aperture.grid.pulses, sortie)
        yield message


def _in_sections(messages: Iterator[Any], sortie: Sortie, job: Job) -> Iterator[Any]:
    """A stripmap radar's pulses are cut into sections here, as the reader would cut them."""
    sectioner = Sectioner(job.processing, job.frames_flown)
    yield Event(TookOff(time.time()))
    for message in messages:
        match message:
            case Aperture():
                block, bursts = message, list[PhaseHistory]()
            case PhaseHistory() if message.time_s is not None:
                yield WaitUntil(message.time_s[-1])
                bursts.append(message)
            case ApertureEnd():
                for source, end in sectioner.push(block, bursts, message):
                    machine.require_memory(source.aperture, "lower scene.extent_m or raise radar.resolution_m")
                    yield source.aperture
                    yield _steering(source.history, source.aperture, len(source.history), sortie)
                    yield from pulses_of(source, job.processing)[1]
                    yield end


def _steering(pulses: PhaseHistory, aperture: Aperture, total: int, sortie: Sortie) -> Event:
    assert pulses.time_s is not None
    antenna_m, attitude = sortie.flight.antenna(pulses.time_s)
    true_m = antenna_m + sortie.flight.shake_m(pulses.time_s, attitude) - aperture.centre_m
    return Event(steering(pulses, aperture.front_end, every_for(total), true_m))
