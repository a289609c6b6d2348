"""Runs a job through the pipeline's processes, for `osar run` and `osar replay`."""

from collections.abc import Sequence
from pathlib import Path

from realtime.cli.progress import Progress
from realtime.formats.output_folder import STATUS
from realtime.formats.whole_files import write_json
from realtime.stages.messages import CODEC, Job
from realtime.stream.supervisor import Supervisor


def run_pipeline(names: Sequence[str], job: Job, speed: float) -> None:
    folder = Path(job.folder)
    supervisor = Supervisor("realtime.stages", names, CODEC)
    with Progress(folder, f"starting {', '.join(names)}") as progress:
        try:
            with supervisor:
                for event in supervisor.prepare(job):
                    progress.show(event)
                stages = [{"name": name, "pid": pid} for name, pid in supervisor.pids.items()]
                write_json(folder / STATUS, {"stages": stages})
                for event in supervisor.run(speed):
                    progress.show(event)
        finally:
            (folder / STATUS).unlink(missing_ok=True)
            for event in supervisor.last_events:
                progress.show(event)
            progress.stages = [supervisor.health[name] for name in names if name in supervisor.health]
