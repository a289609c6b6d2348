"""`osar export`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from realtime.cli import options
from realtime.cli.printing import warn
from realtime.errors import InputError
from realtime.formats.images.map_choice import MapChoice

_WRITERS = {".npz": "plain_arrays", ".cphd": "cphd.writer"}
_PICTURES = (".png", ".tif", ".tiff", ".nitf", ".ntf")


def export(
    recording: Annotated[str, Argument(metavar="RECORDING", help="A recording, any other input, or a frame.")],
    out: Annotated[Path, Argument(metavar="OUT", help="A new .npz or .cphd file; of a frame, .png, .tif or .nitf.")],
    frame: Annotated[int, Option(min=0, metavar="N", help="Which aperture.")] = 0,
    aperture: options.Aperture = None,
    site: options.Site = None,
    channel: options.Channel = None,
    crs: options.Crs = None,
    sigma0: options.Sigma0 = False,
    black: options.Black = None,
    white: options.White = None,
    north_up: options.NorthUp = False,
) -> None:
    """Write one aperture's phase history, or a saved frame or strip, for other tools."""
    maps = MapChoice.of(crs, sigma0, black, white, north_up)
    if out.suffix.lower() in _PICTURES:
        if frame or aperture or channel:
            raise InputError(
                "--frame, --aperture and --channel choose pulses, and a saved frame has none; leave them out"
            )
        return _export_frame(Path(recording), out, site, maps)
    maps.require_fit([])

    from realtime.formats.atomic_files import atomic_write, require_new
    from realtime.formats.phase_history.inputs import find_files, open_files
    from realtime.formers.settings import Processing
    from realtime.plan.scene_choice import SceneChoice
    from realtime.plan.scheduled import ScheduledFrames, one_site

    if (suffix := out.suffix.lower()) not in _WRITERS:
        raise InputError(
            f"{out}: its name must end in {' or '.join(_WRITERS)}; or, for a frame, in .png, .tif or .nitf"
        )
    require_new(out)
    writer = import_module(f"realtime.formats.phase_history.{_WRITERS[suffix]}")
    source = open_files(find_files([recording]), channel)
    outline = source.outline
    if aperture is not None:
        outline = replace(outline, metadata=outline.metadata.without_apertures())
    pulses = ScheduledFrames(replace(source, outline=outline), Processing(), SceneChoice(aperture=aperture)).pulses_of(
        frame
    )
    place = one_site(outline.metadata.site, options.site(site))
    if suffix == ".cphd" and place is None:
        raise InputError(f"{recording}: it does not say where on Earth it was flown; give --site LAT,LON,HEIGHT")
    history = source.read(pulses)
    history = replace(history, metadata=replace(history.metadata.without_apertures(), site=place))
    with atomic_write(out) as partial:
        writer.write_history(partial, history)
    print(f"frame {frame}, {len(history)} pulses of {history.samples.shape[1]} samples, in {out}")
    if source.outline.metadata.strip:
        warn(
            "the file cannot say where a strip's beam pointed, so it is imaged about the site with the antenna's "
            "pattern left on; form the recording itself for the strip's own frames and levels"
        )
    elif suffix == ".cphd" and history.metadata.beam:
        warn("the file holds neither the beam nor motion within a sweep, so give --area and --beam; .npz has both")
    elif history.metadata.antenna:
        print("the antenna's pattern is still on the samples: osar undoes it, and other tools will show dimmer edges")


def _export_frame(path: Path, out: Path, site: str | None, maps: MapChoice) -> None:
    from realtime.formats.atomic_files import require_new
    from realtime.formats.images.frame_npz import read_frame
    from realtime.formats.output_folder import GEOREFERENCED, format_of, write_frame

    format_name, place = format_of(out), options.site(site)
    maps.require_fit([format_name])
    require_new(out)
    frame = read_frame(path)
    if place:
        frame = replace(frame, site=place.geodetic)
    if format_name in GEOREFERENCED and not len(frame.site):
        raise InputError(f"{path}: it does not say where on Earth it lies; give --site LAT,LON,HEIGHT")
    write_frame(out, frame, format_name, maps)
    print(f"{path} as {format_name}, in {out}")
