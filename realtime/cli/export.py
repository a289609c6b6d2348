"""`osar export`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Argument

from realtime.cli.options import FrameNumber, takes
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.options import Group, Options

_WRITERS = {".npz": "plain_arrays", ".cphd": "cphd.writer"}
_PICTURES = (".png", ".tif", ".tiff", ".nitf", ".ntf")


@takes(Group.DRAWING, "aperture", "site", "channel", "strict")
def export(
    options: Options,
    recording: Annotated[str, Argument(metavar="RECORDING", help="A recording, any other input, or a frame.")],
    out: Annotated[Path, Argument(metavar="OUT", help="A new .npz or .cphd file; of a frame, .png, .tif or .nitf.")],
    frame: FrameNumber = 0,
) -> None:
    """Write one aperture's phase history, or a saved frame or strip, for other tools."""
    if out.suffix.lower() in _PICTURES:
        if frame or options.given("aperture", "channel", "strict"):
            raise InputError(
                "--frame, --aperture and --channel choose pulses, and a saved frame has none; leave them out"
            )
        return _export_frame(Path(recording), out, options)
    from realtime.formats.atomic_files import atomic_write, require_new
    from realtime.formats.output_folder import require_drawable
    from realtime.formats.phase_history.inputs import find_files, open_files
    from realtime.formers.settings import Processing
    from realtime.plan.frames import Frames

    require_drawable(options, [])
    if (suffix := out.suffix.lower()) not in _WRITERS:
        raise InputError(
            f"{out}: its name must end in {' or '.join(_WRITERS)}; or, for a frame, in .png, .tif or .nitf"
        )
    require_new(out)
    writer = import_module(f"realtime.formats.phase_history.{_WRITERS[suffix]}")
    source = open_files(find_files([recording]), options.channel)
    recut = source.changed(metadata=source.outline.metadata.without_apertures()) if options.aperture else source
    frames = Frames(recut, replace(options, index=frame), Processing(frames_per_s=0))
    place = frames.request.site
    if suffix == ".cphd" and place is None:
        raise InputError(f"{recording}: it does not say where on Earth it was flown; give --site LAT,LON,HEIGHT")
    history = source.read(frames.run_of(frames.first))
    history = replace(history, metadata=replace(history.metadata.without_apertures(), site=place))
    with atomic_write(out) as partial:
        writer.write_history(partial, history)
    print(f"frame {frames.first}, {len(history)} pulses of {history.samples.shape[1]} samples, in {out}")
    if source.outline.metadata.strip:
        Finding.OUTPUT.warn(
            "the file cannot say where a strip's beam pointed, so it is imaged about the site with the antenna's "
            "pattern left on; form the recording itself for the strip's own frames and levels"
        )
    elif suffix == ".cphd" and history.metadata.beam:
        Finding.OUTPUT.warn(
            "the file holds neither the beam nor motion within a sweep, so give --area and --beam; .npz has both"
        )
    elif history.metadata.antenna:
        print("the antenna's pattern is still on the samples: osar undoes it, and other tools will show dimmer edges")


def _export_frame(path: Path, out: Path, options: Options) -> None:
    import numpy as np

    from realtime.formats.atomic_files import require_new
    from realtime.formats.images.frame_npz import read_frame
    from realtime.formats.output_folder import GEOREFERENCED, format_of, require_drawable, write_frame

    require_drawable(options, [format_name := format_of(out)])
    require_new(out)
    frame = read_frame(path)
    if options.site:
        frame = replace(frame, site=np.array(options.site))
    if format_name in GEOREFERENCED and not len(frame.site):
        raise InputError(f"{path}: it does not say where on Earth it lies; give --site LAT,LON,HEIGHT")
    write_frame(out, frame, format_name, options)
    print(f"{path} as {format_name}, in {out}")
