"""A flight's fixes, whatever file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

import numpy as np

from realtime.errors import InputError

DAY_S = 86_400.0
_FEWEST_FIXES = 4
_LONGEST_S = 7 * DAY_S
_FURTHEST_M = 1e7
_SAME_INSTANT_S = 1e-4


@dataclass(frozen=True)
class TrackLog:
    """The times and places of a flight's n fixes."""

    time_s: np.ndarray  # (n,) rising, from 0
    places: np.ndarray  # (n, 3): latitude and longitude in degrees and height in metres, or else ENU metres
    is_geodetic: bool

    @classmethod
    def checked(cls, fixes: np.ndarray | Sequence[Sequence[float]], is_geodetic: bool) -> Self:
        """Return the log of some rows of time and place, in any order. Incomplete rows and repeats are left out."""
        rows = np.array(fixes, float).reshape(-1, 4)
        rows = rows[np.isfinite(rows).all(axis=1)]
        if is_geodetic:
            rows = rows[rows[:, 1:3].any(axis=1)]  # a receiver with no fix yet reports 0, 0
        if np.abs(rows).max(initial=0) > 1e300:
            raise InputError("it holds numbers too large to be times or places")
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        rows = rows[np.diff(rows[:, 0], prepend=-np.inf) > _SAME_INSTANT_S]
        if len(rows) < _FEWEST_FIXES:
            raise InputError(
                f"it has {len(rows)} fixes with a time, a place and a height; a track needs {_FEWEST_FIXES}"
            )
        if (duration_s := np.ptp(rows[:, 0])) > _LONGEST_S:
            raise InputError(f"its times span {duration_s / DAY_S:.3g} days; give one flight, with times in seconds")
        if is_geodetic and (np.abs(rows[:, 1:3]) > [90, 360]).any():
            raise InputError(
                "a latitude is beyond 90 or a longitude beyond 360; give decimal degrees, each in its column"
            )
        if np.abs(rows[:, 1:]).max() > _FURTHEST_M:
            raise InputError("a place in it is over 10,000 km away; give metres")
        return cls(rows[:, 0] - rows[0, 0], rows[:, 1:], is_geodetic)


def unix_s(text: str) -> float:
    """Return the Unix time of an ISO 8601 date and time, which is UTC by default. Raise ValueError if it is not one."""
    moment = datetime.fromisoformat(text.strip().upper().removesuffix("UTC").strip())
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()


def past_rollovers(time_s: np.ndarray, period_s: float) -> np.ndarray:
    """Return times of day or of week, carried on past each return to zero."""
    return time_s + period_s * np.cumsum(np.diff(time_s, prepend=time_s[:1]) < -period_s / 2)
