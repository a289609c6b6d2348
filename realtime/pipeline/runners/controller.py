"""Runs a job through the pipeline, and decides what to do about restarts, overload and Ctrl-C."""

import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from realtime.errors import StageError
from realtime.formats.atomic_files import write_json
from realtime.formats.output_folder import STATUS
from realtime.pipeline.messages import CODEC, Cues, Flown, FrameWritten, Job, Peek, Picture
from realtime.pipeline.monitoring.preview_cache import Gallery
from realtime.pipeline.monitoring.run_state import Board
from realtime.pipeline.monitoring.running import registered
from realtime.stream.control import Notice, Restarting, Started
from realtime.stream.fork_server import FOLDER_PREFIX, Nursery
from realtime.stream.network import Network
from realtime.stream.supervisor import Supervisor
from realtime.stream.topology import SUPERVISOR, VIEWER, Topology
from realtime.stream.viewer_link import Window

# Processing is behind when so many apertures are waiting for their frames, and the oldest has waited so long.
_BACKLOG_APERTURES = 2
_BACKLOG_S = 3.0
_GIVEN_UP_S = 120.0
_ABSENCE_NOTED_S = 3.0


class Conductor:
    """`show` is given every event, and None several times a second."""

    def __init__(self, job: Job, speed: float, board: Board, show: Callable[[object], None]) -> None:
        self._job, self._speed, self._board, self._show = job, speed, board, show
        self._gallery = Gallery(board)
        self._waiting: dict[int, float] = {}  # when each aperture with no frame yet was sent
        self._is_draining = self._is_urgent = False

    def run(self, place: Nursery | Topology) -> None:
        """Raises KeyboardInterrupt, after a Ctrl-C, once what was in flight has been written."""
        nursery, topology = (place, place.topology) if isinstance(place, Nursery) else (None, place)
        with ExitStack() as exits:
            network = Network(topology, SUPERVISOR)
            exits.callback(network.close)
            supervisor = self._supervisor = Supervisor(network, self._board.names, CODEC, nursery)
            self._address, self._keys = topology.addresses.get(VIEWER), topology.keys
            window = Window(network, CODEC) if self._address else None
            private = nursery.folder if nursery else Path(exits.enter_context(TemporaryDirectory(prefix=FOLDER_PREFIX)))
            exits.enter_context(registered(self._board.folder, private))
            for number in (signal.SIGINT, signal.SIGTERM):
                exits.callback(signal.signal, number, signal.signal(number, self._interrupt))
            supervisor.start(self._job)
            try:
                self._conduct(supervisor, window, is_local=bool(nursery))
            finally:
                for event in supervisor.stop(self._is_urgent):
                    self._note(event)
        if self._is_draining:
            raise KeyboardInterrupt
        if self._board.report.restarts and not self._board.report.frames:
            raise StageError("no frame was made, because stages failed")

    def _conduct(self, supervisor: Supervisor, window: Window | None, is_local: bool) -> None:
        began_s = float("inf") if is_local else time.monotonic()
        while not supervisor.has_finished:
            for event in supervisor.turn(*[window.socket] if window else []):
                self._react(event)
                self._note(event)
            if (
                self._board.outcome == "starting"
                and began_s + _ABSENCE_NOTED_S < time.monotonic()
                and supervisor.absent
            ):
                self._board.outcome = f"waiting for {', '.join(supervisor.absent)}"
            if window:
                window.answer(Peek, self._gallery.answer)
            cues = Cues(self._is_draining, self._is_behind(), self._gallery.wants_previews, self._gallery.wants_frames)
            # A pipeline with no time to spare has none for previews.
            cues = replace(cues, wants_previews=cues.wants_previews and len(self._waiting) < _BACKLOG_APERTURES)
            supervisor.direct(0.0 if self._is_draining else self._speed, cues)
            self._show(None)

    def _note(self, event: object) -> None:
        self._show(event)
        self._board.note(event)

    def _react(self, event: object) -> None:
        match event:
            case Started():
                self._waiting.clear()
                self._board.outcome = "finishing" if self._is_draining else "running"
                stages = [{"name": name, "pid": pid} for name, pid in self._supervisor.pids.items()]
                status = {"pid": os.getpid(), "address": self._address, "keys": self._keys, "stages": stages}
                write_json(self._board.folder / STATUS, status)
            case Restarting():
                self._note(Notice(f"the {event.name} stage {event.cause}; it starts again"))
                self._resume(event.name)
            case Flown() if not event.is_skipped:
                self._waiting[event.index] = time.monotonic()
            case Flown():
                self._note(Notice("processing cannot keep up with the flight, so whole apertures are skipped"))
            case FrameWritten():
                self._supervisor.note_progress()
                self._waiting = {index: sent_s for index, sent_s in self._waiting.items() if index > event.index}
            case Picture():
                self._gallery.hang(event)

    def _resume(self, name: str) -> None:
        flown = self._board.report.flown
        flown_s = flown[max(flown)].stop_s if flown else 0.0
        job = replace(self._job, is_resumed=True, frames_flown=len(flown), flown_s=flown_s)
        # A new radar needs the navigator's recent past, which has already gone by.
        for stage in ("ins", "radar") if name == "radar" else (name,):
            self._supervisor.assign(stage, job)

    def _is_behind(self) -> bool:
        if not self._speed or not self._supervisor.is_running or len(self._waiting) < _BACKLOG_APERTURES:
            return False
        waited_s = [time.monotonic() - sent_s for sent_s in self._waiting.values()]
        # Short frames fill the queues before any has waited long, and then it is the flight that is held back.
        is_held_back = any(h.late_s > _BACKLOG_S and h.queued > 0.5 for h in self._board.report.health.values())
        return (max(waited_s) > _BACKLOG_S or is_held_back) and min(waited_s) < _GIVEN_UP_S

    def _interrupt(self, *_: object) -> None:
        if self._is_draining or self._board.outcome != "running":
            self._is_urgent = True
            raise KeyboardInterrupt
        self._is_draining, self._board.outcome = True, "finishing"
        os.write(sys.stderr.fileno(), b"osar: finishing the frames in flight; Ctrl-C again stops at once\n")
