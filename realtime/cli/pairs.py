"""`osar change` and `osar height`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from realtime.cli.options import FrameNumber, takes
from realtime.cli.printing import printable
from realtime.errors import InputError, suggest
from realtime.options import Group, Options

if TYPE_CHECKING:
    from realtime.products.pairs.maps import PairMap

_FORMATS = {"npz": "npz", "png": "png", "geotiff": "geotiff", "tif": "geotiff", "tiff": "geotiff"}

_First = Annotated[str, Argument(metavar="FIRST", help="A file, a folder, or a quoted pattern. It sets the ground.")]
_Formats = Annotated[str, Option("--format", metavar="LIST", help="Any of png,geotiff. The .npz is always written.")]
_PAIRING = (Group.SCENE, Group.INPUT, Group.PROCESSING, "out", "crs", "looks", "strict")


@takes(*_PAIRING, but=("step_deg", "index"))
def change(
    options: Options,
    first: _First,
    second: Annotated[str, Argument(metavar="SECOND", help="Another pass over the same ground.")],
    frame: FrameNumber = 0,
    formats: _Formats = "npz,png",
) -> None:
    """Map where the ground has changed between two passes, by their coherence."""
    _map_inputs("change", first, second, replace(options, index=frame), _formats(formats))


@takes(*_PAIRING, "least_coherence", but=("step_deg", "index"))
def height(
    options: Options,
    first: _First,
    second: Annotated[
        str | None, Argument(metavar="[SECOND]", help="Another antenna or pass. Default: FIRST's second antenna.")
    ] = None,
    frame: FrameNumber = 0,
    formats: _Formats = "npz,png",
) -> None:
    """Map the ground's height, from the phase between two antennas or two passes."""
    _map_inputs("height", first, second or first, replace(options, index=frame), _formats(formats))


def _map_inputs(kind: str, first: str, second: str, options: Options, formats: list[str]) -> None:
    from realtime.kernels import announcing_compilation

    with announcing_compilation():
        from realtime.formers.planner import all_formers
        from realtime.pipeline.pairs.mapping import map_of

        all_formers()
    from realtime.formats.output_folder import choose_folder, require_drawable
    from realtime.formats.phase_history.inputs import find_files, stored_settings
    from realtime.pipeline.job import processing_for
    from realtime.plan.pairs import open_pair

    require_drawable(options, formats)
    files = find_files([first]), find_files([second])
    processing = processing_for(options, stored_settings(files[0])[0])
    inputs = open_pair(*files, options.channel, wants_antennas=kind == "height")
    if options.crs and not (options.site or any(each.outline.metadata.site for each in inputs)):
        raise InputError("--crs needs to know where on Earth the origin is; give --site LAT,LON,HEIGHT")
    if options.out:
        _require_no_map(Path(options.out), kind)
    pair_map = map_of(kind, inputs, options, processing)
    write_files(pair_map, Path(options.out or choose_folder(None)), formats, options.crs)


def _formats(listed: str) -> list[str]:
    names = [name.strip().lower() for name in listed.split(",")]
    for name in set(names) - _FORMATS.keys():
        raise InputError(f"--format: a map has no format {name!r}; {suggest(name, ['npz', 'png', 'geotiff'])}")
    return [_FORMATS[name] for name in names]


def _require_no_map(folder: Path, kind: str) -> None:
    """A folder may hold a run's frames, and the other kind of map."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: it cannot be an output folder, since it is a file; give another --out")
    if earlier := sorted(folder.glob(f"{kind}.*")):
        raise InputError(f"{folder}: it holds earlier results ({earlier[0].name}); move them, or give another --out")


def write_files(pair_map: "PairMap", folder: Path, formats: Sequence[str], crs: str | None) -> None:
    """Write a map's files into a folder, and print its figures."""
    from realtime.formats.atomic_files import make_parent
    from realtime.formats.images.pair_maps import write_maps

    for name, value in pair_map.description().items():
        print(f"{name:<11} {value}")
    make_parent(stem := folder / pair_map.kind)
    print(printable(f"{', '.join(write_maps(stem, pair_map, formats, crs))} in {folder.resolve()}"))
