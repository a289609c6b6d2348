"""The loop that every stage's process runs: it joins the stage's work to its links and to the supervisor."""

import os
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import zmq

from realtime import machine
from realtime.errors import ImagingWarning, as_input_error
from realtime.findings import Notice
from realtime.stream import control
from realtime.stream.codec import Codec, MessageError
from realtime.stream.heartbeat import BEAT_EVERY_S, Heartbeat
from realtime.stream.links import LinkReceiver, LinkSender
from realtime.stream.network import Network
from realtime.stream.topology import SUPERVISOR, Topology
from realtime.stream.work import BufferFill, Event, Idle, WaitUntil, Work

_LINGER_MS = 500
_REPEAT_EVERY_S = 1.0

# Takes the job and a way to read the latest control flags, does the slow setting up, and returns the work.
Prepare = Callable[[Any, Callable[[], Any]], Work]


class _Stopped(BaseException):
    """The supervisor said to stop. No stage's error handling may catch this."""


class _Reassigned(BaseException):
    """The supervisor gave a new assignment."""


class StageLoop:
    """Runs one stage's work between its links, as the supervisor commands.

    `milestones` are the types of message that come once a frame. `is_remote` says that no parent process will end this
    one when the supervisor goes.
    """

    def __init__(
        self, name: str, topology: Topology, codec: Codec, milestones: tuple[type, ...], is_remote: bool
    ) -> None:
        self._name = name
        self._codec = codec
        self._milestones = milestones
        self._network = Network(topology, name)
        self._control = self._network.call(SUPERVISOR, routing_id=name.encode(), linger=_LINGER_MS)
        self._heartbeat = Heartbeat(self._network, codec, self._health, is_remote)
        self._status = control.StageStatus(time.time_ns(), os.getpid(), 0, control.IDLE)
        self._command = control.StageCommand(0, None, "", "", False, 0.0, None)
        self._receiver: LinkReceiver | None = None
        self._sender: LinkSender | None = None
        self._started_s: float | None = None
        self._ended_s: float | None = None
        self._waited_s = {"in": 0.0, "out": 0.0}
        self._waiting: tuple[str, float] | None = None  # for what, and since when
        self._clock: tuple[float, float] | None = None  # its speed, and the wall time at which it read 0
        self._flight_s = self._late_s = 0.0
        self._fill: float | None = None
        self._stated_s = time.monotonic()

    def run(self, prepare: Prepare) -> None:
        """Carry out each assignment in turn, until the supervisor says to stop."""
        self._forward_warnings()
        self._heartbeat.start()
        try:
            with suppress(_Stopped):
                while True:
                    with suppress(_Reassigned):
                        self._carry_out(prepare)
            self._tell(self._health())
            self._tell(replace(self._status, phase=control.STOPPED))
        finally:
            self._heartbeat.stop()
            self._network.close()

    def _carry_out(self, prepare: Prepare) -> None:
        """The present assignment, if there is one, and then nothing until the next."""
        if self._command.assignment:
            self._status = replace(self._status, assignment=self._command.assignment, phase=control.PREPARING)
            try:
                self._serve(prepare)
                self._status = replace(self._status, phase=control.FINISHED)
            except Exception as error:
                self._status = replace(self._status, phase=control.FAILED, **_failure(error))
            self._ended_s = time.monotonic()
            self._tell(self._health())
        self._tell(self._status)
        while True:
            self._poll("in")
            if self._receiver:
                self._receiver.discard()

    def _serve(self, prepare: Prepare) -> None:
        work = prepare(self._command.job, lambda: self._command.flags)
        before, after = self._command.before, self._command.after
        listening = self._receiver.socket if self._receiver else before and self._network.listen(self._name, [before])
        calling = self._sender.socket if self._sender else after and self._network.call(after)
        self._receiver = (
            LinkReceiver(listening, self._codec, lambda link: self._poll("in", link)) if listening else None
        )
        self._sender = LinkSender(calling, self._codec, lambda link: self._poll("out", link)) if calling else None
        self._status = replace(self._status, phase=control.READY)
        self._tell(self._status)
        while not self._command.may_start:
            self._poll("in")
        self._status = replace(self._status, phase=control.WORKING)
        self._waited_s, self._clock = {"in": 0.0, "out": 0.0}, None
        self._started_s, self._ended_s = time.monotonic(), None
        with closing(work.run(self._receiver or iter(()))) as items:
            for item in items:
                match item:
                    case WaitUntil():
                        self._wait_until(item.flight_s)
                    case Idle():
                        self._clock = None if item.stops_clock else self._clock
                        self._poll("in", timeout_s=item.seconds)
                    case Event():
                        self._tell(item.event)
                    case BufferFill():
                        self._fill = item.fill
                    case _ if self._sender:
                        # With no clock to keep, running more than a frame ahead would only fill memory.
                        self._sender.send(item, isinstance(item, self._milestones) and not self._command.speed)
                        self._poll("out", timeout_s=0)
                del item
        if self._sender:
            self._sender.end()

    def _wait_until(self, flight_s: float) -> None:
        self._poll("in", timeout_s=0)
        while speed := self._command.speed:
            if self._clock is None or self._clock[0] != speed:
                self._clock = speed, time.monotonic() - flight_s / speed
            if (left_s := self._clock[1] + flight_s / speed - time.monotonic()) <= 0:
                self._late_s = -left_s
                break
            self._poll("in", timeout_s=min(left_s, BEAT_EVERY_S))
        self._flight_s = flight_s

    def _poll(self, timer: str, *links: zmq.Socket, timeout_s: float = BEAT_EVERY_S) -> bool:
        """Whether the link has something to read. Meanwhile the supervisor is heard, and the sender tended."""
        watched = [self._control, *links, *([self._sender.socket] if self._sender else [])]
        self._waiting = timer, (before_s := time.monotonic())
        readable, _, _ = zmq.select(watched, [], [], timeout_s and max(timeout_s, 1e-3))
        self._waiting = None
        if self._ended_s is None:
            self._waited_s[timer] += time.monotonic() - before_s
        self._heartbeat.turns += 1
        if before_s > self._stated_s + _REPEAT_EVERY_S and self._control.poll(0, zmq.POLLOUT):
            self._stated_s = before_s
            self._tell(self._status)
        if self._sender:
            self._sender.tend()
        while self._control in readable and self._control.poll(0):
            self._obey()
        return any(link in readable for link in links)

    def _obey(self) -> None:
        with suppress(MessageError):
            message = self._codec.decode(self._control.recv_multipart())
            if isinstance(message, control.Stop):
                raise _Stopped
            if isinstance(message, control.StageCommand):
                earlier, self._command = self._command, message
                if message.assignment != earlier.assignment:
                    raise _Reassigned

    def _health(self) -> control.Health:
        now_s, waited_s, busy_s = self._ended_s or time.monotonic(), dict.fromkeys(self._waited_s, 0.0), 0.0
        if self._started_s is not None:
            waited_s |= self._waited_s
            if (waiting := self._waiting) and self._ended_s is None:
                waited_s[waiting[0]] += max(now_s - waiting[1], 0)
            busy_s = max(now_s - self._started_s - sum(waited_s.values()), 0)
        return control.Health(
            name=self._name,
            pid=os.getpid(),
            busy_s=busy_s,
            wait_in_s=waited_s["in"],
            wait_out_s=waited_s["out"],
            peak_rss_mb=machine.peak_rss_mb(),
            malformed=self._receiver.malformed if self._receiver else 0,
            flight_s=self._flight_s,
            fill=self._fill,
            queued=self._sender.fill if self._sender else 0.0,
            late_s=self._late_s,
        )

    def _tell(self, message: object) -> None:
        self._control.send_multipart(self._codec.encode(message), copy=False)

    def _forward_warnings(self) -> None:
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, ImagingWarning):
                self._tell(Notice.of(message))
            else:
                show_others(message, category, *place, **more)

        warnings.simplefilter("always", ImagingWarning)
        warnings.showwarning = show


def _failure(error: Exception) -> dict[str, Any]:
    if mistake := as_input_error(error):
        return {"failure": control.BAD_INPUT, "cause": str(mistake)}
    if isinstance(error, OSError | MemoryError):
        return {"failure": control.FATAL, "cause": machine.explain_failure(error)}
    traceback.print_exc()  # a fault of ours, and whoever reports it will need this
    return {"failure": control.FAULT, "cause": f"{type(error).__name__}: {error}"}
