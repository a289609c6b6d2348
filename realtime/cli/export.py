"""`osar export`."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from realtime.cli import options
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
    from realtime.formats.atomic_files import atomic_write, require_new
    from realtime.formats.phase_history.inputs import find_files, open_files
    from realtime.sources.collection import frame_cuts, require_frame

    if (suffix := out.suffix.lower()) not in _WRITERS:
        raise InputError(f"{out}: its name must end in {' or '.join(_WRITERS)}")
    require_new(out)
    writer = import_module(f"realtime.formats.phase_history.{_WRITERS[suffix]}")
    stored = open_files(find_files([recording]), channel)
    cuts = frame_cuts(stored, aperture)
    require_frame(frame, len(cuts))
    provenance = replace(stored.provenance, site=options.site(site) or stored.provenance.site)
    if suffix == ".cphd" and provenance.site is None:
        raise InputError(f"{recording}: it does not say where on Earth it was flown; give --site LAT,LON,HEIGHT")
    history = replace(stored.load(cuts[frame]), provenance=provenance)
    with atomic_write(out) as partial:
        writer.write_history(partial, history)
    print(f"frame {frame}, {len(history)} pulses of {history.samples.shape[1]} samples, in {out}")
