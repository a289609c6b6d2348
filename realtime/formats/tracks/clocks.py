"""Reads a table's columns of times, and takes the finest."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from realtime.errors import InputError
from realtime.formats.tracks.cells import Table
from realtime.formats.tracks.columns import Column
from realtime.formats.tracks.log import DAY_S, WEEK_S, past_rollovers, unix_s
from realtime.formats.tracks.loggers import is_autopilot, is_px4

_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)\s*(?:([AP])\.?M\.?|Z|UTC)?", re.I)
_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[T ,]+(.*))?", re.I)
_OF_WEEK = {"gpstime", "gpst", "tow", "gpstow", "timeofweek", "sow", "gpssow", "gpsseconds", "itow", "gms"}
_SHORTEST_PX4_STEP_US = 2000  # with shorter steps, someone has converted them


@dataclass(frozen=True)
class Clock:
    """The times of a table's n rows by one of its columns."""

    time_s: np.ndarray  # (n,), NaN where it is blank
    has_unit: bool  # otherwise seconds are assumed

    @property
    def steps_s(self) -> np.ndarray:
        """The intervals between its distinct times."""
        return np.diff(np.unique(self.time_s[np.isfinite(self.time_s)]))

    @property
    def tick_s(self) -> float:
        """The largest power of ten, from a second to a microsecond, that every interval is a multiple of."""
        steps_s = self.steps_s
        ticks_s = (10.0**-digits for digits in range(6))
        return next(
            (tick for tick in ticks_s if (np.abs(steps_s - tick * (steps_s / tick).round()) < 6e-7).all()), 1e-6
        )

    def agrees_with(self, other: "Clock") -> bool:
        """Return whether the two measure the same duration, as nearly as their ticks allow."""
        both = np.isfinite(self.time_s + other.time_s)
        if not both.any():
            return False
        ours_s, theirs_s = np.ptp(self.time_s[both]), np.ptp(other.time_s[both])
        slack_s = max(min(np.median(clock.steps_s), 60.0) for clock in (self, other))
        return bool(abs(ours_s - theirs_s) <= 1.01 * slack_s + 0.02 * min(ours_s, theirs_s))


def finest_clock(table: Table, counted: np.ndarray) -> Clock:
    """Return the clock that best tells apart the rows that (n,) `counted` marks.

    The most preferred column that runs must be readable. Another replaces it only if the two agree.
    """
    table.column("time")
    clocks: list[Clock] = []
    for column in table.columns["time"] + table.columns.get("fraction", []):
        try:
            clock = _read(table, column)
        except InputError:
            if not clocks:
                raise
            continue
        if len(clock.steps_s):
            clocks.append(clock)
    if not clocks:
        return _read(table, table.column("time"))
    if sure := next((clock for clock in clocks if clock.has_unit), None):
        clocks = [_in_unit_of(clock, sure) for clock in clocks]
    best = clocks[0]
    for clock in clocks[1:]:
        if clock.agrees_with(best) and _is_finer(clock, best, counted):
            best = clock
    return best


def _in_unit_of(clock: Clock, sure: Clock) -> Clock:
    if clock.has_unit:
        return clock
    scaled = (Clock(clock.time_s * scale, has_unit=True) for scale in (1e-9, 1e-6, 1e-3, 1))
    fitting = [each for each in scaled if 0.5 < each.steps_s.sum() / sure.steps_s.sum() < 2 and each.agrees_with(sure)]
    return fitting[0] if fitting else clock


def _is_finer(clock: Clock, other: Clock, counted: np.ndarray) -> bool:
    ours, theirs = (len(np.unique(each.time_s[counted & np.isfinite(each.time_s)])) for each in (clock, other))
    if ours != theirs:
        return ours > theirs
    # Even steps are a receiver's own epochs. More digits beside them are only the logger's delay.
    is_rounded = other.tick_s == 1 or 0.5 < np.ptp(other.steps_s) / other.tick_s < 1.5
    return is_rounded and clock.tick_s < other.tick_s


def _read(table: Table, column: Column) -> Clock:
    cells = table.cells(column.number)
    clock = _calendar(table, cells) if any(":" in cell for cell in cells) else _counter(table, column)
    if "fraction" in table.columns and column.quantity == "time" and clock.tick_s == 1:
        with suppress(InputError):
            fraction_s = table.numbers(table.columns["fraction"][0])
            if ((fraction_s >= 0) & (fraction_s < 1))[np.isfinite(clock.time_s)].all():
                return Clock(clock.time_s + fraction_s, has_unit=True)
    return clock


def _counter(table: Table, column: Column) -> Clock:
    """Times that are plain numbers."""
    clock = Clock(table.numbers(column), table.states_unit(column))
    if is_px4(table) and table.keys[column.number] in {"timestampsample", "timeutcusec"}:
        clock = replace(clock, time_s=np.where(clock.time_s > 0, clock.time_s, np.nan))  # 0 until it is known
    time_s, known = clock.time_s.copy(), np.isfinite(clock.time_s)
    if not len(clock.steps_s):
        return clock
    if not clock.has_unit:
        is_stamp = column.name.startswith("timestamp") and is_autopilot(table)
        if is_stamp and np.median(clock.steps_s) > _SHORTEST_PX4_STEP_US and time_s[known].min() < 1e17:
            return Clock(time_s / 1e6, has_unit=True)
        if (unpacked_s := _from_hhmmss(time_s[known])) is not None:
            time_s[known] = unpacked_s
            return Clock(time_s, has_unit=True)
    time_s = from_unix_parts(time_s)
    if column.name in _OF_WEEK and time_s[known].max() <= WEEK_S:
        week = table.numbers(table.columns["week"][0]) if "week" in table.columns else np.array([np.nan])
        if np.isfinite(week).any():
            time_s += WEEK_S * (week - np.nanmax(week))
        else:
            time_s[known] = past_rollovers(time_s[known], WEEK_S)
    return Clock(time_s, clock.has_unit or 1e9 < time_s[known].min() < 3e9)


def from_unix_parts(times: np.ndarray) -> np.ndarray:
    """Return seconds. Unix times are seconds until the year 5000, so larger ones count parts of a second."""
    while np.isfinite(times).any() and np.abs(times[np.isfinite(times)]).min() > 1e11:
        times = times / 1000
    return times


def _from_hhmmss(packed: np.ndarray) -> np.ndarray | None:
    """Times of day without their colons give themselves away by leaping from 59 to 100."""
    hour, minute, second = packed // 10_000, packed // 100 % 100, packed % 100
    turns = np.diff(packed // 100) != 0
    if packed.min() < 0 or hour.max() > 23 or max(minute.max(), second.max()) >= 60 or not 0 < turns.mean() < 0.5:
        return None
    time_s = past_rollovers(3600 * hour + 60 * minute + second, DAY_S)
    steps_s = np.abs(np.diff(time_s))
    return time_s if packed.max() > 1000 and np.median(steps_s[turns]) <= 2 * steps_s[~turns].max() < 30 else None


def _calendar(table: Table, cells: list[str]) -> Clock:
    """Times of day, with or without their dates."""
    time_s = np.full(len(cells), np.nan)
    for number, ((line, _), cell) in enumerate(zip(table.rows, cells, strict=True)):
        try:
            time_s[number] = _moment_s(cell) if cell else np.nan
        except (ValueError, OverflowError):
            raise InputError(
                f"line {line}: {cell!r} is not a time that reads only one way; "
                "give seconds, or ISO 8601 such as 2024-02-01T13:05:00Z"
            ) from None
    known = np.isfinite(time_s)
    if (time_s[known] <= DAY_S + 1).all():
        carried_s = past_rollovers(time_s[known], DAY_S)
        # A date may be local beside a time in UTC, so it is asked only where the times break off.
        is_broken = (np.abs(np.diff(carried_s)) > 60).any()
        days_s = _days_s(table, known) if is_broken and "date" in table.columns else None
        time_s[known] = carried_s if days_s is None else time_s[known] + days_s
    return Clock(time_s, has_unit=True)


def _moment_s(text: str) -> float:
    if clock := _TIME_OF_DAY.fullmatch(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4].upper() == "P") if clock[4] else int(clock[1])
        return 3600 * hour + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if not (date := _DATE.fullmatch(text)):
        return unix_s(text)
    (day,) = {day for day in _iso_dates(date) if day}
    rest = date[5] or "00:00:00"
    return unix_s(day) + _moment_s(rest) if _TIME_OF_DAY.fullmatch(rest) else unix_s(f"{day}T{rest}")


def _iso_dates(date: re.Match[str]) -> tuple[str, str]:
    """The date read day first and month first. A reading that cannot be is empty."""
    first, middle, last = int(date[1]), int(date[3]), int(date[4])
    if len(date[1]) == 4:
        return (f"{first:04}-{middle:02}-{last:02}",) * 2
    if len(date[4]) != 4:
        return "", ""
    day_first = f"{last}-{middle:02}-{first:02}" if middle <= 12 else ""
    return day_first, f"{last}-{first:02}-{middle:02}" if first <= 12 and date[2] != "." else ""


def _days_s(table: Table, known: np.ndarray) -> np.ndarray | None:
    """The start of each known row's day, by the reading that keeps the days closest, or None if they do not change."""
    cells = np.array(table.cells(table.columns["date"][0].number))[known]
    spellings, which = np.unique(cells, return_inverse=True)
    dates = [date for spelling in spellings if (date := _DATE.fullmatch(spelling))]
    readings = []
    if len(dates) == len(spellings) > 1:
        for days in zip(*map(_iso_dates, dates), strict=True):
            with suppress(ValueError):
                readings.append(np.array([unix_s(day) for day in days]))
    if not readings:
        return None
    days_s = min(readings, key=lambda reading: float(np.ptp(reading)))
    return (days_s - days_s.min())[which]
