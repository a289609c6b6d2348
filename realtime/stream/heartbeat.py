"""A stage's liveness, on a thread and a socket of its own, clear of long computations and of back-pressure."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import zmq

from realtime.stream.codec import Codec
from realtime.stream.control import Health
from realtime.stream.network import Network
from realtime.stream.topology import SUPERVISOR

BEAT_EVERY_S = 0.25
STUCK_STATUS = 3
STUCK_AFTER_S = 30.0
_IDLE_SHARE = 0.01  # of a core; the beats themselves take less
_HUNG_UP_S = 8.0  # once the connection to the supervisor has closed
_SILENT_S = 60.0  # while it only seems open


class Heartbeat(threading.Thread):
    """Ends the process if its main thread is stuck, or if `needs_answers` and the supervisor has gone."""

    def __init__(self, network: Network, codec: Codec, health: Callable[[], Health], needs_answers: bool) -> None:
        super().__init__(daemon=True)
        self.turns = 0  # the main thread counts its waits here
        self._socket = network.call(SUPERVISOR, immediate=1, sndhwm=8)
        self._codec, self._health, self._needs_answers = codec, health, needs_answers
        self._stopping = threading.Event()

    def stop(self) -> None:
        """End the thread, and close its socket."""
        self._stopping.set()
        self.join()
        self._socket.close()

    def run(self) -> None:
        """Send the stage's health at every beat, and watch the main thread and the supervisor."""
        # Time is counted in beats, so that a suspended machine does not look like a failure when it wakes.
        silent_s, idle_s, turns, work_s = -float("inf"), 0.0, self.turns, _work_s()
        while not self._stopping.wait(BEAT_EVERY_S):
            with suppress(zmq.Again):
                self._socket.send_multipart(self._codec.encode(self._health()), zmq.NOBLOCK)
            silent_s += BEAT_EVERY_S
            while self._socket.poll(0):
                self._socket.recv_multipart()
                silent_s = 0.0
            if self._needs_answers and silent_s > (_SILENT_S if self._socket.poll(0, zmq.POLLOUT) else _HUNG_UP_S):
                _quit("its supervisor has gone", 1)
            idle_s += BEAT_EVERY_S
            if self.turns != turns or _work_s() > work_s + _IDLE_SHARE * STUCK_AFTER_S:
                idle_s, turns, work_s = 0.0, self.turns, _work_s()
            if idle_s > STUCK_AFTER_S:
                _quit(f"it has neither computed nor waited on a link for {STUCK_AFTER_S:.0f} s", STUCK_STATUS)


def _work_s() -> float:
    return time.process_time() - time.thread_time()


def _quit(cause: str, status: int) -> None:
    print(f"osar: a stage is stopping: {cause}", file=sys.stderr, flush=True)
    os._exit(status)
