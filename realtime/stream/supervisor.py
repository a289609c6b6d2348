"""Starts a chain of stages as processes, watches them, and stops them."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Self

import zmq

from realtime.errors import InputError, StageError
from realtime.stream import control
from realtime.stream.codec import Codec
from realtime.stream.links import open_socket

_WATCH_EVERY_MS = 100
_GRACE_S = 2.0
_LONGEST_IPC_FOLDER = 80
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
# By default glibc hands large arrays back to the kernel, and a stage would pay for fresh pages on every message.
_KEEP_PAGES = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}


class Supervisor:
    """Runs `python -m module NAME ADDRESS` for each name. Leaving its `with` block ends every process."""

    def __init__(self, module: str, names: Sequence[str], codec: Codec) -> None:
        self.health: dict[str, control.Health] = {}
        self.last_events: list[Any] = []  # those that came while stopping
        self._module = module
        self._names = names
        self._codec = codec
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._inlets: dict[str, str | None] = {}
        self._working: set[str] = set()

    def __enter__(self) -> Self:
        self._folder = tempfile.mkdtemp(prefix="osar-")
        self._context = zmq.Context()
        self._socket = open_socket(self._context, zmq.ROUTER)
        self._socket.bind(self._address("supervisor"))
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._ask_to_stop()
        finally:
            for process in self._processes.values():
                process.kill()
            for process in self._processes.values():
                process.communicate()
            self._context.destroy(linger=0)
            shutil.rmtree(self._folder, ignore_errors=True)

    @property
    def pids(self) -> dict[str, int]:
        return {name: process.pid for name, process in self._processes.items()}

    def prepare(self, job: object) -> Iterator[Any]:
        """Start the stages, and yield their events until all are ready."""
        address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        for name in self._names:
            # A session of its own keeps Ctrl-C from the stage. It exits by itself if its standard input closes.
            self._processes[name] = subprocess.Popen(
                [sys.executable, "-P", "-m", self._module, name, address],
                stdin=subprocess.PIPE,
                env=os.environ
                | _ONE_THREAD
                | _KEEP_PAGES
                | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,
            )
        while len(self._inlets) < len(self._names):
            name, message = self._hear()
            if isinstance(message, control.Hello):
                self._tell(name, control.Assignment(job, None if name == self._names[0] else self._address(name)))
            elif isinstance(message, control.Ready):
                self._inlets[name] = message.inlet
            else:
                yield message

    def run(self, speed: float) -> Iterator[Any]:
        """Set the stages going, and yield their events until the last has finished."""
        for name, following in zip(self._names, [*self._names[1:], ""], strict=True):
            self._tell(name, control.Go(self._inlets.get(following), speed))
            self._working.add(name)
        while True:
            name, message = self._hear()
            if not isinstance(message, control.Finished):
                yield message
            elif name == self._names[-1]:
                return

    def _address(self, name: str) -> str:
        if zmq.has("ipc") and len(os.fsencode(self._folder)) <= _LONGEST_IPC_FOLDER:
            return f"ipc://{self._folder}/{name}"
        return "tcp://127.0.0.1:*"

    def _tell(self, name: str, message: object) -> None:
        self._socket.send_multipart([name.encode(), *self._codec.encode(0, message)])

    def _hear(self) -> tuple[str, Any]:
        while True:
            for name, process in self._processes.items():
                if process.poll() is not None:
                    raise StageError(f"the {name} stage {_ending(process.returncode)}")
            if self._socket.poll(_WATCH_EVERY_MS):
                break
        name, message = self._receive()
        if isinstance(message, control.Failed):
            raise (
                InputError(message.cause)
                if message.is_bad_input
                else StageError(f"the {name} stage failed: {message.cause}")
            )
        return name, message

    def _receive(self) -> tuple[str, Any]:
        sender, *frames = self._socket.recv_multipart()
        _, message = self._codec.decode(frames)
        if isinstance(message, control.Health):
            self.health[message.name] = message
        return sender.decode(), message

    def _ask_to_stop(self) -> None:
        """Give the stages that are at work time to close their files and report."""
        for name in self._working:
            self._tell(name, control.Stop())
        deadline_s = time.monotonic() + _GRACE_S
        while time.monotonic() < deadline_s:
            running = any(self._processes[name].poll() is None for name in self._working)
            if self._socket.poll(_WATCH_EVERY_MS // 10):
                self.last_events.append(self._receive()[1])
            elif not running:
                return


def _ending(status: int) -> str:
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"exited with status {status}"
