"""`osar replay`."""

from pathlib import Path
from typing import TYPE_CHECKING

from realtime.cli import options

if TYPE_CHECKING:
    from realtime.stages.messages import Job, Replay


def replay(
    inputs: options.Inputs,
    out: options.Out = None,
    frames: options.Frames = None,
    fast: options.Fast = False,
    extent: options.Extent = None,
    aperture: options.Aperture = None,
    algorithm: options.Algorithm = None,
    autofocus: options.Autofocus = None,
    window: options.Window = None,
    formats: options.Formats = options.DEFAULT_FORMATS,
) -> None:
    """Send a recorded flight through the multi-process pipeline."""
    from realtime.cli.pipeline import run_pipeline
    from realtime.stages import REPLAY
    from realtime.stages.messages import Replay

    source = Replay(tuple(inputs), extent, aperture)
    job = replay_job(source, out, frames, formats, algorithm=algorithm, autofocus=autofocus, window=window)
    run_pipeline(REPLAY, job, speed=0.0 if fast else 1.0)


def replay_job(source: "Replay", out: Path | None, frames: int | None, formats: str, **processing: str | None) -> "Job":
    from realtime.formats.inputs import find_files
    from realtime.formats.output_folder import choose_folder, parse_formats
    from realtime.imaging.settings import Processing
    from realtime.stages.messages import Job

    find_files(source.paths)
    return Job(
        processing=Processing(**options.given(**processing)),
        frames=frames or 0,
        formats=parse_formats(formats),
        folder=str(choose_folder(out)),
        replay=source,
    )
