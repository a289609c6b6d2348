"""Reads a table's places, in whichever frame it has them."""

import re
from collections.abc import Collection
from enum import Enum, auto

import numpy as np

from radar_sim.model.geodesy import geodetic_from_ecef
from realtime.errors import InputError
from realtime.formats.tracks.cells import Table
from realtime.formats.tracks.columns import Column
from realtime.formats.tracks.loggers import is_autopilot, is_px4

GEODETIC, ECEF, LOCAL = ("latitude", "longitude", "height"), ("ecef x", "ecef y", "ecef z"), ("east", "north", "height")
_BARE_AXES = {"x", "y", "z", *(stem + axis for stem in ("pos", "position") for axis in "xyz012")}
_EARTH_RADII_M = (6.34e6, 7.4e6)  # from below the pole to a low orbit
_SAYS_NED = re.compile(r"\bNED\b|(?i:north\W*east\W*down)")
_NAME_THE_AXES = "head the columns north, east, down or east, north, up"


class Frame(Enum):
    """The frame that a table's places are written in."""

    EARTH = auto()
    ENU = auto()
    NED = auto()


def layout_of(quantities: Collection[str]) -> tuple[str, ...] | None:
    """Return the three quantities, of those that a table has, that give its places."""
    for layout in (GEODETIC, ECEF, LOCAL):
        for each in (layout, tuple("down" if name == "height" else name for name in layout)):
            if all(name in quantities for name in each):
                return each
    return None


def place_columns(table: Table) -> list[Column]:
    """Return the three columns that give a table's places."""
    columns = [table.column(quantity) for quantity in layout_of(table.columns) or GEODETIC]
    if is_px4(table):
        for height in table.columns.get("height", []):
            if "ellipsoid" in height.name and set(table.cells(height.number)) - {"", "0", "0.0"}:
                columns[2] = height
    return columns


def read_places(table: Table, columns: list[Column]) -> tuple[np.ndarray, Frame]:
    """Return (n, 3) places, geodetic or east-north-up, and the frame that they were written in."""
    places = np.stack([table.numbers(column) for column in columns], axis=1)
    if columns[2].quantity == "down":
        places[:, 2] = 0 - places[:, 2]
    if columns[0].quantity == "ecef x":
        if not _is_earth_sized(places):
            raise InputError(
                "its ECEF places are not near the Earth's surface; give metres, or the unit in the heading"
            )
        return _geodetic(places), Frame.EARTH
    if columns[0].quantity != "latitude":
        return _cartesian(table, columns, places)
    if columns[2].name in _BARE_AXES and table.columns.keys() >= set(LOCAL):  # then z may be no height
        axes = [table.column(quantity) for quantity in LOCAL]
        others, frame = read_places(table, axes)
        if frame is Frame.EARTH:
            return others, frame
        places[:, 2] = others[:, 2]
    return _in_degrees(table, columns, places), Frame.EARTH


def _in_degrees(table: Table, columns: list[Column], places: np.ndarray) -> np.ndarray:
    angles = np.nan_to_num(places[:, :2])
    if is_autopilot(table) and np.abs(angles).max(initial=0) > 1e5 and not (angles % 1).any():
        places /= [1e7, 1e7, 1 if table.states_unit(columns[2]) else 1e3]
    for axis, (ahead, behind) in enumerate((("north", "south"), ("east", "west"))):
        name, pair = columns[axis].name, ahead[0] + behind[0]
        headings = {pair, ahead + behind, *(name + end for end in (pair, "dir", "ref", "hem", "hemisphere"))}
        for number, key in enumerate(table.keys):
            if key in headings or number == columns[axis].number + 1:
                letters = [cell.lower() for cell in table.cells(number)]
                is_behind = np.isin(letters, [behind, behind[0]])
                if key in headings or {"", *pair, ahead, behind}.issuperset(letters):
                    places[is_behind, axis] = -np.abs(places[is_behind, axis])
                    if is_behind.any():
                        places[np.array(letters) == "", axis] = np.nan
    return places


def _cartesian(table: Table, columns: list[Column], places: np.ndarray) -> tuple[np.ndarray, Frame]:
    is_bare = [column.name in _BARE_AXES for column in columns]
    if all(is_bare) and _is_earth_sized(places):
        x_m, y_m, z_m = np.median(_given(places), axis=0)
        if not (1e5 < x_m < 9e5 and y_m > 0 and abs(z_m) < 2e4):
            return _geodetic(places), Frame.EARTH
        table.doubts.append("x, y and z may be UTM or ECEF, and are read as UTM; head them east, north, up or x_ecef")
    if columns[2].quantity == "down":
        return (places[:, [1, 0, 2]] if all(is_bare[:2]) else places), Frame.NED
    if all(is_bare[:2]) and is_px4(table):
        return np.c_[places[:, 1], places[:, 0], 0 - places[:, 2] if is_bare[2] else places[:, 2]], Frame.NED
    if is_bare[2] and len(z_m := _given(places)[:, 2]):
        names = ", ".join(column.heading for column in columns)
        is_below = z_m.min() < -1 and z_m.max() < -z_m.min() / 10
        if is_below or _SAYS_NED.search(table.title):
            why = f"{columns[2].heading} stays below the origin" if is_below else "its title speaks of that frame"
            raise InputError(f"{names} may be north-east-down, since {why}; {_NAME_THE_AXES}")
        has_down = any(re.fullmatch(r"v(el(ocity)?)?d(own)?(ms|mps)?", key) for key in table.keys)
        if has_down or z_m.mean() < -0.05 or (columns[1].number < columns[0].number and not any(is_bare[:2])):
            table.doubts.append(f"{names} are read as east, north, up, but may be north-east-down; {_NAME_THE_AXES}")
    return places, Frame.ENU


def _given(places: np.ndarray) -> np.ndarray:
    return places[np.isfinite(places).all(axis=1) & places.any(axis=1)]


def _is_earth_sized(places_m: np.ndarray) -> bool:
    radii_m = np.linalg.norm(_given(places_m), axis=1)
    return bool(len(radii_m) and _EARTH_RADII_M[0] < np.median(radii_m) < _EARTH_RADII_M[1])


def _geodetic(ecef_m: np.ndarray) -> np.ndarray:
    radii_m = np.linalg.norm(ecef_m, axis=1)
    known = radii_m > 0  # a receiver with no fix yet reports zeros
    if ((radii_m[known] < _EARTH_RADII_M[0]) | (radii_m[known] > _EARTH_RADII_M[1])).any():
        raise InputError("some of its ECEF places are far from the Earth's surface; mend or remove those rows")
    places = np.full(ecef_m.shape, np.nan)
    places[known] = geodetic_from_ecef(ecef_m[known])
    return places
