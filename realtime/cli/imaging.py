"""`osar form`, `osar replay` and `osar listen`: three runners for one job, which is to image an input."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from realtime.cli.options import Inputs, takes
from realtime.errors import InputError
from realtime.options import USUAL_ADDRESS, Group, Options
from realtime.pipeline.stages import LIVE, REPLAY

if TYPE_CHECKING:
    from realtime.pipeline.job import Job

_IMAGING = (Group.SCENE, Group.INPUT, Group.PROCESSING, Group.DRAWING, Group.OUTPUT, "strict")


@takes(*_IMAGING, "scheduler")
def form(options: Options, inputs: Inputs) -> None:
    """Form a recorded flight's images in one process."""
    from realtime.kernels import announcing_compilation

    with announcing_compilation():
        from realtime.formers.planner import all_formers
        from realtime.pipeline.runners.batch import run_here, run_on_cluster

        all_formers()
    from realtime.cli.progress import Progress
    from realtime.formats.phase_history.inputs import find_files
    from realtime.pipeline.monitoring.run_state import RunState

    # A cluster's workers have other working folders.
    job = _job([str(file.resolve()) for file in find_files(inputs)] if options.scheduler else inputs, options)
    state = RunState(_title(inputs), Path(job.folder), (), job.frames)
    state.outcome = "forming"
    with Progress(state, job) as progress:
        for event in run_on_cluster(job, options.scheduler) if options.scheduler else run_here(job):
            progress.note(event)


@takes(*_IMAGING, Group.PACE, Group.PIPELINE, "loop")
def replay(options: Options, inputs: Inputs) -> None:
    """Send a recorded flight through the multi-process pipeline."""
    from realtime.cli.pipeline import run_pipeline

    run_pipeline(_title(inputs), REPLAY, lambda: _job(inputs, options), options)


@takes(*_IMAGING, Group.LINK, Group.PIPELINE, "record", but=("channel", "index"))
def listen(
    options: Options,
    capture: Annotated[Path, Argument(metavar="CAPTURE.toml", help="The file that describes the radar.")],
) -> None:
    """Form images from a real radar's pulses as they arrive over ZeroMQ."""
    from realtime.cli.pipeline import run_pipeline
    from realtime.stream.topology import LinkEnd, is_local

    link = LinkEnd(options.connect or options.bind or USUAL_ADDRESS, not options.connect, options.keys or "")
    if not (options.keys or is_local(link.address)):
        raise InputError(f"{link.address} reaches other machines, so it needs --keys; make them with osar keys")

    def make_job() -> "Job":
        job = replace(_job([str(capture)], options), link=link)
        print(f"{'listening at' if link.binds else 'calling'} {link.address}", flush=True)
        return job

    run_pipeline(capture.name, LIVE, make_job, replace(options, fast=True))


def _job(inputs: list[str], options: Options) -> "Job":
    from realtime.formats.phase_history.inputs import find_files, stored_settings
    from realtime.pipeline.job import Job, processing_for

    stored, scenario = stored_settings(find_files(inputs))
    job = Job.of(options, processing_for(options, stored), options.frames or 0)
    return replace(job, inputs=tuple(inputs), recorded_scenario_json=scenario)


def _title(inputs: list[str]) -> str:
    return Path(inputs[0]).name + (f" and {len(inputs) - 1} more" if len(inputs) > 1 else "")
