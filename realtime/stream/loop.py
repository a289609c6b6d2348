"""The loop that every stage's process runs: it joins the stage's work to its links and to the supervisor."""

import os
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import zmq

from realtime import machine
from realtime.errors import ImagingWarning, as_input_error
from realtime.stream import control
from realtime.stream.codec import Codec
from realtime.stream.links import Inlet, Outlet, open_socket
from realtime.stream.work import Due, Tell, Work

_HEALTH_EVERY_S = 0.25


class _Stopped(BaseException):
    """The supervisor said to stop. No stage's error handling may catch this."""


class StageLoop:
    def __init__(self, name: str, supervisor: str, codec: Codec) -> None:
        self._name = name
        self._codec = codec
        self._context = zmq.Context()
        self._control = open_socket(self._context, zmq.DEALER)
        self._control.setsockopt_string(zmq.ROUTING_ID, name)
        self._control.connect(supervisor)
        self._started_s = self._reported_s = time.monotonic()
        self._waited_s = {"in": 0.0, "out": 0.0}
        self._clock_zero_s: float | None = None
        self._flight_s = 0.0

    def run(self, prepare: Callable[[Any], Work]) -> None:
        """`prepare` takes the job, does the slow setting up, and returns the work."""
        self._forward_warnings()
        with suppress(_Stopped):
            try:
                self._serve(prepare)
                self._tell(control.Finished())
            except Exception as error:
                self._tell(_failure(error))
            self._tell(self._health())
            self._listen()
        self._context.destroy()

    def _serve(self, prepare: Callable[[Any], Work]) -> None:
        self._tell(control.Hello())
        assignment = self._listen()
        work = prepare(assignment.job)
        inlet = assignment.inlet and Inlet(self._context, assignment.inlet, self._codec, self._wait_for_input)
        self._tell(control.Ready(inlet.address if inlet else None))
        go = self._listen()
        outlet = go.outlet and Outlet(self._context, go.outlet, self._codec, self._wait_for_room)
        self._started_s = time.monotonic()
        try:
            for item in work(inlet or iter(())):
                if isinstance(item, Due):
                    self._wait_until(item.flight_s, go.speed)
                elif isinstance(item, Tell):
                    self._tell(item.event)
                else:
                    outlet.send(item)
            if outlet:
                outlet.close()
        except _Stopped:
            self._tell(self._health())
            raise

    def _wait_for_input(self, socket: zmq.Socket) -> None:
        while not self._poll("in", _HEALTH_EVERY_S, socket):
            pass

    def _wait_for_room(self, socket: zmq.Socket) -> None:
        while not self._poll("out", _HEALTH_EVERY_S, socket):
            pass

    def _wait_until(self, flight_s: float, speed: float) -> None:
        wall_s = flight_s / speed if speed else 0.0
        if self._clock_zero_s is None:
            self._clock_zero_s = time.monotonic() - wall_s
        self._poll("in", 0)
        while (left_s := self._clock_zero_s + wall_s - time.monotonic()) > 0:
            self._poll("in", min(left_s, _HEALTH_EVERY_S))
        self._flight_s = flight_s

    def _poll(self, timer: str, timeout_s: float, *sockets: zmq.Socket) -> bool:
        """Wait on the sockets, while still hearing and informing the supervisor."""
        before_s = time.monotonic()
        readable, _, _ = zmq.select([self._control, *sockets], [], [], timeout_s and max(timeout_s, 1e-3))
        self._waited_s[timer] += time.monotonic() - before_s
        if self._control in readable:
            self._listen()
        if before_s > self._reported_s + _HEALTH_EVERY_S:
            self._reported_s = before_s
            self._tell(self._health())
        return bool(readable)

    def _health(self) -> control.Health:
        wait_in_s, wait_out_s = self._waited_s["in"], self._waited_s["out"]
        busy_s = time.monotonic() - self._started_s - wait_in_s - wait_out_s
        return control.Health(
            self._name, os.getpid(), busy_s, wait_in_s, wait_out_s, machine.peak_rss_mb(), self._flight_s
        )

    def _tell(self, message: object) -> None:
        self._control.send_multipart(self._codec.encode(0, message))

    def _listen(self) -> Any:
        _, message = self._codec.decode(self._control.recv_multipart())
        if isinstance(message, control.Stop):
            raise _Stopped
        return message

    def _forward_warnings(self) -> None:
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, ImagingWarning):
                self._tell(control.Notice(str(message)))
            else:
                show_others(message, category, *place, **more)

        warnings.simplefilter("always", ImagingWarning)
        warnings.showwarning = show


def _failure(error: Exception) -> control.Failed:
    if mistake := as_input_error(error):
        return control.Failed(str(mistake), is_bad_input=True)
    if not isinstance(error, OSError | MemoryError):
        traceback.print_exc()  # a fault of ours, and whoever reports it will need this
    return control.Failed(f"{type(error).__name__}: {error}", is_bad_input=False)
