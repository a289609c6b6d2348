"""`osar stage` and `osar keys`, for a pipeline on several hosts."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from realtime.errors import InputError, suggest
from realtime.pipeline.stages import NAMES
from realtime.stream.topology import SUPERVISOR, VIEWER


def stage(
    name: Annotated[str, Argument(metavar="NAME", help=f"One of {', '.join(NAMES)}.")],
    topology: Annotated[Path, Option(metavar="FILE", help="Where every process is.")] = Path("topology.toml"),
) -> None:
    """Run one process of the pipeline for one job, which osar run or replay gives it with the same --topology."""
    from threadpoolctl import threadpool_limits

    from realtime.pipeline.runners.stage_process import preload, run_stage
    from realtime.pipeline.topology_file import read_topology

    if name not in NAMES:
        raise InputError(f"there is no stage {name!r}; {suggest(name, NAMES)}")
    place = read_topology(topology, ())
    preload([name])
    print(f"{name} is waiting for the supervisor at {place.addresses[SUPERVISOR]}", flush=True)
    with threadpool_limits(1):
        run_stage(name, place, is_remote=True)


def keys(folder: Annotated[Path, Argument(metavar="DIR", help="A new folder.")] = Path("keys")) -> None:
    """Make the CURVE keys that links between hosts need."""
    from realtime.formats.atomic_files import require_new
    from realtime.stream.network import make_keys
    from realtime.stream.pulse_link import FEED

    require_new(folder)
    folder.mkdir(0o700)
    make_keys(folder, (SUPERVISOR, VIEWER, FEED, *NAMES))
    print(f"give each host every .key in {folder}, and the .key_secret of each process that it runs")
