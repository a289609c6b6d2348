"""`osar form`."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from realtime.cli import options
from realtime.cli.replay import replay_job, title_of

if TYPE_CHECKING:
    from realtime.pipeline.messages import Job


def form(
    inputs: options.Inputs,
    out: options.Out = None,
    frames: options.Frames = None,
    from_frame: options.FromFrame = 0,
    extent: options.Extent = None,
    aperture: options.Aperture = None,
    algorithm: options.Algorithm = None,
    autofocus: options.Autofocus = None,
    window: options.Window = None,
    settings: options.Settings = None,
    formats: options.Formats = options.DEFAULT_FORMATS,
    site: options.Site = None,
    channel: options.Channel = None,
    workers: Annotated[int | None, Option(min=1, max=256, metavar="N", help="Threads. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS|local", help="Spread the frames over a Dask cluster. Run again to resume.")
    ] = None,
) -> None:
    """Form a recorded flight's images in one process."""
    from realtime.kernels import announcing_compilation

    with announcing_compilation():
        import realtime.pipeline.runners.in_process  # noqa: F401
    from realtime.cli.progress import Progress
    from realtime.formats.output_folder import JOURNAL
    from realtime.formats.phase_history.inputs import find_files
    from realtime.pipeline.messages import Replay
    from realtime.pipeline.monitoring.run_state import RunState

    # A cluster's workers have other working folders.
    paths = [str(file.resolve()) for file in find_files(inputs)] if scheduler else inputs
    source = Replay(tuple(paths), extent, aperture, from_frame, site=options.site(site), channel=channel)
    resumes = bool(scheduler and out and (out / JOURNAL).is_file())
    job = replay_job(
        source, out, frames, formats, settings, resumes, algorithm=algorithm, autofocus=autofocus, window=window
    )
    state = RunState(title_of(inputs), Path(job.folder), (), job.frames)
    state.outcome = "forming"
    with Progress(state) as progress:
        for event in _events(replace(job, workers=workers or 0), scheduler):
            progress.note(event)


def _events(job: "Job", scheduler: str | None) -> Iterator[Any]:
    from realtime.pipeline.journal import Journal
    from realtime.pipeline.messages import FormedFrame, FrameWritten, Resumed
    from realtime.pipeline.runners.in_process import formed_with_events
    from realtime.pipeline.stages.sink import Sink
    from realtime.sources.collection import Collection

    collection, journal = Collection(job), None
    if scheduler:
        from realtime.pipeline.runners.cluster import events_from_cluster

        journal = Journal(job, collection.files)
        yield Resumed(tuple(journal.done))
        done = {frame.index for frame in journal.done}
        # The inputs have been checked here, so the workers need not do it again.
        events = events_from_cluster(
            replace(job, is_resumed=True), (c for c in collection.cuts() if c.index not in done), scheduler
        )
    else:
        events = (
            e
            for cut in collection.cuts()
            for e in formed_with_events(collection.read(cut), job.processing, job.workers)
        )
    with closing(Sink(job)) as sink:
        for event in events:
            for outcome in sink.write(event) if isinstance(event, FormedFrame) else [event]:
                if journal and isinstance(outcome, FrameWritten):
                    journal.add(outcome)
                yield outcome
