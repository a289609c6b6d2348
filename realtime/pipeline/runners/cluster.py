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
from realtime.pipeline.job import Job
from realtime.pipeline.runners.in_process import form_frame
from realtime.plan.collection import Collection
from realtime.plan.interface import FrameLocation
from realtime.stream.control import Notice
from realtime.stream.work import Event

# A scheduler serves HTTP even with no dashboard, and by default on a port that two clusters would both want.
NO_DASHBOARD: dict[str, Any] = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
_CONNECT_TIMEOUT_S = 10
_FRAMES_QUEUED_PER_WORKER = 2
_one_at_a_time = threading.Lock()  # a worker's threads would share its open files, and its warnings


def form_frames(job: Job, locations: Iterator[FrameLocation], scheduler: str) -> Iterator[object]:
    """Yield what `form_frame` does for each location, in order. `scheduler` is an address, or "local"."""
    with ExitStack() as exits:
        client = _connect(scheduler, exits)
        threads = 1 if scheduler == "local" else 0

        def submit(count: int) -> list[Any]:
            return [client.submit(_form, job, location, threads, pure=False) for location in islice(locations, count)]

        # Only a few frames are out at once, so that finished ones do not pile up in the cluster's memory.
        running = deque(submit(_FRAMES_QUEUED_PER_WORKER * max(len(client.nthreads()), 1)))
        while running:
            try:
                events = running.popleft().result()
            except KilledWorker as error:
                raise StageError(f"a frame has killed several workers, perhaps by its memory: {error}") from error
            except CancelledError as error:
                raise StageError(f"the Dask scheduler has gone ({error}); run this again to resume") from error
            running.extend(submit(max(_FRAMES_QUEUED_PER_WORKER * len(client.nthreads()) - len(running), 1)))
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


def _form(job: Job, location: FrameLocation, threads: int) -> list[Any]:
    assert job.replay is not None
    with _one_at_a_time, warnings.catch_warnings(record=True, action="always", category=ImagingWarning) as caught:
        stamps = tuple(Path(name).stat().st_mtime_ns for name in job.replay.paths if Path(name).exists())
        events = list(form_frame(_opened(job, stamps), location, job.processing, threads))
    return [*(Event(Notice(str(warning.message))) for warning in caught), *events]


@lru_cache(1)
def _opened(job: Job, stamps: tuple[int, ...]) -> Collection:
    return job.open_collection()
