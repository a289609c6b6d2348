"""`osar refocus`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from realtime.cli import options
from realtime.errors import InputError


def refocus(
    frame: Annotated[Path, Argument(metavar="FRAME", help="A frame's .npz file.")],
    at: Annotated[str, Option(metavar="E,N", help="The middle of the smear, in metres east and north.")],
    size: Annotated[float, Option(metavar="METRES", help="Side of the chip, which must hold the smear.")],
    out: Annotated[Path, Option(metavar="FILE.npz", help="A new file for the chip.")],
    nrs: Annotated[float | None, Option(metavar="X", help="Normalised relative speed. Default: search for it.")] = None,
) -> None:
    """Refocus a chip around a moving scatterer."""
    from realtime.analysis import refocusing
    from realtime.formats.atomic_files import atomic_write, require_new
    from realtime.formats.images.frame_npz import read_frame, write_frame

    if out.suffix.lower() != ".npz":
        raise InputError(f"{out}: its name must end in .npz")
    require_new(out)
    chip = refocusing.refocus(whole := read_frame(frame), *options.place_m(at), size, nrs)
    with atomic_write(out) as partial:
        write_frame(partial, chip)
    given = f"nrs {chip.nrs:.5f}, which is {refocusing.along_track_speed_m_s(chip):.3f} m/s along the track"
    print(f"{refocusing.told_speed(whole, chip) if nrs is None else given}; chip in {out}")
