"""`osar export`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from realtime.cli import options
from realtime.cli.printing import warn
from realtime.errors import InputError

_WRITERS = {".npz": "plain_arrays", ".cphd": "cphd.writer"}


def export(
    recording: Annotated[str, Argument(metavar="RECORDING", help="A recording, or any other input.")],
    out: Annotated[Path, Argument(metavar="OUT", help="A new .npz or .cphd file.")],
    frame: Annotated[int, Option(min=0, metavar="N", help="Which aperture.")] = 0,
    aperture: options.Aperture = None,
    site: options.Site = None,
    channel: options.Channel = None,
) -> None:
    """Write one aperture's phase history for other tools."""
    from realtime.algorithms.settings import Processing
    from realtime.formats.atomic_files import atomic_write, require_new
    from realtime.formats.phase_history.inputs import find_files, open_files
    from realtime.sources.scene_choice import SceneChoice
    from realtime.sources.scheduled import ScheduledFrames

    if (suffix := out.suffix.lower()) not in _WRITERS:
        raise InputError(f"{out}: its name must end in {' or '.join(_WRITERS)}")
    require_new(out)
    writer = import_module(f"realtime.formats.phase_history.{_WRITERS[suffix]}")
    source = open_files(find_files([recording]), channel)
    outline = source.outline
    if aperture is not None:
        outline = replace(outline, metadata=outline.metadata.without_apertures())
    pulses = ScheduledFrames(replace(source, outline=outline), Processing(), SceneChoice(aperture=aperture)).pulses_of(
        frame
    )
    place = options.site(site) or outline.metadata.site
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
