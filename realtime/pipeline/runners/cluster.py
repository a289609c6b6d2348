"""Spreads frames, and large ones' sections, over a Dask cluster. Workers read their own pulses."""

import logging
import threading
import warnings
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, LocalCluster

from realtime import machine
from realtime.errors import ImagingWarning, InputError, StageError
from realtime.findings import Notice
from realtime.formers.planner import Formers
from realtime.pipeline.job import Job
from realtime.pipeline.runners.in_process import form_frame
from realtime.plan.frames import Frames, Wanted
from realtime.plan.tasks import Task
from realtime.stream.work import Event

# A scheduler serves HTTP even with no dashboard, and by default on a port that two clusters would both want.
NO_DASHBOARD: dict[str, Any] = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
_CONNECT_TIMEOUT_S = 10
_FRAMES_QUEUED_PER_WORKER = 2
_one_at_a_time = threading.Lock()  # a worker's threads would share its open files, and its warnings


def form_frames(job: Job, parts: Iterator[Wanted], scheduler: str, is_sequential: bool) -> Iterator[object]:
    """Yield what `form_frame` does for each part, in order. `scheduler` is an address, or "local".

    Frames that each depend on the last are given to one worker, one at a time.
    """
    with ExitStack() as exits:
        client = _connect(scheduler, exits)
        threads = job.options.workers or (1 if scheduler == "local" else 0)
        place = {"workers": list(client.nthreads())[:1], "allow_other_workers": True} if is_sequential else {}

        def submit(running: int) -> list[Any]:
            """Only a few frames are out at once, so that finished ones do not pile up in the cluster's memory."""
            count = 1 if is_sequential else max(_FRAMES_QUEUED_PER_WORKER * len(client.nthreads()) - running, 1)
            return [client.submit(_form, job, part, threads, pure=False, **place) for part in islice(parts, count)]

        running = deque(submit(0))
        while running:
            try:
                events = running.popleft().result()
            except KilledWorker as error:
                raise StageError(f"a frame has killed several workers, perhaps by its memory: {error}") from error
            except CancelledError as error:
                raise StageError(f"the Dask scheduler has gone ({error}); run this again to resume") from error
            running.extend(submit(len(running)))
            yield from events


def _connect(scheduler: str, exits: ExitStack) -> Any:
    if scheduler == "local":
        quiet = NO_DASHBOARD | {"silence_logs": logging.CRITICAL, "memory_limit": 0}
        scheduler = exits.enter_context(
            LocalCluster(n_workers=machine.threads(), threads_per_worker=1, host="127.0.0.1", **quiet)
        )
    try:
        return exits.enter_context(Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler answers there ({error}); give tcp://HOST:PORT, or local"
        ) from error


def _form(job: Job, part: Wanted, threads: int) -> list[Any]:
    with _one_at_a_time, warnings.catch_warnings(record=True, action="always", category=ImagingWarning) as caught:
        frames, formers = _opened(
            job, tuple(Path(name).stat().st_mtime_ns for name in job.inputs if Path(name).exists())
        )
        whole = part._replace(section=None)
        tasks = frames.tasks(part) if part.section is None else [_sections(frames, whole)[part.section]]
        events = list(form_frame(frames, part, tasks, threads or machine.threads(), formers))
    return [*(Event(Notice.of(warning.message)) for warning in caught), *events]


@lru_cache(1)
def _opened(job: Job, stamps: tuple[int, ...]) -> tuple[Frames, Formers]:
    return job.open_frames(), Formers()


@lru_cache(1)
def _sections(frames: Frames, wanted: Wanted) -> list[Task]:
    return list(frames.tasks(wanted))
