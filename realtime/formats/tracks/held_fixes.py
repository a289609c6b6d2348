"""Tells a fix that a logger repeats while it waits for the next from a platform that stands still."""

import numpy as np

_LONGEST_HOLD_S = 1.5  # receivers give a fix at least once a second
_SLOWEST_SHARE = 0.4  # rows and fixes that beat make one hold twice as long as the next
_LEAST_JUMP_M = 0.05  # less may be the last digit's flicker
_LEAST_RAIL_JUMP_M = 0.01  # less is a rail's step from one stop to the next
_DEGREE_M = 111_000.0


def level_steps_m(places: np.ndarray, is_geodetic: bool) -> np.ndarray:
    """Return roughly how far east and north, (n - 1, 2), each of (n, 3) places is from the one before."""
    steps = np.diff(places[:, :2], axis=0)
    if not is_geodetic:
        return steps
    east_deg = ((steps[:, 1] + 180) % 360 - 180) * np.cos(np.radians(places[1:, 0]))
    return _DEGREE_M * np.c_[east_deg, steps[:, 0]]


def is_held(time_s: np.ndarray, places: np.ndarray, is_geodetic: bool) -> np.ndarray:
    """Return which of n rows, at rising times, only repeat an earlier fix of a platform that has moved on.

    A run of rows at one place is a hold if it is short, and the jump that ends it makes up for the time that it took.
    Height does not count, since a barometer may go on changing it between fixes.
    """
    step_m = np.hypot(*level_steps_m(places, is_geodetic).T)
    is_repeat = np.r_[False, (places[1:, :2] == places[:-1, :2]).all(axis=1)]
    starts = np.flatnonzero(~is_repeat)
    if len(starts) < 3 or not is_repeat.any():
        return np.zeros(len(time_s), bool)
    lasts_s, jump_m, repeats = np.diff(time_s[starts]), step_m[starts[1:] - 1], np.diff(starts) > 1
    speed_m_s = jump_m / lasts_s
    beside_m_s = np.minimum(np.r_[np.inf, speed_m_s[:-1]], np.r_[speed_m_s[1:], np.inf])
    is_habit = repeats.mean() > 0.5
    least_m = _LEAST_JUMP_M if not is_habit else 0.0 if is_geodetic else _LEAST_RAIL_JUMP_M
    holds = repeats & (lasts_s <= _LONGEST_HOLD_S) & (jump_m > least_m) & (speed_m_s >= _SLOWEST_SHARE * beside_m_s)
    if not holds.any():
        return np.zeros(len(time_s), bool)
    usual_s = np.median(lasts_s[holds])
    if is_habit:  # such a logger's holds are all alike, so a much longer run is a stop, however slow its neighbours
        holds &= lasts_s <= 2.5 * usual_s
    holds = np.r_[holds, holds[-2:].any() and time_s[-1] - time_s[starts[-1]] < 1.01 * usual_s]
    run = np.cumsum(~is_repeat) - 1
    # The last rows of a stop are held too: the platform was away before the fix that shows it.
    to_next_s = np.r_[time_s[starts[1:]], np.inf][run] - time_s
    is_leaving = np.r_[holds[1:], False][run] & (to_next_s < 0.99 * usual_s) & is_habit
    return is_repeat & (holds[run] | is_leaving)
