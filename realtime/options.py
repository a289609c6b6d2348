"""Every option that a user can give, declared once.

The commands' flags and help, the Python keywords and a cluster job's journal all come from `Options`. To add an option,
add a field here, and read it where it takes effect. This module loads no numerical library, so `--help` is quick.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, auto
from math import inf, isfinite
from pathlib import Path
from typing import Any, NamedTuple, Self

from realtime.errors import InputError
from realtime.findings import KEYWORDS
from realtime.focus.registry import ESTIMATORS, TRACK_AUTOFOCUS
from realtime.formers.registry import ALGORITHMS

USUAL_ADDRESS = "tcp://127.0.0.1:5555"
_HIGHEST_M = 1e5
_FURTHEST_LEVEL_DB = 700.0  # about what single precision holds


class Group(Enum):
    """What an option decides. A command or a function takes whole groups, and single options beside them."""

    SCENE = auto()  # which ground is imaged, and from which pulses
    INPUT = auto()  # how the input is read
    PROCESSING = auto()  # keys of `Processing`, which a scenario or a recording may also give
    DRAWING = auto()  # how a picture or a map shows a frame
    OUTPUT = auto()
    PACE = auto()
    PIPELINE = auto()
    LINK = auto()  # to a real radar
    OTHER = auto()


class Reader(NamedTuple):
    """How an option's value is read from a flag's text or a Python object."""

    convert: Callable[[Any], Any]  # raises ValueError or TypeError for a value that cannot be used
    remedy: str = ""


class Declaration(NamedTuple):
    """All that is known of one option, apart from its keyword and its type."""

    group: Group
    flag: str
    metavar: str  # empty for a switch
    help: str
    reader: Reader
    usual: Any  # the default that Python's signatures show
    aliases: tuple[str, ...]


def _numbers(counts: tuple[int, ...], is_allowed: Callable[..., bool], remedy: str) -> Reader:
    """Return the reader of a number, or of a tuple if `counts` allows several. `is_allowed` is given them all."""

    def convert(value: Any) -> Any:
        import numpy as np

        numbers = tuple(map(float, value.split(",") if isinstance(value, str) else np.ravel(value)))
        if len(numbers) not in counts or not all(map(isfinite, numbers)) or not is_allowed(*numbers):
            raise ValueError
        return numbers[0] if counts == (1,) else numbers

    return Reader(convert, remedy)


def _number(above: float, most: float, remedy: str) -> Reader:
    return _numbers((1,), lambda number: above < number <= most, remedy)


def _count(least: int, most: float = inf) -> Reader:
    span = f"from {least} to {most}" if most < inf else f"of at least {least}"
    whole = _numbers((1,), lambda number: least <= number <= most and number % 1 == 0, f"give a whole number {span}")
    return whole._replace(convert=lambda value: int(whole.convert(value)))


def _side(value: Any) -> str:
    if (side := str(value).lower()) not in ("left", "right"):
        raise ValueError
    return side


def _crs(value: Any) -> str:
    if isinstance(value, Mapping) and not hasattr(value, "to_wkt"):
        return json.dumps(dict(value))
    return ":".join(map(str, value)) if isinstance(value, tuple) else str(value)


_TEXT, _SWITCH, _ANY = Reader(str), Reader(bool), Reader(lambda value: value)
# A cluster's workers, and stages on other hosts, have other working folders.
_FILE = Reader(lambda value: str(Path(os.fspath(value)).absolute()), "give the name of a file")
_DEGREES = _number(0, inf, "give a positive number of degrees")
_APERTURE = Reader(
    lambda value: value if isinstance(value, str) and value == "all" else _DEGREES.convert(value),
    "the aperture must be a positive number of degrees, or all",
)
_SIDES = _numbers(
    (1, 2), lambda *sides: min(sides) > 0, "the extent must be a positive number of metres, or two: down and across"
)
_EXTENT = _SIDES._replace(convert=lambda value: (_SIDES.convert(value) * 2)[:2])
_AREA = _numbers(
    (4,),
    lambda west, south, east, north: west < east and south < north,
    "give X0,Y0,X1,Y1: the metres east and north of its south-west and north-east corners",
)
_GEODETIC = _numbers(
    (2, 3),
    lambda latitude, longitude, height=0: abs(latitude) <= 90 and abs(longitude) <= 360 and abs(height) < _HIGHEST_M,
    "give latitude and longitude in degrees, and perhaps height in metres, such as 39.78,-84.09,250",
)
_SITE = _GEODETIC._replace(convert=lambda value: (*_GEODETIC.convert(value), 0.0)[:3])
_LEVEL = _number(-_FURTHEST_LEVEL_DB, _FURTHEST_LEVEL_DB, "give a level in decibels, such as --black -40 --white 0")
_WINDOWS = "taylor-DB, chebyshev-DB, kaiser-BETA, hamming, taper-3, hann, cos3, cos4, triangular or uniform"


def _option(
    group: Group, flags: str, help: str, reader: Reader = _TEXT, *, default: Any = None, usual: Any = None
) -> Any:
    """Return the field of an option. `flags` is its flag, any other spellings, and then its metavar."""
    flag, *aliases = (word for word in flags.split() if word.startswith("--"))
    metavar = "" if reader is _SWITCH else flags.split()[-1]
    default = False if reader is _SWITCH else default
    declaration = Declaration(group, flag, metavar, help, reader, default if usual is None else usual, tuple(aliases))
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True)
class Options:
    """What a user has chosen. Each field's name is its Python keyword, and None means that it was not given."""

    extent_m: tuple[float, ...] | None = _option(
        Group.SCENE,
        "--extent DOWN[,ACROSS]",
        "The metres down the image and across it. Default: what the data supports.",
        _EXTENT,
    )
    aperture: float | str | None = _option(
        Group.SCENE,
        "--aperture DEGREES|all",
        "The ground angle of one frame. Default: as flown, or about square resolution cells.",
        _APERTURE,
    )
    step_deg: float | None = _option(
        Group.SCENE, "--step DEGREES", "Make a video, whose frames start this far apart.", _DEGREES
    )
    area_m: tuple[float, ...] | None = _option(
        Group.SCENE, "--area X0,Y0,X1,Y1", "Make one north-up image of this rectangle, in metres east and north.", _AREA
    )
    pixel_m: float | None = _option(
        Group.SCENE,
        "--pixel METRES",
        "The pixel spacing. Default: what the resolution needs.",
        _number(0, inf, "give a positive number of metres"),
    )
    centre_m: tuple[float, ...] | None = _option(
        Group.SCENE,
        "--centre --center E,N",
        "Move the patch to this place, in metres east and north.",
        _numbers((2,), lambda *_: True, "give metres east and north"),
    )
    look_at: tuple[float, ...] | None = _option(
        Group.SCENE, "--look-at LAT,LON[,HEIGHT]", "Move the patch to this place on Earth.", _GEODETIC
    )
    look: str | None = _option(
        Group.SCENE,
        "--look left|right",
        "The side of the track that the antenna faces.",
        Reader(_side, "give left or right of the direction of travel"),
    )
    beam_deg: float | None = _option(
        Group.SCENE,
        "--beam DEGREES",
        "The width of a fixed beam, along the track.",
        _number(0, 180, "give the beam's width, from 0 to 180 degrees"),
    )
    squint_deg: float | None = _option(
        Group.SCENE,
        "--squint DEGREES",
        "How far that beam points ahead of broadside.",
        _numbers((1,), lambda degrees: abs(degrees) < 90, "give degrees ahead of broadside, from -90 to 90"),
    )
    height_m: float | None = _option(
        Group.SCENE,
        "--height METRES",
        "Focus on level ground at this height.",
        _number(-_HIGHEST_M, _HIGHEST_M, "give the ground's height in metres"),
    )
    dem: str | None = _option(
        Group.SCENE, "--dem FILE", "Focus on the ground that this raster of heights gives.", _FILE
    )
    conjugate: bool = _option(Group.SCENE, "--conjugate", "The samples' phase rises with range.", _SWITCH)

    site: tuple[float, ...] | None = _option(
        Group.INPUT, "--site LAT,LON[,HEIGHT]", "Where on Earth the origin is, in degrees and metres.", _SITE
    )
    channel: str | None = _option(
        Group.INPUT, "--channel ID", "A CPHD file's channel, or a recording's antenna. A pair takes ID,ID too."
    )
    index: int = _option(Group.INPUT, "--from-frame N", "Start at frame N.", _count(0), default=0)
    memory_gb: float | None = _option(
        Group.INPUT,
        "--memory GB",
        "A larger frame is formed in sections, and kept on disk. Default: 3.5.",
        _number(0, inf, "give a positive number of gigabytes"),
    )

    algorithm: str | None = _option(
        Group.PROCESSING, "--algorithm NAME", f"One of {', '.join(ALGORITHMS)}. Default: auto.", usual="auto"
    )
    autofocus: Any = _option(  # in Python it may be a function
        Group.PROCESSING,
        "--autofocus NAME",
        f"One of none, {', '.join(ESTIMATORS)}; or {TRACK_AUTOFOCUS}, which corrects a recorded flight's positions.",
        _ANY,
        usual="none",
    )
    window: str | None = _option(
        Group.PROCESSING, "--window NAME", f"One of {_WINDOWS}. Default: taylor-35.", usual="taylor-35"
    )
    error_db: float | None = _option(
        Group.PROCESSING,
        "--error DB",
        "The most that an image may differ from exact backprojection, from -30 to -60. Default: -40.",
        _number(-inf, inf, "give decibels from -60 to -30"),
        usual=-40,
    )
    set: Any = _option(  # several texts, or in Python a mapping
        Group.PROCESSING,
        "--set TABLE.KEY=VALUE",
        "Override a scenario key; may be repeated. A recorded input takes the processing keys.",
        Reader(lambda value: tuple(value) if isinstance(value, list) else value),
    )

    crs: str | None = _option(
        Group.DRAWING,
        "--crs CRS",
        "A GeoTIFF's projection: utm, EPSG:CODE or the like. Default: EPSG:4326.",
        Reader(_crs),
    )
    sigma0: bool = _option(
        Group.DRAWING, "--sigma0", "A GeoTIFF holds sigma-nought in dB. It needs a calibrated input.", _SWITCH
    )
    black_db: float | None = _option(Group.DRAWING, "--black DB", "The level that a picture shows as black.", _LEVEL)
    white_db: float | None = _option(Group.DRAWING, "--white DB", "The level that a picture shows as white.", _LEVEL)
    north_up: bool = _option(Group.DRAWING, "--north-up", "A picture has north at the top, and not the radar.", _SWITCH)

    out: str | None = _option(Group.OUTPUT, "--out DIR", "The output folder. Default: a new one under runs/.")
    frames: int | None = _option(Group.OUTPUT, "--frames N", "Stop after N frames; 0 means no limit.", _count(0))
    formats: str | None = _option(
        Group.OUTPUT, "--format LIST", "Any of npz,png,sicd,geotiff,mp4,gif. Default: npz,png; for a video, mp4."
    )
    workers: int | None = _option(
        Group.OUTPUT, "--workers N", "Threads for each stage's work. Images do not depend on it.", _count(1, 256)
    )

    fast: bool = _option(Group.PACE, "--fast", "Go as fast as the stages allow, and skip nothing.", _SWITCH)
    speed: float | None = _option(
        Group.PACE, "--speed X", "Go at X times flight speed.", _number(0, inf, "give a positive number")
    )
    view: bool = _option(Group.PIPELINE, "--view", "Also start the viewer.", _SWITCH)
    topology: str | None = _option(
        Group.PIPELINE, "--topology FILE", "Use stages started by osar stage, as this file places them."
    )

    bind: str | None = _option(Group.LINK, "--bind ADDRESS", f"Where to listen. Default: {USUAL_ADDRESS}.")
    connect: str | None = _option(Group.LINK, "--connect ADDRESS", "Call a sender that listens there.")
    keys: str | None = _option(Group.LINK, "--keys DIR", "What osar keys made; needed beyond this machine.", _FILE)

    strict: bool = _option(Group.OTHER, "--strict", "Exit with status 3 if there was any finding.", _SWITCH)
    record: str | None = _option(Group.OTHER, "--record FILE", "Keep the flight, as a new MCAP file.")
    loop: bool = _option(Group.OTHER, "--loop", "Start again at the end, until --frames or Ctrl-C.", _SWITCH)
    scheduler: str | None = _option(
        Group.OTHER, "--scheduler ADDRESS|local", "Spread the work over a Dask cluster. Run again to resume."
    )
    looks: float | None = _option(
        Group.OTHER,
        "--looks N",
        "The resolution cells in each value's mean. Default: 12 for change, and 40 for height.",
        _numbers((1,), lambda looks: 2 <= looks <= 10_000, "give a number of resolution cells from 2 to 10000"),
    )
    least_coherence: float | None = _option(
        Group.OTHER,
        "--least-coherence X",
        "Ground that is less coherent has no height. Default: 0.6.",
        _numbers((1,), lambda coherence: 0 <= coherence < 1, "give a number from 0 to just under 1"),
    )

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Return the options that flags' text or Python values give. Raise InputError if they cannot be used."""
        options = cls(**{keyword: _read(keyword, value) for keyword, value in given.items() if value is not None})
        for first, second, subject in _RIVALS:
            if {first, second} <= options.given().keys():
                raise InputError(f"{flag_of(first)} and {flag_of(second)} both say {subject}; give one")
        if options.area_m and options.aperture not in (None, "all") and not options.step_deg:
            raise InputError(
                "an --area takes every pulse that sees it; leave --aperture out, narrow it with --beam, or give --step"
            )
        black_db, white_db = options.black_db, options.white_db
        if black_db is not None and white_db is not None and black_db >= white_db:
            raise InputError(f"--black {black_db:g} is not below --white {white_db:g}; swap them, or leave one out")
        return options

    def given(self, *chosen: Group | str) -> dict[str, Any]:
        """Return the options that were given, by keyword: all of them, or those among some groups and keywords."""
        keywords = keywords_of(*chosen or Group)
        return {name: value for name in keywords if (value := getattr(self, name)) != getattr(Options, name)}

    def is_video(self, frames_per_s: float | None) -> bool:
        """Return whether the frames make a video: by a step, or at a rate unless one image of every pulse is chosen."""
        return bool(self.step_deg or (frames_per_s and not self.area_m and self.aperture != "all"))


DECLARATIONS: dict[str, Declaration] = {each.name: each.metadata["declaration"] for each in fields(Options)}
KEYWORDS.update({each.flag: name + "=True" * (not each.metavar) for name, each in DECLARATIONS.items()})
_RIVALS = (
    *(("area_m", other, "which ground to image") for other in ("centre_m", "look_at", "extent_m")),
    ("centre_m", "look_at", "which ground to image"),
    ("dem", "height_m", "how high the ground is"),
    ("speed", "fast", "how fast to go"),
    ("bind", "connect", "where the radar is"),
)


def keywords_of(*chosen: Group | str, but: tuple[str, ...] = ()) -> list[str]:
    """Return the keywords of some groups and single options, less some, in the order declared."""
    return [name for name, each in DECLARATIONS.items() if (name in chosen or each.group in chosen) and name not in but]


def flag_of(keyword: str) -> str:
    """Return the flag of the option that has a Python keyword."""
    return DECLARATIONS[keyword].flag


def _read(keyword: str, value: Any) -> Any:
    reader = DECLARATIONS[keyword].reader
    try:
        return reader.convert(value)
    except (TypeError, ValueError):
        raise InputError(f"{flag_of(keyword)} {value}: {reader.remedy}") from None
