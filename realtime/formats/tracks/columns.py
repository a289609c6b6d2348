"""Finds a track's columns, and their units, from the headings that people and loggers give them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from realtime.formats.text import plain

# For each quantity, its names in order of preference.
_NAMES = {
    "time": "time timestamp datetime t unixtime unix epoch utc timeutc utctime isotime gpstime elapsed elapsedtime "
    "seconds secs sec",
    "date": "date day",
    "latitude": "latitude lat gpslat gpslatitude",
    "longitude": "longitude lon lng long gpslon gpslng gpslongitude",
    "east": "east easting e x",
    "north": "north northing n y",
    "height": "up height altitude alt hae elevation elev ele gpsalt gpsaltitude altmsl altitudemsl z u h",
    "down": "down d",
}
_LENGTHS = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "ft": 0.3048, "feet": 0.3048}
_ANGLES = {"": 1.0, "deg": 1.0, "degrees": 1.0, "dd": 1.0, "rad": 57.29577951308232}
_TIMES = {
    "": 1.0,
    "s": 1.0,
    "sec": 1.0,
    "seconds": 1.0,
    "utc": 1.0,
    "iso": 1.0,
    "unix": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
}
_UNITS = {"time": _TIMES | {"μs": 1e-6}, "date": {"": 1.0}, "latitude": _ANGLES, "longitude": _ANGLES}


@dataclass(frozen=True)
class Column:
    """A table's column: where it is, what it is headed, and the unit that this gives it."""

    number: int
    heading: str
    scale: float  # to seconds, degrees or metres


def find_columns(headings: Sequence[str]) -> dict[str, list[Column]]:
    """Return each quantity's columns: those under its most preferred name. More than one is an ambiguity."""
    keys = [re.sub(r"[\W_]+", "", plain(heading).lower()) for heading in headings]
    found = {}
    for quantity, names in _NAMES.items():
        for name in names.split():
            for unit, scale in _UNITS.get(quantity, _LENGTHS).items():
                # One letter with a unit stuck on spells too many other things, such as "ts" and "em".
                numbers = [
                    n for n, key in enumerate(keys) if key == name + unit and _is_spelt_out(headings[n], name, unit)
                ]
                if numbers and quantity not in found:
                    found[quantity] = [Column(number, headings[number], scale) for number in numbers]
    if "height" not in found and "down" in found:
        found["height"] = [Column(down.number, down.heading, -down.scale) for down in found["down"]]
    if "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    return found


def _is_spelt_out(heading: str, name: str, unit: str) -> bool:
    return len(name) > 1 or not unit or not heading.isalpha()
