"""`osar replay`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from realtime.cli import options
from realtime.formats.images.map_choice import MapChoice

if TYPE_CHECKING:
    from realtime.formers.settings import Processing
    from realtime.pipeline.job import Job
    from realtime.plan.request import InputRequest


def replay(
    inputs: options.Inputs,
    out: options.Out = None,
    frames: options.Frames = None,
    from_frame: options.FromFrame = 0,
    loop: Annotated[bool, Option("--loop", help="Start again at the end, until --frames or Ctrl-C.")] = False,
    fast: options.Fast = False,
    speed: options.Speed = None,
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
    view: options.View = False,
    workers: options.Workers = None,
    topology: options.Topology = None,
    site: options.Site = None,
    channel: options.Channel = None,
) -> None:
    """Send a recorded flight through the multi-process pipeline."""
    scene = options.scene(locals())
    from realtime.cli.pipeline import run_pipeline
    from realtime.pipeline.stages import REPLAY

    def make_job() -> "Job":
        from realtime.plan.request import InputRequest

        source = InputRequest(tuple(inputs), scene, from_frame, loop, options.site(site), channel)
        job = replay_job(
            source,
            out,
            frames,
            formats,
            MapChoice.of(crs, sigma0, black, white, north_up),
            settings,
            algorithm=algorithm,
            autofocus=autofocus,
            window=window,
            error_db=error,
        )
        return replace(job, workers=workers or 0)

    run_pipeline(title_of(inputs), REPLAY, make_job, options.pace(fast, speed), topology, view)


def title_of(inputs: list[str]) -> str:
    """Return a short name for some inputs."""
    return Path(inputs[0]).name + (f" and {len(inputs) - 1} more" if len(inputs) > 1 else "")


def processing_for(files: list[Path], settings: list[str] | None, **flags: object) -> tuple["Processing", str]:
    """Return the flags' settings, over a recording's own, over the defaults; and any recorded scenario as JSON."""
    from realtime.formats.file_errors import with_filename
    from realtime.formats.phase_history.inputs import is_recording
    from realtime.formers.settings import Processing

    processing, scenario_json = Processing(), ""
    if is_recording(files):
        from realtime.formats.recording.reader import Recording

        with with_filename(files[0]):
            processing = (recording := Recording(files[0])).processing
        scenario_json = "" if recording.is_live else json.dumps(recording.preamble.scenario, default=str)
    if settings:
        from realtime.scenario.reader import with_overrides

        processing = with_overrides(processing, settings)
    return replace(processing, **options.given(**flags)), scenario_json


def replay_job(
    source: "InputRequest",
    out: Path | None,
    frames: int | None,
    formats: str | None,
    maps: MapChoice,
    settings: list[str] | None,
    resumes: bool = False,
    **flags: object,
) -> "Job":
    """Return the job for some inputs."""
    from realtime.formats.output_folder import choose_folder, parse_formats
    from realtime.formats.phase_history.inputs import find_files
    from realtime.pipeline.job import Job

    processing, scenario_json = processing_for(find_files(source.paths), settings, **flags)
    overridden = [f"processing.{key}" for key in options.given(**flags)]
    overridden += [setting.partition("=")[0].strip().lower() for setting in settings or []]
    chosen = parse_formats(formats, source.scene.is_video(processing.frames_per_s))
    maps.require_fit(chosen, processing.algorithm)
    return Job(
        processing=processing,
        maps=maps,
        frames=frames or 0,
        formats=chosen,
        folder=str(out if resumes else choose_folder(out)),
        is_resumed=resumes,
        replay=replace(source, overridden=tuple(overridden)),
        recorded_scenario_json=scenario_json,
    )
