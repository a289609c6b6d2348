"""`osar form`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from realtime.cli import options
from realtime.cli.replay import replay_job, title_of
from realtime.formats.images.map_choice import MapChoice


def form(
    inputs: options.Inputs,
    out: options.Out = None,
    frames: options.Frames = None,
    from_frame: options.FromFrame = 0,
    extent: options.Extent = None,
    aperture: options.Aperture = None,
    step: options.Step = None,
    area: options.Area = None,
    pixel: options.Pixel = None,
    centre: options.Centre = None,
    look_at: options.LookAt = None,
    look: options.Look = None,
    beam: options.Beam = None,
    squint: options.Squint = None,
    height: options.Height = None,
    dem: options.Dem = None,
    conjugate: options.Conjugate = False,
    error: options.Error = None,
    memory: options.Memory = None,
    algorithm: options.Algorithm = None,
    autofocus: options.Autofocus = None,
    window: options.Window = None,
    settings: options.Settings = None,
    formats: options.Formats = None,
    crs: options.Crs = None,
    sigma0: options.Sigma0 = False,
    black: options.Black = None,
    white: options.White = None,
    north_up: options.NorthUp = False,
    site: options.Site = None,
    channel: options.Channel = None,
    workers: Annotated[int | None, Option(min=1, max=256, metavar="N", help="Threads. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS|local", help="Spread the frames over a Dask cluster. Run again to resume.")
    ] = None,
) -> None:
    """Form a recorded flight's images in one process."""
    scene = options.scene(locals())
    from realtime.kernels import announcing_compilation

    with announcing_compilation():
        from realtime.formers.planner import all_algorithms
        from realtime.pipeline.runners.batch import run_here, run_on_cluster

        all_algorithms()
    from realtime.cli.progress import Progress
    from realtime.formats.output_folder import JOURNAL
    from realtime.formats.phase_history.inputs import find_files
    from realtime.pipeline.monitoring.run_state import RunState
    from realtime.plan.request import InputRequest

    # A cluster's workers have other working folders.
    paths = [str(file.resolve()) for file in find_files(inputs)] if scheduler else inputs
    source = InputRequest(tuple(paths), scene, from_frame, site=options.site(site), channel=channel)
    resumes = bool(scheduler and out and (out / JOURNAL).is_file())
    job = replay_job(
        source,
        out,
        frames,
        formats,
        MapChoice.of(crs, sigma0, black, white, north_up),
        settings,
        resumes,
        algorithm=algorithm,
        autofocus=autofocus,
        window=window,
        error_db=error,
    )
    state = RunState(title_of(inputs), Path(job.folder), (), job.frames)
    state.outcome = "forming"
    job = replace(job, workers=workers or 0)
    with Progress(state, job) as progress:
        for event in run_on_cluster(job, scheduler) if scheduler else run_here(job):
            progress.note(event)
