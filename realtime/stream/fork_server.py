"""Starts stages on this machine, by forking them from one process that has already loaded their libraries.

So libraries load and kernels compile once rather than once a stage, and a restart takes milliseconds. When the
supervisor ends, however it ends, the server's input closes and it ends every stage.
"""

import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from realtime.errors import InputError, StageError, as_input_error
from realtime.stream.topology import SUPERVISOR, VIEWER, Topology

FOLDER_PREFIX = "osar-"
_LONGEST_IPC_FOLDER = 80
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
# By default glibc hands large arrays back to the kernel, and a stage would pay for fresh pages on every message.
_KEEP_PAGES = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}
_REAP_EVERY_S = 0.05
_REFUSAL = "! "  # starts a line that says why the stages cannot be loaded


class ForkServer:
    """The supervisor's end. It runs `python -m module`, which must call `serve`."""

    def __init__(self, module: str, names: Sequence[str]) -> None:
        if not hasattr(os, "fork"):
            raise InputError("the pipeline needs Linux, macOS or WSL; osar form runs anywhere")
        self.folder = Path(tempfile.mkdtemp(prefix=FOLDER_PREFIX))  # private to this user and this run
        self.topology = Topology({role: _local_address(self.folder, role) for role in (SUPERVISOR, VIEWER, *names)})
        self._line, theirs = socket.socketpair()
        self._has_started_any = False
        self._heard = b""
        paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with theirs:
            # A session of its own keeps Ctrl-C from the stages.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(self.folder), json.dumps(self.topology.addresses), *names],
                stdin=theirs.fileno(),
                env=os.environ | _ONE_THREAD | _KEEP_PAGES | paths,
                start_new_session=True,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._line.close()
        if not self._has_started_any:  # it may be far from done compiling
            self._process.terminate()
        self._process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self, name: str) -> None:
        """Start a stage, after killing any process that it already has."""
        with suppress(OSError):
            self._line.sendall(f"{name}\n".encode())

    def deaths(self) -> Iterator[tuple[str, str]]:
        """Yield the name of each stage that has ended by itself since this was last asked, and how it ended."""
        if self._process.poll() is not None:
            raise StageError(f"the process that starts the stages {_ending(self._process.returncode)}")
        with suppress(OSError):
            self._heard += self._line.recv(4096, socket.MSG_DONTWAIT)
        *lines, self._heard = self._heard.split(b"\n")
        for line in lines:
            self._has_started_any = True
            if line.decode().startswith(_REFUSAL):
                raise InputError(line.decode().removeprefix(_REFUSAL))
            if line:
                name, status = line.decode().split()
                yield name, _ending(int(status))


def serve(preload: Callable[[Sequence[str]], None], run_stage: Callable[[str, Topology], None]) -> None:
    """Be the fork server: load the stages' libraries, and then start each stage that the supervisor names."""
    folder, addresses, *names = sys.argv[1:]
    line, children = socket.socket(fileno=os.dup(0)), dict[str, int]()
    try:
        preload(names)
    except (InputError, ModuleNotFoundError) as error:
        if not (mistake := as_input_error(error)):
            raise
        with suppress(OSError):  # the supervisor tells the user, and then closes the line
            line.sendall(f"{_REFUSAL}{mistake}\n".encode())
            while line.recv(4096):
                pass
        return
    lifeline = os.pipe()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        line.sendall(b"\n")
        while True:
            for name, pid in list(children.items()):
                if (ended := os.waitpid(pid, os.WNOHANG))[0]:
                    del children[name]
                    line.sendall(f"{name} {os.waitstatus_to_exitcode(ended[1])}\n".encode())
            if not select.select([line], [], [], _REAP_EVERY_S)[0]:
                continue
            if not (asked := line.recv(4096)):
                return
            for name in asked.decode().split():
                _kill(children.pop(name, 0))
                children[name] = os.fork() or _be_stage(run_stage, name, Topology(json.loads(addresses)), lifeline)
    except OSError:
        return
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        for pid in children.values():
            _kill(pid)
        shutil.rmtree(folder, ignore_errors=True)


def _be_stage(
    run_stage: Callable[[str, Topology], None], name: str, topology: Topology, lifeline: tuple[int, int]
) -> int:
    def exit_with_server() -> None:
        os.read(lifeline[0], 1)
        os._exit(1)

    try:
        os.close(lifeline[1])
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        threading.Thread(target=exit_with_server, daemon=True).start()
        run_stage(name, topology)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _kill(pid: int) -> None:
    if pid:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def _local_address(folder: Path, role: str) -> str:
    if len(os.fsencode(folder)) <= _LONGEST_IPC_FOLDER:
        return f"ipc://{folder}/{role}"
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"tcp://127.0.0.1:{free.getsockname()[1]}"


def _ending(status: int) -> str:
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"exited with status {status}"
