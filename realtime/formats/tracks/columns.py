"""Finds a track's columns, and their units, from the headings that people and loggers give them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from realtime.errors import InputError
from realtime.formats.text import plain

# For each quantity, its names in order of preference. A name may imply a unit, which follows its colon.
_NAMES = {
    "time": "timestampsample time timestamp datetime t unixtime unix epoch utc timeutc utctime isotime gpstime elapsed "
    "elapsedtime seconds secs sec gpst jst tow gpstow timeofweek sow gpssow gpsseconds itow:ms gms:ms timeboot "
    "flytime flighttime stamp stampsec stampsecs",
    "fraction": "ms:ms msec:ms millis:ms millisecond:ms milliseconds:ms usec:us micros:us microseconds:us nsec:ns "
    "nsecs:ns nanosec:ns nanoseconds:ns stampnanosec:ns stampnsecs:ns",
    "date": "date day utcdate dateutc gpsdate",
    "week": "week gpsweek gwk",
    "latitude": "latitude lat gpslat gpslatitude latitudens",
    "longitude": "longitude lon lng long gpslon gpslng gpslongitude longitudeew",
    "east": "east easting e x ebaseline pe pose poseast xeast yeast xenu enux yned nedy posx positionx position0",
    "north": "north northing n y nbaseline pn posn posnorth ynorth xnorth yenu enuy xned nedx posy positiony position1",
    "height": "altitudeabovesealevel up height altitude alt hae elevation elev ele gpsalt gpsaltitude altmsl "
    "altitudemsl z u h altellipsoid altitudeellipsoid ellipsoidheight ellipsoidalheight hell hmsl heightmsl ubaseline "
    "posu zup zenu enuz posz positionz position2 heightabovetakeoff ascent",
    "down": "down d pd posd posdown zdown zned nedz",
    "ecef x": "xecef ecefx",
    "ecef y": "yecef ecefy",
    "ecef z": "zecef ecefz",
    "roll": "roll rollangle bank",
    "pitch": "pitch pitchangle",
    "heading": "trueheading headingtrue yaw yawangle compassheading heading hdg",
    "qw": "q0 qw quatw orientationw",
    "qx": "q1 qx quatx orientationx",
    "qy": "q2 qy quaty orientationy",
    "qz": "q3 qz quatz orientationz",
}


def _units(scales: dict[str, float]) -> dict[str, float]:
    return {"": 1.0} | {unit: scale for spellings, scale in scales.items() for unit in spellings.split()}


_LENGTHS = _units({"m metre meter metres meters": 1, "km": 1e3, "ft feet foot": 0.3048, "cm": 1e-2, "mm": 1e-3})
_ANGLES = _units({"deg degree degrees dd": 1, "rad radians": 57.29577951308232, "e7 dege7": 1e-7, "cdeg": 1e-2})
TIME_UNITS = _units(
    {
        "s sec secs second seconds utc iso unix": 1,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us μs usec micros microsecond microseconds": 1e-6,
        "ns nsec nanosecond nanoseconds": 1e-9,
        "min minutes": 60,
    }
)
_UNITS = (
    dict.fromkeys(("time", "fraction"), TIME_UNITS)
    | dict.fromkeys(("latitude", "longitude", "roll", "pitch", "heading"), _ANGLES)
    | dict.fromkeys(("date", "week", "qw", "qx", "qy", "qz"), _units({}))
)
_MESSAGE_PATH = re.compile(r"^((field|header|pose|osd)\.)+")  # of ROS and of DJI


@dataclass(frozen=True)
class Column:
    """A table's column: where it is, what it is headed, and what this says that it holds."""

    number: int
    heading: str
    quantity: str
    name: str  # the heading's key, without its unit
    unit: str  # empty if none is stated

    def scale(self, unit: str) -> float:
        """Return the factor from a unit of this column's quantity to seconds, degrees or metres."""
        if unit not in (units := _UNITS.get(self.quantity, _LENGTHS)):
            raise InputError(f"{unit!r} is not a unit of {self.heading!r} that osar knows; give s, deg or m")
        return units[unit]


def key_of(heading: str) -> str:
    """Return a heading or a unit in lower case, with nothing but its letters and digits."""
    return re.sub(r"[\W_]+", "", _MESSAGE_PATH.sub("", plain(heading).lower().replace("°", "deg")))


def _spellings() -> dict[str, tuple[int, str, str, str]]:
    """Every key that is understood, with its rank, quantity, name and unit."""
    spellings: dict[str, tuple[int, str, str, str]] = {}
    for quantity, names in _NAMES.items():
        for name, _, implied in (entry.partition(":") for entry in names.split()):
            for unit in _UNITS.get(quantity, _LENGTHS):
                spellings.setdefault(name + unit, (len(spellings), quantity, name, unit or implied))
    return spellings


_SPELLINGS = _spellings()


def find_columns(headings: Sequence[str], units: Sequence[str] = ()) -> dict[str, list[Column]]:
    """Return each quantity's columns, the most preferred first. `units` are the cells of a row of units."""
    keys = [key_of(heading) for heading in headings]
    found: dict[str, list[Column]] = {}
    for (_, quantity, name, unit), n in sorted((_SPELLINGS[key], n) for n, key in enumerate(keys) if key in _SPELLINGS):
        # One letter with a unit stuck on spells too many other things, such as "ts" and "em".
        if len(name) == 1 and unit and headings[n].isalpha():
            continue
        below = key_of(units[n]) if n < len(units) else ""
        if quantity == "time" and re.search("hhmm|yy|date|gps", below):  # a layout, not a unit
            below = ""
        found.setdefault(quantity, []).append(Column(n, headings[n], quantity, name, unit or below))
    if "time" not in found and (stand_in := next((name for name in ("fraction", "date") if name in found), None)):
        found["time"] = found.pop(stand_in)
    return found
