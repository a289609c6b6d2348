"""Runs a job through the pipeline's processes, for `osar run` and `osar replay`."""

from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from realtime.stream.nursery import Nursery

if TYPE_CHECKING:
    from realtime.stages.messages import Job


def run_pipeline(
    title: str, names: tuple[str, ...], make_job: Callable[[], "Job"], speed: float, topology: Path | None, views: bool
) -> None:
    # The nursery starts first, and loads its libraries while this process loads its own and reads the job.
    with nullcontext() if topology else Nursery("realtime.stages", names) as nursery, ExitStack() as exits:
        from realtime.cli.progress import Progress
        from realtime.cli.view import viewer_beside
        from realtime.formats.topology import read_topology
        from realtime.supervision.board import Board
        from realtime.supervision.conductor import Conductor

        place = nursery or read_topology(topology or Path(), names)
        job = make_job()
        board = Board(title, Path(job.folder), names, job.frames)
        progress = Progress(board)
        if views:
            exits.enter_context(viewer_beside(board.folder, progress.say))
        with progress:
            Conductor(job, speed, board, progress.show).run(place)
