"""Knows the loggers whose headings leave a unit, a frame or a meaning unsaid."""

import numpy as np

from realtime.formats.tracks.cells import Table

_PX4_FIELDS = frozenset(
    {
        *("timestampsample", "xyvalid", "zvalid", "vxyvalid", "reftimestamp", "xyresetcounter", "zresetcounter"),
        *("latlonresetcounter", "terrainaltvalid", "deadreckoning", "deltaalt", "timeutcusec", "svariancems"),
        *("poseframe", "velnms", "distbottom"),
    }
)
_PX4_SETS = (
    {"timestamp", "eph", "epv"},
    {"timestamp", "reflat", "reflon"},
    {"timestamp", "altellipsoid"},
    {"timestamp", "q0", "position0"},
)
_LEAST_GOOD = {"xyvalid": 1, "zvalid": 1, "latlonvalid": 1, "altvalid": 1, "gpsfix": 3}


def is_px4(table: Table) -> bool:
    """Return whether a table is a PX4 topic: microseconds, radians, and north-east-down."""
    keys = set(table.keys)
    return bool(keys & _PX4_FIELDS) or any(keys >= fields for fields in _PX4_SETS)


def is_autopilot(table: Table) -> bool:
    """Return whether a table is PX4's or MAVLink's, whose whole numbers are 1e-7 degrees and millimetres."""
    return is_px4(table) or bool({"timebootms", "timeusec"} & set(table.keys)) or "fix_type" in table.headings


def heading_is_course(table: Table) -> bool:
    """Return whether a table is from FlySight or a pocket logger, whose `heading` is the course over the ground."""
    keys = set(table.keys)
    return bool(keys & {"cacc", "latitudens"}) or keys >= {"hmsl", "veln"} or keys >= {"index", "ns", "ew"}


def is_valid(table: Table) -> np.ndarray:
    """Return which of the n rows the logger's own flags call a fix in three dimensions."""
    least_good = _LEAST_GOOD | ({"fixtype": 3} if is_px4(table) else {})
    valid = np.ones(len(table.rows), bool)
    for number, key in enumerate(table.keys):
        if key in least_good:
            bad = {"false", *(f"{flag}{end}" for flag in range(least_good[key]) for end in ("", ".0", ",0"))}
            good = np.array([cell.lower() not in bad for cell in table.cells(number)], bool)
            if good.any():
                valid &= good
            elif len(good):
                table.doubts.append(f"{table.headings[number]!r} marks no row as a good fix; check the receiver")
    for number, key in enumerate(table.keys):
        if (
            key in {"xyresetcounter", "latlonresetcounter"}
            and len(set(np.array(table.cells(number))[valid]) - {""}) > 1
        ):
            table.doubts.append(
                f"{table.headings[number]!r} changes, where the position may jump; cut the log to one of its values"
            )
    return valid
