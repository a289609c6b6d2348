"""The radar's short memory of the navigator's stream, and its forecast of the track ahead."""

from collections.abc import Iterator

import numpy as np

from ins_sim.estimates import Navigation
from ins_sim.paths import SteadyTurn

MEMORY_S = 10.0
_STEADY = 0.05


class NavigationLog:
    """Reads the stream no further ahead than it is asked to."""

    def __init__(self, stream: Iterator[Navigation]) -> None:
        self._stream = stream
        self._log = next(stream)

    def around(self, start_s: float, stop_s: float) -> Navigation:
        """Return the estimates that span an interval. Those more than MEMORY_S before it may be forgotten."""
        while self._log.time_s[-1] < stop_s:
            oldest = np.searchsorted(self._log.time_s, start_s - MEMORY_S)
            self._log = Navigation.join([self._log[max(oldest - 1, 0) :], next(self._stream)])
        first = np.searchsorted(self._log.time_s, start_s, side="right") - 1
        return self._log[max(first, 0) : np.searchsorted(self._log.time_s, stop_s) + 1]

    def history(self, now_s: float) -> Navigation:
        """Return the last MEMORY_S, as a smooth track that ends at the present best estimate."""
        recent = self.around(now_s - MEMORY_S, now_s)
        return recent.coasting_from(recent)


def is_steady(history: Navigation) -> bool:
    """Return whether the aircraft has kept to one speed and one rate of turn, gusts aside."""
    east_m_s, north_m_s, _ = history.velocity_m_s.T
    time_s, heading_rad = history.time_s - history.time_s[-1], np.unwrap(np.arctan2(east_m_s, north_m_s))
    speed_m_s = np.hypot(east_m_s, north_m_s)
    weaving_rad = np.std(heading_rad - np.polyval(np.polyfit(time_s, heading_rad, 1), time_s))
    return bool(max(weaving_rad, speed_m_s.std() / speed_m_s.mean()) < _STEADY)


def forecast_m(history: Navigation, time_s: np.ndarray) -> np.ndarray:
    """Return the (n, 3) ENU positions to come, if the present turn goes on through air as rough as that just flown."""
    now_s = history.time_s[-1]
    east_m_s, north_m_s, _ = history.velocity_m_s.T
    turn_rate_rad_s, heading_rad = np.polyfit(history.time_s - now_s, np.unwrap(np.arctan2(east_m_s, north_m_s)), 1)
    speed_m_s = float(np.hypot(east_m_s, north_m_s).mean())
    turn = SteadyTurn(now_s, history.position_m[-1], heading_rad, speed_m_s, turn_rate_rad_s)

    # Recent gusts, played backwards, stand in for those to come. They show the planner what margin to leave.
    gusts_m = history.position_m - turn.motion(history.time_s).position_m
    memory_s = now_s - history.time_s[0]
    mirrored_s = history.time_s[0] + np.abs((time_s - now_s) % (2 * memory_s) - memory_s)
    ahead_m = np.stack([np.interp(mirrored_s, history.time_s, axis_m) for axis_m in gusts_m.T], axis=1)
    return turn.motion(time_s).position_m - ahead_m
