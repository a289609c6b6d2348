"""Reads a table's attitude, where its columns and their convention can be told."""

import re

import numpy as np

from realtime.errors import InputError
from realtime.formats.tracks.attitude import from_angles, from_quaternions
from realtime.formats.tracks.cells import Table
from realtime.formats.tracks.columns import Column
from realtime.formats.tracks.held_fixes import level_steps_m
from realtime.formats.tracks.loggers import heading_is_course, is_px4
from realtime.formats.tracks.places import Frame

ANGLES, _QUATERNION = ("roll", "pitch", "heading"), ("qw", "qx", "qy", "qz")
_SPEED = re.compile(r"(gps|ground)?(speed|spd|sog).*|veln.*")
_COURSE = re.compile(r"(gps|ground)?(course|cog|track|bearing).*")
_SAME_WAY_DEG, _ANOTHER_WAY_DEG = 10, 25


def read_attitude(table: Table, places: np.ndarray, frame: Frame) -> np.ndarray | None:
    """Return the (n, 3, 3) attitude of a table's rows, or None. What cannot be used adds to the table's doubts."""
    try:
        has_quaternion = table.columns.keys() >= set(_QUATERNION)
        if has_quaternion and (attitude := _by_quaternion(table, frame)) is not None:
            return attitude
        if "heading" in table.columns:
            return _by_angles(table, places, frame)
        if has_quaternion:
            raise InputError("the frames of its quaternions are not known; give roll, pitch and heading in degrees")
    except InputError as error:
        table.doubts.append(f"its attitude is left out: {error}")
    return None


def _by_quaternion(table: Table, frame: Frame) -> np.ndarray | None:
    columns = [table.column(part) for part in _QUATERNION]
    is_ned = is_px4(table) or (frame is Frame.NED and columns[0].name != "orientationw")
    is_ros = frame is Frame.ENU and columns[0].name == "orientationw"
    if not is_ned and not is_ros:
        return None
    return from_quaternions(np.stack([table.numbers(column) for column in columns], axis=1), is_ned)


def _by_angles(table: Table, places: np.ndarray, frame: Frame) -> np.ndarray | None:
    columns = {name: table.column(name) for name in ANGLES if name in table.columns}
    angles = {name: table.numbers(column) for name, column in columns.items()}
    angles = {name: values for name, values in angles.items() if np.isfinite(values).any()}
    if "heading" not in angles:
        return None
    heading, course_deg = columns["heading"], _course_deg(places, frame)
    if len(angles) == 1 and _is_course(table, heading, _apart_deg(angles["heading"], course_deg)):
        return None
    if bare := {name: values for name, values in angles.items() if not table.states_unit(columns[name])}:
        stated = [column for column in columns.values() if column.unit]
        scale = stated[0].scale(stated[0].unit) if stated else _guess_scale(table, bare, course_deg)
        angles |= {name: values * scale for name, values in bare.items()}
    if np.nanmax(np.abs(angles["heading"])) > 3600 or np.nanmax(np.abs(angles.get("pitch", 0))) > 360:
        raise InputError("its angles are too large to be degrees; put the unit in the heading, as in heading_cdeg")
    if (
        frame is Frame.ENU
        and heading.name.startswith("yaw")
        and _apart_deg(90 - angles["heading"], course_deg) < _SAME_WAY_DEG
        and _apart_deg(angles["heading"], course_deg) > _ANOTHER_WAY_DEG
    ):
        raise InputError(
            f"{heading.heading!r} seems to run anticlockwise from east; give a column headed heading, "
            "clockwise from north"
        )
    level = np.zeros(len(places))
    return from_angles(angles.get("roll", level), angles.get("pitch", level), angles["heading"])


def _is_course(table: Table, heading: Column, off_course_deg: float) -> bool:
    """A receiver with one antenna calls its course a heading, and logs it beside its speed."""
    if heading.name not in {"heading", "hdg"} or is_px4(table) or any(map(_COURSE.fullmatch, table.keys)):
        return False
    return heading_is_course(table) or (any(map(_SPEED.fullmatch, table.keys)) and not off_course_deg > _SAME_WAY_DEG)


def _guess_scale(table: Table, angles: dict[str, np.ndarray], course_deg: np.ndarray) -> float:
    """The factor to degrees of angles with no unit: by their size, the logger, or else the way that it travels."""
    limits_rad = {"roll": np.pi, "pitch": np.pi / 2, "heading": 2 * np.pi}
    largest = max(np.nanmax(np.abs(values)) / limits_rad[name] for name, values in angles.items())
    if largest > 1.01 or largest == 0:
        return 1.0
    radian_deg = float(np.degrees(1))
    if is_px4(table):
        return radian_deg
    heading = angles.get("heading", np.full(len(course_deg), np.nan))
    as_degrees, as_radians = _apart_deg(heading, course_deg), _apart_deg(heading * radian_deg, course_deg)
    if as_degrees < _SAME_WAY_DEG and as_radians > _ANOTHER_WAY_DEG:
        return 1.0
    if as_radians < _SAME_WAY_DEG and as_degrees > _ANOTHER_WAY_DEG:
        return radian_deg
    raise InputError("its angles may be degrees or radians; put the unit in the headings, as in heading_deg")


def _course_deg(places: np.ndarray, frame: Frame) -> np.ndarray:
    """The direction of travel at each row, or NaN where it moves little."""
    course_deg = np.full(len(places), np.nan)
    steps_m = level_steps_m(places, frame is Frame.EARTH)
    length_m = np.nan_to_num(np.hypot(*steps_m.T))
    if length_m.any():
        moving = length_m > np.percentile(length_m[length_m > 0], 90) / 4
        course_deg[1:][moving] = np.degrees(np.arctan2(*steps_m[moving].T))
    return course_deg


def _apart_deg(heading_deg: np.ndarray, course_deg: np.ndarray) -> float:
    apart_deg = np.abs((heading_deg - course_deg + 180) % 360 - 180)
    return float(np.nanmedian(apart_deg)) if np.isfinite(apart_deg).any() else np.nan
