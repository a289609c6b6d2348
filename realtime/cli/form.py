"""`osar form`."""

import time
from dataclasses import replace
from pathlib import Path

from realtime.cli import options
from realtime.cli.replay import replay_job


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
    formats: options.Formats = options.DEFAULT_FORMATS,
    site: options.Site = None,
    channel: options.Channel = None,
) -> None:
    """Form a recorded flight's images in one process."""
    from realtime.api import form_on_all_cores
    from realtime.cli.progress import Progress
    from realtime.collection import Collection
    from realtime.formats.output_folder import FrameWriter
    from realtime.stages.messages import FlightStarted, Replay
    from realtime.stages.sink import write

    source = Replay(tuple(inputs), extent, aperture, from_frame, site=options.site(site), channel=channel)
    job = replay_job(source, out, frames, formats, algorithm=algorithm, autofocus=autofocus, window=window)
    with Progress(Path(job.folder), "forming") as progress:
        collection = Collection(job)
        writer = FrameWriter(Path(job.folder), job.formats)
        progress.show(FlightStarted(time.time()))
        for recorded, end in collection:
            end = replace(end, sent_at_s=time.time())
            progress.show(end)
            progress.show(write(writer, form_on_all_cores(recorded, job.processing), end))
