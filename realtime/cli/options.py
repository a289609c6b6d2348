"""The arguments and flags that several commands share."""

import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from realtime.errors import InputError
from realtime.focus.registry import ESTIMATORS, TRACK_AUTOFOCUS
from realtime.formers.registry import ALGORITHMS, needs_stripmap

if TYPE_CHECKING:
    from radar_sim.model import geodesy
    from realtime.plan.scene_choice import SceneChoice

ScenarioName = Annotated[str, Argument(metavar="[SCENARIO]", help="A TOML file or a built-in name.")]
Inputs = Annotated[list[str], Argument(metavar="INPUT...", help="The files of one collection, or their folder.")]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="TABLE.KEY=VALUE", help="Override a scenario key; may be repeated.")
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="processing.KEY=VALUE", help="Override a processing key; may be repeated."),
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Output folder. Default: a new one under runs/.")]
Frames = Annotated[int | None, Option(min=0, metavar="N", help="Stop after N frames; 0 means no limit.")]
Fast = Annotated[bool, Option("--fast", help="Go as fast as the stages allow, not at flight speed.")]
_SPOTLIGHT, _STRIPMAP = ([name for name in ALGORITHMS if needs_stripmap(name) is wanted] for wanted in (False, True))
Algorithm = Annotated[
    str | None,
    Option(metavar="NAME", help=f"{', '.join(_SPOTLIGHT)}; for stripmap, {' or '.join(_STRIPMAP)}. Default: auto."),
]
Autofocus = Annotated[
    str | None,
    Option(
        metavar="NAME", help=f"none, {', '.join(ESTIMATORS)}, or {TRACK_AUTOFOCUS} for a recorded flight's positions."
    ),
]
Window = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="taylor-35 (default), taylor-DB, chebyshev-DB, kaiser-BETA, hamming, taper-3, hann, cos3, cos4, "
        "triangular or uniform.",
    ),
]
Extent = Annotated[
    str | None, Option(metavar="DOWN[,ACROSS]", help="Sides of the patch, in metres. Default: what the data supports.")
]
Area = Annotated[str | None, Option(metavar="X0,Y0,X1,Y1", help="Make one north-up image of this rectangle.")]
Pixel = Annotated[float | None, Option(metavar="METRES", help="Pixel spacing. Default: what the resolution needs.")]
Centre = Annotated[str | None, Option("--centre", "--center", metavar="E,N", help="Move the patch, in metres.")]
LookAt = Annotated[str | None, Option(metavar="LAT,LON[,HEIGHT]", help="Move the patch to this place.")]
Look = Annotated[str | None, Option(metavar="left|right", help="The side of the track that the antenna faces.")]
Beam = Annotated[float | None, Option(metavar="DEGREES", help="Width of a fixed beam, along the track.")]
Squint = Annotated[float | None, Option(metavar="DEGREES", help="How far the beam points ahead of broadside.")]
Height = Annotated[float | None, Option(metavar="METRES", help="Focus on level ground at this height.")]
Dem = Annotated[Path | None, Option(metavar="FILE", help="Focus on the ground that this raster of heights gives.")]
Conjugate = Annotated[bool, Option("--conjugate", help="The samples' phase rises with range.")]
Error = Annotated[
    float | None, Option(metavar="DB", help="Most difference from exact backprojection: -30 to -60. Default: -40.")
]
Memory = Annotated[
    float | None, Option(metavar="GB", help="A larger frame is formed in sections, and kept on disk. Default: 3.5.")
]
Aperture = Annotated[
    str | None, Option(metavar="DEGREES|all", help="Span of one frame. Default: about square resolution cells.")
]
Step = Annotated[float | None, Option(metavar="DEGREES", help="Make a video, whose frames start this far apart.")]
Formats = Annotated[
    str | None,
    Option("--format", metavar="LIST", help="Any of npz,png,sicd,geotiff,mp4,gif. Default: npz,png; for a video, mp4."),
]
Crs = Annotated[
    str | None,
    Option("--crs", metavar="CRS", help="A GeoTIFF's projection: utm, EPSG:CODE or the like. Default: EPSG:4326."),
]
Sigma0 = Annotated[bool, Option("--sigma0", help="A GeoTIFF holds sigma-nought in dB. It needs a calibrated input.")]
Black = Annotated[float | None, Option(metavar="DB", help="The level that a PNG shows as black. Default: automatic.")]
White = Annotated[float | None, Option(metavar="DB", help="The level that a PNG shows as white. Default: automatic.")]
NorthUp = Annotated[bool, Option("--north-up", help="A PNG has north at the top, and not the radar.")]
Workers = Annotated[
    int | None, Option(min=1, max=256, metavar="N", help="Threads in the radar, range and fine stages.")
]
Record = Annotated[Path | None, Option(metavar="FILE", help="Keep the flight, as a new MCAP file.")]
View = Annotated[bool, Option("--view", help="Also start the viewer.")]
Topology = Annotated[
    Path | None, Option(metavar="FILE", help="Use stages started by osar stage, as this file places them.")
]
Speed = Annotated[float | None, Option(metavar="X", help="Go at X times flight speed.")]
FromFrame = Annotated[int, Option(min=0, metavar="N", help="Start at frame N.")]
Site = Annotated[str | None, Option(metavar="LAT,LON[,HEIGHT]", help="The scene centre, in degrees and metres.")]
Channel = Annotated[str | None, Option(metavar="ID", help="A CPHD file's channel, or a recording's antenna.")]


def given(**flags: object) -> dict[str, Any]:
    """Return the flags that the user did not leave out."""
    return {name: value for name, value in flags.items() if value is not None}


def scene(flags: dict[str, Any]) -> "SceneChoice":
    """Return the choice of scene that a command's flags make, given all its arguments by name."""
    from realtime.plan.scene_choice import SceneChoice

    # A flag is its field's name without the unit.
    return SceneChoice.of(
        **{each.name: flags.get(re.sub(r"_(m|deg|gb)$", "", each.name)) for each in fields(SceneChoice)}
    )


def pace(fast: bool, speed: float | None) -> float:
    """Return the flight seconds per wall second that the flags ask for; 0 is as fast as the stages allow."""
    if speed is not None and (fast or not 0 < speed < float("inf")):
        raise InputError("--speed takes a positive number, and does not go with --fast")
    return 0.0 if fast else speed or 1.0


def site(text: str | None) -> "geodesy.Site | None":
    """Return the site that `--site` gives, if it is given."""
    from radar_sim.model.geodesy import Site

    if text is None:
        return None
    try:
        place = Site(*map(float, text.split(",")))
        if abs(place.latitude_deg) <= 90 and abs(place.longitude_deg) <= 360 and abs(place.height_m) < 1e5:
            return place
    except (ValueError, TypeError):
        pass
    raise InputError(f"--site {text}: give latitude, longitude and height, such as --site 39.78,-84.09,250")


def place_m(text: str) -> tuple[float, float]:
    """Return the east and north that `--at` gives."""
    try:
        east_m, north_m = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--at {text}: give metres east and north, such as --at 40,-25") from None
    return east_m, north_m
