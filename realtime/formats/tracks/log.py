"""A flight's fixes, whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

import numpy as np

from realtime.errors import InputError
from realtime.formats.tracks.attitude import at_times
from realtime.formats.tracks.held_fixes import is_held

DAY_S = 86_400.0
WEEK_S = 7 * DAY_S
_FEWEST_FIXES = 4
_LONGEST_S = 7 * DAY_S
_FURTHEST_M = 1e7
_SAME_INSTANT_S = 1e-4


@dataclass(frozen=True)
class TrackLog:
    """The times, places and attitudes of a flight's n fixes."""

    time_s: np.ndarray  # (n,) rising, from 0
    places: np.ndarray  # (n, 3): latitude and longitude in degrees and height in metres, or else ENU metres
    is_geodetic: bool
    attitude: np.ndarray | None = None  # (n, 3, 3): the columns are the body's forward, left and up axes in local ENU
    doubts: tuple[str, ...] = ()  # what may have been misread, each with its remedy
    is_poor: np.ndarray | None = None  # (n,) whether the receiver marked each fix as short of centimetres

    @classmethod
    def checked(
        cls,
        fixes: np.ndarray | Sequence[Sequence[float]],
        is_geodetic: bool,
        attitude: np.ndarray | None = None,
        doubts: Sequence[str] = (),
        is_poor: Sequence[bool] = (),
    ) -> Self:
        """Return the log of some rows of time and place, in any order. Incomplete rows and repeats are left out.

        `attitude` has a rotation for each row, which is NaN where the log gives none. `is_poor` has a flag for each
        row, if the log grades its fixes.
        """
        given = np.array(fixes, float).reshape(-1, 4)
        rows, doubts = given[np.isfinite(given).all(axis=1)], list(doubts)
        if is_geodetic:
            rows = rows[rows[:, 1:3].any(axis=1)]  # a receiver with no fix yet reports 0, 0
        if np.abs(rows).max(initial=0) > 1e300:
            raise InputError("it holds numbers too large to be times or places")
        rows = _one_for_each_instant(rows, doubts)
        _check_count(rows)
        if (duration_s := np.ptp(rows[:, 0])) > _LONGEST_S:
            raise InputError(
                f"its times span {duration_s / DAY_S:.3g} days; give one flight, with times in seconds "
                "or their unit in the heading, as in time_us"
            )
        if is_geodetic and (np.abs(rows[:, 1:3]) > [90, 360]).any():
            raise InputError(
                "a latitude is beyond 90 or a longitude beyond 360; give decimal degrees, each in its column"
            )
        if np.abs(rows[:, 1:]).max() > _FURTHEST_M:
            raise InputError("a place in it is over 10,000 km away; give metres")
        rows = rows[~is_held(rows[:, 0], rows[:, 1:], is_geodetic)]
        _check_count(rows)
        if attitude is not None:
            attitude = at_times(rows[:, 0], given[:, 0], attitude, doubts)
        poor = np.isin(rows[:, 0], given[np.array(is_poor), 0]) if any(is_poor) else None
        return cls(rows[:, 0] - rows[0, 0], rows[:, 1:], is_geodetic, attitude, tuple(doubts), poor)


def _check_count(rows: np.ndarray) -> None:
    if len(rows) < _FEWEST_FIXES:
        raise InputError(f"it has {len(rows)} fixes with a time, a place and a height; a track needs {_FEWEST_FIXES}")


def _one_for_each_instant(rows: np.ndarray, doubts: list[str]) -> np.ndarray:
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    step_s = np.diff(rows[:, 0])
    if not step_s.any():
        return rows[:1]
    is_new = step_s > np.clip(np.percentile(step_s[step_s > 0], 90) / 10, 1e-9, _SAME_INSTANT_S)
    if (lost := (~is_new & np.diff(rows[:, 1:], axis=0).any(axis=1)).sum()) > len(rows) / 4:
        doubts.append(
            f"{lost} of its {len(rows)} rows have a new place but no new time, and are left out; "
            "export the times with their fractions of a second"
        )
    return rows[np.r_[True, is_new]]


def unix_s(text: str) -> float:
    """Return the Unix time of an ISO 8601 date and time, which is UTC by default. Raise ValueError if it is not one."""
    moment = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").strip())
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()


def past_rollovers(time_s: np.ndarray, period_s: float) -> np.ndarray:
    """Return times of day or of week, carried on past each return to zero."""
    step_s = np.diff(time_s, prepend=time_s[:1])
    way = -1 if (step_s < 0).sum() > 2 * (step_s > 0).sum() else 1  # some exports put the newest first
    return time_s + way * period_s * np.cumsum(way * step_s < -period_s / 2)
