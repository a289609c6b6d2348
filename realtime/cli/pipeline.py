"""Runs a job through the pipeline's processes, for `osar run`, `osar replay` and `osar listen`."""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from realtime.options import Options
from realtime.stream.fork_server import ForkServer

if TYPE_CHECKING:
    from realtime.pipeline.job import Job


def run_pipeline(title: str, names: tuple[str, ...], make_job: Callable[[], "Job"], options: Options) -> "Job":
    """Run a job through the named stages, on this machine or as a topology places them, and show its progress."""
    # The fork server starts first, and loads its libraries while this process loads its own and reads the job.
    with (
        nullcontext()
        if options.topology
        else ForkServer("realtime.pipeline.runners.stage_process", names) as fork_server,
        ExitStack() as exits,
    ):
        from realtime.cli.progress import Progress
        from realtime.cli.view import viewer_beside
        from realtime.pipeline.monitoring.run_state import RunState
        from realtime.pipeline.runners.controller import RunController
        from realtime.pipeline.topology_file import read_topology

        place = fork_server or read_topology(Path(options.topology or ""), names)
        job = make_job()
        state = RunState(title, Path(job.folder), names, job.frames)
        progress = Progress(state, job)
        if options.view:
            exits.enter_context(viewer_beside(state.folder, progress.say))
        with progress:
            RunController(job, 0.0 if options.fast else options.speed or 1.0, state, progress.show).run(place)
    return job
