"""Starts osar's processes by forking one that has already loaded its libraries, which saves 3 s of each command's time.

The command is still a process of its own, with its own pipes, signals and exit status, and so is each stage.
"""

import ctypes
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


class Forked:
    """What the tests and osar's fork server use of `subprocess.Popen`, for a `multiprocessing` process."""

    def __init__(self, process):
        process.start()
        self._process, self.pid = process, process.pid

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("osar", timeout)
        return self.returncode

    def send_signal(self, number):
        with suppress(ProcessLookupError):
            if self.returncode is None:
                os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self.send_signal(signal.SIGKILL)


class WarmCommand(Forked):
    """An osar command, with its output and errors as text pipes. `namespace` names a network's, from `ip netns`."""

    def __init__(self, arguments, cwd=None, namespace=None):
        ours, theirs = zip(*(_CONTEXT.Pipe(duplex=False) for _ in range(2)), strict=True)
        given = arguments, Path(cwd or ".").resolve(), namespace, theirs
        super().__init__(_CONTEXT.Process(target=_be_command, args=given))
        self.stdout, self.stderr = (os.fdopen(os.dup(end.fileno())) for end in ours)
        for end in (*ours, *theirs):
            end.close()

    def communicate(self, timeout=None):
        with ThreadPoolExecutor(2) as readers:
            texts = [readers.submit(stream.read) for stream in (self.stdout, self.stderr)]
            try:
                self.wait(timeout)
            finally:
                self.kill()
        return tuple(text.result() for text in texts)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stdout.close()
        self.stderr.close()
        self.wait()


def _be_command(arguments, cwd, namespace, pipes):
    from realtime.cli.main import main
    from realtime.stream import fork_server

    for number, pipe in enumerate(pipes, 1):
        os.dup2(pipe.fileno(), number)
        pipe.close()
    sys.stdout, sys.stderr = (os.fdopen(number, "w", 1, closefd=False) for number in (1, 2))
    os.chdir(cwd)
    if namespace:
        with Path("/run/netns", namespace).open() as file:
            assert ctypes.CDLL(None).setns(file.fileno(), 0) == 0
    sys.argv = ["osar", *arguments]
    fork_server.subprocess = SimpleNamespace(Popen=_start_server)
    main()


def _start_server(command, stdin, **_):
    # A new program has no handler for SIGTERM, but a fork has its parent's: hold the signal until that is gone.
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})
    try:
        return Forked(multiprocessing.get_context("fork").Process(target=_be_server, args=(command, stdin)))
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})


def _be_server(command, stdin):
    from realtime.pipeline.runners.stage_process import preload, run_stage
    from realtime.stream.fork_server import serve

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
    os.setsid()
    os.dup2(stdin, 0)
    os.closerange(3, 1024)  # as starting a program would
    sys.argv = command[command.index("-m") + 1 :]
    serve(preload, run_stage)
