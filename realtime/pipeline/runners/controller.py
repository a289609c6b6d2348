"""Runs a job through the pipeline, and decides what to do about restarts, overload and Ctrl-C."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from realtime.errors import StageError
from realtime.findings import Notice
from realtime.formats.atomic_files import write_json
from realtime.formats.output_folder import STATUS
from realtime.pipeline.events import (
    CONTROL_CODEC,
    FrameFlown,
    FrameWritten,
    NavigatorWanted,
    Picture,
    SteeringRequest,
    ViewerRequest,
)
from realtime.pipeline.job import ControlFlags, Job
from realtime.pipeline.monitoring.preview_cache import PreviewCache
from realtime.pipeline.monitoring.run_state import RunState
from realtime.pipeline.monitoring.running import registered
from realtime.pipeline.monitoring.steering import Steering
from realtime.stream.control import Restarting, Started
from realtime.stream.fork_server import FOLDER_PREFIX, ForkServer
from realtime.stream.network import Network
from realtime.stream.supervisor import Supervisor
from realtime.stream.topology import SUPERVISOR, VIEWER, Topology
from realtime.stream.viewer_link import ViewerEndpoint

# Processing is behind when so many apertures are waiting for their frames, and the oldest has waited so long.
_BACKLOG_APERTURES = 2
_BACKLOG_S = 3.0
_GIVEN_UP_S = 120.0
_ABSENCE_NOTED_S = 3.0


class RunController:
    """Sets the policy for one run. `show` is given every event, and None several times a second."""

    def __init__(self, job: Job, speed: float, state: RunState, show: Callable[[object], None]) -> None:
        self._job, self._speed, self._state, self._show = job, speed, state, show
        self._previews = PreviewCache(state)
        self._steering = state.steering = Steering(job)
        self._waiting: dict[int, float] = {}  # when each aperture with no frame yet was sent
        self._is_draining = self._is_urgent = False

    def run(self, place: ForkServer | Topology) -> None:
        """Run the job to its end. After a Ctrl-C, raise KeyboardInterrupt once what was in flight is written."""
        fork_server, topology = (place, place.topology) if isinstance(place, ForkServer) else (None, place)
        with ExitStack() as exits:
            network = Network(topology, SUPERVISOR)
            exits.callback(network.close)
            supervisor = self._supervisor = Supervisor(network, self._state.names, CONTROL_CODEC, fork_server)
            self._address, self._keys = topology.addresses.get(VIEWER), topology.keys
            endpoint = ViewerEndpoint(network, CONTROL_CODEC) if self._address else None
            private = (
                fork_server.folder
                if fork_server
                else Path(exits.enter_context(TemporaryDirectory(prefix=FOLDER_PREFIX)))
            )
            exits.enter_context(registered(self._state.folder, private))
            for number in (signal.SIGINT, signal.SIGTERM):
                exits.callback(signal.signal, number, signal.signal(number, self._interrupt))
            supervisor.start(self._job)
            try:
                self._supervise(supervisor, endpoint, is_local=bool(fork_server))
            finally:
                for event in supervisor.stop(self._is_urgent):
                    self._note(event)
        if self._is_draining:
            raise KeyboardInterrupt
        if self._state.report.restarts and not self._state.report.frames:
            raise StageError("no frame was made, because stages failed")

    def _supervise(self, supervisor: Supervisor, endpoint: ViewerEndpoint | None, is_local: bool) -> None:
        began_s = float("inf") if is_local else time.monotonic()
        while not supervisor.has_finished:
            for event in supervisor.turn(*[endpoint.socket] if endpoint else []):
                self._react(event)
                self._note(event)
            if (
                self._state.outcome == "starting"
                and began_s + _ABSENCE_NOTED_S < time.monotonic()
                and supervisor.absent
            ):
                self._state.outcome = f"waiting for {', '.join(supervisor.absent)}"
            if endpoint:
                endpoint.answer(ViewerRequest | SteeringRequest, self._answer)
            flags = ControlFlags(
                self._is_draining,
                self._is_behind(),
                self._previews.wants_previews,
                self._previews.wants_frames,
                is_paused=self._steering.is_paused and not self._is_draining,
                changes=self._steering.changes,
            )
            # A pipeline with no time to spare has none for previews.
            flags = replace(flags, wants_previews=flags.wants_previews and len(self._waiting) < _BACKLOG_APERTURES)
            supervisor.direct(0.0 if self._is_draining else self._speed, flags)
            self._show(None)

    def _answer(self, request: ViewerRequest | SteeringRequest) -> object:
        return self._previews.answer(request) if isinstance(request, ViewerRequest) else self._steering.answer(request)

    def _note(self, event: object) -> None:
        self._steering.note(event)
        self._show(event)
        self._state.note(event)

    def _react(self, event: object) -> None:
        match event:
            case Started():
                self._waiting.clear()
                self._state.outcome = "finishing" if self._is_draining else "running"
                stages = [{"name": name, "pid": pid} for name, pid in self._supervisor.pids.items()]
                status = {"pid": os.getpid(), "address": self._address, "keys": self._keys, "stages": stages}
                write_json(self._state.folder / STATUS, status)
            case Restarting():
                self._note(Notice(f"the {event.name} stage {event.cause}; it starts again"))
                self._resume(event.name)
            case FrameFlown() if not event.is_skipped:
                if event.index not in self._state.report.frames:
                    self._waiting[event.index] = time.monotonic()
            case FrameFlown():
                self._note(Notice("processing cannot keep up with the flight, so whole apertures are skipped"))
            case FrameWritten():
                self._supervisor.note_progress()
                self._waiting = {index: sent_s for index, sent_s in self._waiting.items() if index > event.index}
            case NavigatorWanted():
                self._job = replace(self._job, changes=event.changes, fades=event.fades)
                self._supervisor.assign("ins", replace(self._job, flown_s=event.start_s))
            case Picture():
                self._previews.put(event)

    def _resume(self, name: str) -> None:
        flown = self._state.report.flown
        flown_s = flown[max(flown)].resume_s if flown else 0.0
        job = replace(self._job, is_resumed=True, frames_flown=len(flown), flown_s=flown_s)
        # A new radar needs the navigator's recent past, which has already gone by.
        for stage in ("ins", "radar") if name == "radar" else (name,):
            self._supervisor.assign(stage, job)

    def _is_behind(self) -> bool:
        if not self._speed or not self._supervisor.is_running or len(self._waiting) < _BACKLOG_APERTURES:
            return False
        waited_s = [time.monotonic() - sent_s for sent_s in self._waiting.values()]
        # Short frames fill the queues before any has waited long, and then it is the flight that is held back.
        is_held_back = any(h.late_s > _BACKLOG_S and h.queued > 0.5 for h in self._state.report.health.values())
        return (max(waited_s) > _BACKLOG_S or is_held_back) and min(waited_s) < _GIVEN_UP_S

    def _interrupt(self, *_: object) -> None:
        if self._is_draining or self._state.outcome != "running":
            self._is_urgent = True
            raise KeyboardInterrupt
        self._is_draining, self._state.outcome = True, "finishing"
        with suppress(BrokenPipeError):
            os.write(sys.stderr.fileno(), b"osar: finishing the frames in flight; Ctrl-C again stops at once\n")
