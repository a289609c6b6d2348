"""`osar listen`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from realtime.cli import options
from realtime.cli.replay import replay_job
from realtime.errors import InputError
from realtime.formats.images.map_choice import MapChoice

if TYPE_CHECKING:
    from realtime.pipeline.job import Job

USUAL_ADDRESS = "tcp://127.0.0.1:5555"


def listen(
    capture: Annotated[Path, Argument(metavar="CAPTURE.toml", help="The file that describes the radar.")],
    bind: Annotated[str | None, Option(metavar="ADDRESS", help=f"Where to listen. Default: {USUAL_ADDRESS}.")] = None,
    connect: Annotated[str | None, Option(metavar="ADDRESS", help="Call a sender that listens there.")] = None,
    keys: Annotated[Path | None, Option(metavar="DIR", help="What osar keys made; needed beyond this machine.")] = None,
    record: options.Record = None,
    out: options.Out = None,
    frames: options.Frames = None,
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
) -> None:
    """Form images from a real radar's pulses as they arrive over ZeroMQ."""
    scene = options.scene(locals())
    from realtime.cli.pipeline import run_pipeline
    from realtime.pipeline.stages import LIVE
    from realtime.stream.topology import LinkEnd, is_local

    if bind and connect:
        raise InputError("--bind and --connect both say where the radar is; give one")
    if sigma0:
        raise InputError("--sigma0: a capture is not calibrated, so its levels are not cross-sections; leave it out")
    link = LinkEnd(connect or bind or USUAL_ADDRESS, not connect, str(keys.resolve()) if keys else "")
    if not (keys or is_local(link.address)):
        raise InputError(f"{link.address} reaches other machines, so it needs --keys; make them with osar keys")

    def make_job() -> "Job":
        from realtime.formats.atomic_files import require_new
        from realtime.plan.request import InputRequest

        if record:
            require_new(record)
        source = InputRequest((str(capture),), scene, site=options.site(site))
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
        print(f"{'listening at' if link.binds else 'calling'} {link.address}", flush=True)
        return replace(job, link=link, recording=str(record or ""), workers=workers or 0)

    run_pipeline(capture.name, LIVE, make_job, 0.0, topology, view)
