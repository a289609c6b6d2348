"""Watches a chain of stages, gives them their orders, and has those that die or hang started again."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import zmq

from realtime.errors import InputError, StageError
from realtime.findings import Notice
from realtime.stream import control
from realtime.stream.codec import Codec, MessageError
from realtime.stream.fork_server import ForkServer
from realtime.stream.network import Network
from realtime.stream.topology import SUPERVISOR

MOST_RESTARTS = 3  # of one stage, with no progress in between
HUNG_AFTER_S = 5.0
_TURN_S = 0.05
_MESSAGES_PER_TURN = 200
_REPEAT_EVERY_S = 1.0
_GRACE_S = 2.0


@dataclass
class _StageRecord:
    """What is known of one stage."""

    job: Any
    assignment: int
    status: control.StageStatus | None = None
    replaced: int = 0  # the last process that was given up on
    failures: int = 0
    silent_s: float = 0.0

    @property
    def phase(self) -> str:
        return self.status.phase if self.status and self.status.assignment == self.assignment else control.IDLE


class Supervisor:
    """With no `fork_server` the stages run on their own hosts, and something there has to restart them."""

    def __init__(self, network: Network, names: Sequence[str], codec: Codec, fork_server: ForkServer | None) -> None:
        self.is_running = False  # every stage is at work
        self._names, self._codec, self._fork_server = list(names), codec, fork_server
        self._socket = network.listen(SUPERVISOR, names)
        self._records: dict[str, _StageRecord] = {}
        self._speed = self._ordered_s = 0.0
        self._flags: Any = None

    @property
    def pids(self) -> dict[str, int]:
        """The process ID of each stage that has been heard from."""
        return {name: record.status.pid for name, record in self._records.items() if record.status}

    @property
    def absent(self) -> list[str]:
        """The names of the stages that have not been heard from."""
        return [name for name, record in self._records.items() if record.status is None]

    @property
    def has_finished(self) -> bool:
        """Whether the last stage has ended its work."""
        return self._records[self._names[-1]].phase == control.FINISHED

    def start(self, job: Any) -> None:
        """Give every stage a job, and start the processes if they are local."""
        for name in self._names:
            self._records[name] = _StageRecord(job, time.time_ns())
            if self._fork_server:
                self._fork_server.start(name)

    def assign(self, name: str, job: Any) -> None:
        """Have a stage start afresh on a job."""
        self._records[name].job, self._records[name].assignment = job, time.time_ns()
        self.is_running = False
        self._order(name)

    def direct(self, speed: float, flags: Any) -> None:
        """Tell the stages the speed and the control flags, if those have changed or it is time to repeat them."""
        if (speed, flags) != (self._speed, self._flags) or time.monotonic() > self._ordered_s + _REPEAT_EVERY_S:
            self._speed, self._flags, self._ordered_s = speed, flags, time.monotonic()
            for name in self._names:
                self._order(name)

    def note_progress(self) -> None:
        """Forgive the stages' earlier failures, because the job is getting on."""
        for record in self._records.values():
            record.failures = 0

    def turn(self, *also: zmq.Socket) -> Iterator[Any]:
        """Wait a moment for the stages or for the other sockets, and yield what has happened."""
        before_s = time.monotonic()
        zmq.select([self._socket, *also], [], [], _TURN_S)
        for record in self._records.values():
            # Only time spent listening counts, for the supervisor itself may have been held up.
            record.silent_s += min(time.monotonic() - before_s, 2 * _TURN_S)
        for name, message in self._messages():
            yield from self._consider(name, message) if isinstance(message, control.StageStatus) else [message]
        if self._fork_server:
            for name, ending in self._fork_server.deaths():
                yield self._lost(name, ending)
        for name, record in self._records.items():
            if record.status and record.silent_s > HUNG_AFTER_S:
                yield self._silent(name)
        phases = {record.phase for record in self._records.values()}
        if not self.is_running and phases <= {control.READY, control.WORKING, control.FINISHED}:
            self.is_running = True
            yield control.Started()
            for name in self._names:
                self._order(name)

    def stop(self, is_urgent: bool) -> Iterator[Any]:
        """Tell the stages to close their files and exit, and yield their last events."""
        waited_for = {name for name, record in self._records.items() if record.status}
        for name in waited_for:
            self._tell(name, control.Stop())
        deadline_s = time.monotonic() + (_GRACE_S / 8 if is_urgent else _GRACE_S)
        while waited_for and time.monotonic() < deadline_s:
            self._socket.poll(10)
            for name, message in self._messages():
                if isinstance(message, control.StageStatus) and message.phase == control.STOPPED:
                    waited_for.discard(name)
                yield message

    def _messages(self) -> Iterator[tuple[str, Any]]:
        for _ in range(_MESSAGES_PER_TURN):
            if not self._socket.poll(0):
                return
            sender, *frames = self._socket.recv_multipart(copy=False)
            try:
                message = self._codec.decode([frame.buffer for frame in frames])
            except MessageError as error:
                yield "", Notice(f"a message to the supervisor was dropped: {str(error)[:80]}")
                continue
            name = sender.bytes.decode(errors="replace")
            if isinstance(message, control.Health) and message.name in self._records:
                self._records[message.name].silent_s = 0.0
                if name != message.name:
                    self._socket.send_multipart([sender, b""])
                yield message.name, message
            elif name in self._records:
                yield name, message

    def _consider(self, name: str, status: control.StageStatus) -> Iterator[control.Restarting]:
        record = self._records[name]
        if status.process == record.replaced or status.phase == control.STOPPED:
            return
        if record.status and record.status.process != status.process:
            yield self._lost(name, "was started again")
        record.status, record.silent_s = status, 0.0
        if record.phase == control.FAILED:
            if status.failure == control.BAD_INPUT:
                raise InputError(status.cause)
            if status.failure == control.FATAL:
                raise StageError(f"the {name} stage failed: {status.cause}")
            yield self._lost(name, f"failed with {status.cause}")
        if record.phase == control.IDLE:
            self._order(name)

    def _silent(self, name: str) -> control.Restarting | Notice:
        """Replace a local stage. A remote one may only be cut off, and then it can go on with nothing lost."""
        cause = f"gave no sign of life for {HUNG_AFTER_S:.0f} s"
        if self._fork_server:
            return self._lost(name, cause)
        self._records[name].silent_s = -float("inf")  # until it is heard from again
        return Notice(
            f"the {name} stage {cause}, and the run waits for it; "
            f"check its host and its link, or start it again there with `osar stage {name}`"
        )

    def _lost(self, name: str, cause: str) -> control.Restarting:
        record = self._records[name]
        record.failures += 1
        if self._fork_server and record.status:
            record.replaced = record.status.process
        record.status, record.assignment, self.is_running = None, time.time_ns(), False
        if record.failures > MOST_RESTARTS:
            raise StageError(f"the {name} stage keeps failing: after {MOST_RESTARTS} restarts it {cause}; giving up")
        if self._fork_server:
            self._fork_server.start(name)
        return control.Restarting(name, cause)

    def _order(self, name: str) -> None:
        record = self._records[name]
        if record.status:
            before, _, after = ["", *self._names, ""][self._names.index(name) :][:3]
            self._tell(
                name,
                control.StageCommand(
                    record.assignment, record.job, before, after, self.is_running, self._speed, self._flags
                ),
            )

    def _tell(self, name: str, message: object) -> None:
        self._socket.send_multipart([name.encode(), *self._codec.encode(message)])
