"""The `radar` process: navigation estimates in, and raw pulses out, each at its time in the flight."""

import time
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ins_sim.estimates import Navigation
from ins_sim.handover import Handover
from ins_sim.imu import IMU_PERIOD_S
from radar_sim.control.navigation_log import MEMORY_S
from radar_sim.model.aperture import ApertureEnd, ApertureError, RadarAperture
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.raw_aperture import SecondAntenna
from realtime import machine
from realtime.errors import InputError, as_input_error
from realtime.findings import Finding
from realtime.formats.atomic_files import make_parent
from realtime.formats.terrain import write_surface
from realtime.pipeline.events import FrameFlown, FrameStarted, NavigatorWanted, PulseTelemetry
from realtime.pipeline.job import Job, ReadFlags
from realtime.pipeline.monitoring.pulse_telemetry import pulse_telemetry
from realtime.pipeline.stages.cutting import framed
from realtime.pipeline.stages.source import SourceStage, recording_file
from realtime.scenario.changes import TURBULENCE, moves_navigator
from realtime.scenario.model import Scenario
from realtime.scenario.sortie import Sortie, unflyable
from realtime.scenario.world import build_scene, fly
from realtime.stream.work import Event, Gap, WaitUntil, Work

if TYPE_CHECKING:
    from realtime.formats.recording.writer import Recorder

TERRAIN = "terrain.tif"


class _NavigatorRestartedError(Exception):
    pass


class _SteeredError(Exception):
    """The aperture that is about to start was designed for settings that have since been changed."""


class RadarStage(SourceStage):
    """Flies the simulated radar on the navigator's estimates, and records the flight if the job asks."""

    def __init__(self, sortie: Sortie, job: Job, flags: ReadFlags) -> None:
        super().__init__(job, flags)
        self._planned, self._scene, self._changes = sortie, build_scene(sortie), job.changes or ()
        self._sortie, self._fades = sortie.steered(self._changes, job.fades), job.fades
        self._handover: Handover | None = None
        self._recent: deque[Navigation] = deque()  # the estimates that the next aperture looks back on
        self._recorder: Recorder | None = None
        self.frames_share_pulses = sortie.radar.timing is not None or job.is_video
        self._flying: Iterator[object] = iter(())

    def run(self, messages: Iterator[Any]) -> Generator[object, None, None]:
        """Fly the job, with the recording open meanwhile."""
        with ExitStack() as files:
            if self._job.options.record:
                from realtime.formats.recording.writer import Recorder

                scenario = self._planned.scenario.model_dump()
                self._recorder = files.enter_context(Recorder(recording_file(self._job), self._job.frames, scenario))
            yield from super().run(messages)
            if self._job.is_video and (self._recorder or not self._job.folder):  # only whole apertures can be kept
                for message in self._flying:
                    if isinstance(message, PhaseHistory | ApertureEnd):
                        yield message
                    if isinstance(message, ApertureEnd):
                        break

    def frames(self, messages: Iterator[Any]) -> Iterator[object]:
        """Yield the radar's apertures or blocks, given the navigator's estimates."""
        self._flying = self._flight(messages)
        paced = self._paced(self._flying)
        return framed(paced, self._job, self._sortie.route.site) if self.frames_share_pulses else _announced(paced)

    def _flight(self, navigation: Iterator[Any]) -> Iterator[object]:
        """A new navigator's estimates would put a step in the aperture being flown, so that one is flown again."""
        index, start_s = self._job.frames_flown, self._job.flown_s
        threads = min(self._job.threads, machine.threads())  # more would only fill memory
        while True:
            yield from self._take_changes(navigation, start_s)
            try:
                estimates = self._estimates(navigation, start_s)
                for message in fly(self._sortie, self._scene, estimates, index, start_s, threads):
                    if isinstance(message, RadarAperture):
                        if self._flags().changes != self._changes:
                            raise _SteeredError
                        message = replace(message, changes=self._changes)
                    if self._recorder:
                        self._recorder.keep(message)
                    yield message
                    if isinstance(message, ApertureEnd):
                        index, start_s = index + 1, message.stop_s
                        while self._recent[0].time_s[-1] < start_s - MEMORY_S - 1:
                            self._recent.popleft()
            except (_NavigatorRestartedError, _SteeredError):
                continue
            except ApertureError as error:
                if not index:
                    raise unflyable(error) from error
                when = f"at {start_s:.1f} s" if self.frames_share_pulses else f"after frame {index - 1}"
                Finding.SCENARIO.warn(f"the flight ends {when}: {error}")
            return

    def _take_changes(self, navigation: Iterator[Any], start_s: float) -> Iterator[Event]:
        """The navigator runs seconds ahead of the radar, so one whose flight or grade changes has to be replaced.

        Between apertures that share no pulses, the change can be sudden.
        """
        before, self._changes = self._changes, self._flags().changes
        if moves_navigator(before, self._changes):
            if self.frames_share_pulses:
                self._handover = Handover(self._recent[-1]) if self._recent else None
                rms_m = float(dict(self._changes).get(TURBULENCE, self._planned.scenario.flight.gusts_m))
                known_s = float(self._recent[-1].time_s[-1]) if self._recent else start_s
                self._fades += ((known_s + IMU_PERIOD_S, rms_m),)  # both navigators fly the same up to there
            else:
                self._recent.clear()
            yield Event(NavigatorWanted(self._changes, self._fades, start_s))
            next(block for block in navigation if isinstance(block, Gap))
        self._sortie = self._planned.steered(self._changes, self._fades)

    def _estimates(self, navigation: Iterator[Any], needed_s: float) -> Iterator[Navigation]:
        has_begun = bool(self._recent)
        yield from list(self._recent)
        for block in navigation:
            if isinstance(block, Gap):
                if has_begun:
                    self._recent, self._handover = deque(), None
                    raise _NavigatorRestartedError
            elif self._handover and (block := self._handover.joined(block)) is None:
                continue
            elif has_begun := has_begun or block.time_s[0] <= needed_s - MEMORY_S:
                if self._recorder and block.time_s[-1] >= needed_s:
                    self._recorder.keep(block)
                self._recent.append(block)
                yield block

    def _paced(self, flight: Iterator[object]) -> Iterator[object]:
        """Hold each burst until its time. Its settings are only for the recording, so they go no further."""
        for message in flight:
            match message:
                case RadarAperture():
                    machine.require_memory(aperture := message, "lower scene.extent_m or raise radar.resolution_m")
                    yield message
                case PhaseHistory():
                    yield WaitUntil(message.rising_times_s()[-1])
                    yield Event(self._telemetry(message, aperture))
                    yield message
                case SecondAntenna() | ApertureEnd() | Event():
                    yield message

    def _telemetry(self, burst: PhaseHistory, aperture: RadarAperture) -> PulseTelemetry:
        flight, time_s = self._sortie.flight, burst.rising_times_s()
        antenna_m, attitude = flight.antenna(time_s)
        true_m = antenna_m + flight.shake_m(time_s, attitude) - aperture.patch.centre_m
        return pulse_telemetry(burst, aperture, aperture.grid.pulses, true_m)


def _announced(messages: Iterator[object]) -> Iterator[object]:
    """A steered beam gives one frame for each aperture."""
    for message in messages:
        if isinstance(message, RadarAperture):
            yield FrameStarted(aperture := message, time.time())
        yield message
        if isinstance(message, ApertureEnd):
            yield FrameFlown(message.index, message.stop_s, aperture.grid.pulses)


def prepare(job: Job, flags: ReadFlags) -> Work:
    """Return the process's work. Any terrain is left in the output folder, to form the flight on afterwards."""
    sortie = Sortie(Scenario.model_validate_json(job.scenario_json))
    if sortie.terrain and job.folder:
        _keep_terrain(Path(job.folder) / TERRAIN, sortie)
    return RadarStage(sortie, job, flags)


def _keep_terrain(path: Path, sortie: Sortie) -> None:
    assert sortie.terrain is not None
    if path.resolve() == Path(sortie.scenario.scene.terrain or "").resolve():
        raise InputError(f"{path}: it is scene.terrain, and the run would write over it; give another --out")
    make_parent(path)
    try:
        write_surface(path, sortie.terrain)
    except ModuleNotFoundError as error:  # the flight itself can do without rasterio
        Finding.OUTPUT.warn(f"{path} is not written: {as_input_error(error) or error}")
