"""`osar change` and `osar height`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from realtime.cli import options
from realtime.cli.printing import printable
from realtime.errors import InputError, suggest

if TYPE_CHECKING:
    from realtime.products.pairs.maps import PairMap

_FORMATS = {"npz": "npz", "png": "png", "geotiff": "geotiff", "tif": "geotiff", "tiff": "geotiff"}

_First = Annotated[str, Argument(metavar="FIRST", help="A file, a folder, or a quoted pattern. It sets the ground.")]
_Formats = Annotated[str, Option("--format", metavar="LIST", help="Any of png,geotiff. The .npz is always written.")]
_Frame = Annotated[int, Option(min=0, metavar="N", help="Which of FIRST's frames, if it has several.")]
_Channels = Annotated[str | None, Option(metavar="ID[,ID]", help="The channel of both inputs, or of each.")]
_Looks = Annotated[float | None, Option(metavar="N", help="Resolution cells in each value's mean. Default: 12.")]


def change(
    first: _First,
    second: Annotated[str, Argument(metavar="SECOND", help="Another pass over the same ground.")],
    out: options.Out = None,
    looks: _Looks = None,
    frame: _Frame = 0,
    extent: options.Extent = None,
    aperture: options.Aperture = None,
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
    formats: _Formats = "npz,png",
    crs: options.Crs = None,
    site: options.Site = None,
    channel: _Channels = None,
) -> None:
    """Map where the ground has changed between two passes, by their coherence."""
    _map_inputs("change", locals())


def height(
    first: _First,
    second: Annotated[
        str | None, Argument(metavar="[SECOND]", help="Another antenna or pass. Default: FIRST's second antenna.")
    ] = None,
    out: options.Out = None,
    looks: Annotated[float | None, Option(metavar="N", help="Resolution cells in each mean. Default: 40.")] = None,
    least_coherence: Annotated[float | None, Option(metavar="X", help="Less is unknown. Default: 0.6.")] = None,
    frame: _Frame = 0,
    extent: options.Extent = None,
    aperture: options.Aperture = None,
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
    formats: _Formats = "npz,png",
    crs: options.Crs = None,
    site: options.Site = None,
    channel: _Channels = None,
) -> None:
    """Map the ground's height, from the phase between two antennas or two passes."""
    _map_inputs("height", locals())


def _map_inputs(kind: str, flags: dict[str, Any]) -> None:
    scene, formats, site = options.scene(flags), _formats(flags["formats"]), options.site(flags["site"])
    from realtime.kernels import announcing_compilation

    with announcing_compilation():
        from realtime.formers.planner import all_algorithms
        from realtime.pipeline.pairs.mapping import LOOKS, Options, map_of

        all_algorithms()
    from realtime.cli.replay import processing_for
    from realtime.formats.images.map_choice import MapChoice
    from realtime.formats.phase_history.inputs import find_files
    from realtime.plan.pairs import open_pair

    (maps := MapChoice.of(flags["crs"], False)).require_fit(formats)
    files = [find_files([name]) for name in (flags["first"], flags["second"] or flags["first"])]
    named = {name: flags[name] for name in ("algorithm", "autofocus", "window")} | {"error_db": flags["error"]}
    chosen = Options(processing_for(files[0], flags["settings"], **named)[0], scene, LOOKS[kind], index=flags["frame"])
    chosen = replace(chosen, **options.given(looks=flags["looks"], least_coherence=flags.get("least_coherence")))
    sources = open_pair(files[0], files[1], flags["channel"], wants_antennas=kind == "height")
    if flags["crs"] and not (site or any(source.outline.metadata.site for source in sources)):
        raise InputError("--crs needs to know where on Earth the origin is; give --site LAT,LON,HEIGHT")
    if flags["out"]:
        _require_no_map(flags["out"], kind)
    pair_map = map_of(kind, sources, replace(chosen, site=site and site.geodetic))
    from realtime.formats.output_folder import choose_folder

    write_files(pair_map, flags["out"] or choose_folder(None), formats, maps.crs)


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


def write_files(pair_map: "PairMap", folder: Path, formats: Sequence[str], crs: str) -> None:
    """Write a map's files into a folder, and print its figures."""
    from realtime.formats.atomic_files import make_parent
    from realtime.formats.images.pair_maps import write_maps

    for name, value in pair_map.description().items():
        print(f"{name:<11} {value}")
    make_parent(stem := folder / pair_map.kind)
    print(printable(f"{', '.join(write_maps(stem, pair_map, formats, crs))} in {folder.resolve()}"))
