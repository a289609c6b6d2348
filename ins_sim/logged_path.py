"""A path made from a real flight's log."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ins_sim.paths import Motion

STEP_S = 0.2
_HIGHEST_CUTOFF_HZ = 0.5
_CUTOFF_OF_FIX_RATE = 0.3
_PADDING_CYCLES = 3
_LEVELLING_S = 1.0


def smoothed(time_s: np.ndarray, position_m: np.ndarray) -> Any:
    """Return a quintic spline near the fixes, free of their jitter. An IMU feels its second and third derivatives."""
    from scipy.interpolate import make_interp_spline
    from scipy.signal import butter, sosfiltfilt

    even_s = np.linspace(time_s[0], time_s[-1], max(round(np.ptp(time_s) / STEP_S), 8) + 1)
    even_m = make_interp_spline(time_s, position_m, k=1)(even_s)
    # The filter starts from rest, so it is given only the departure from a straight line, and room to settle.
    chord_m = np.linspace(even_m[0], even_m[-1], len(even_s))
    cutoff = min(_CUTOFF_OF_FIX_RATE / np.median(np.diff(time_s)), _HIGHEST_CUTOFF_HZ) * (even_s[1] - even_s[0])
    room = round(_PADDING_CYCLES / cutoff)
    padded_m = np.pad(even_m - chord_m, [(room, room), (0, 0)], "reflect", reflect_type="odd")
    smooth_m = sosfiltfilt(butter(4, cutoff, fs=1, output="sos"), padded_m, axis=0)[room:-room]
    return make_interp_spline(even_s, chord_m + smooth_m, k=5)


@dataclass(frozen=True)
class LoggedPath:
    """Follows `spline` from time 0, which is `log_start_s` in the log, to `stop_s`. Beyond both it flies straight."""

    spline: Any
    log_start_s: float
    stop_s: float
    shift_m: np.ndarray  # (3,) ENU

    def motion(self, time_s: np.ndarray) -> Motion:
        """Return the motion at (n,) instants."""
        inside_s = np.clip(time_s, 0, self.stop_s)
        position_m, velocity_m_s, acceleration_m_s2 = (
            self.spline(self.log_start_s + inside_s, order) for order in range(3)
        )
        # The acceleration dies away, because a step in it would roll the aircraft in no time at all.
        beyond_s = (time_s - inside_s)[:, None]
        left = np.exp(-np.abs(beyond_s) / _LEVELLING_S)
        gained_m_s = acceleration_m_s2 * _LEVELLING_S * (1 - left)
        drift_m = _LEVELLING_S * (acceleration_m_s2 * np.abs(beyond_s) - gained_m_s)
        return Motion(
            self.shift_m + position_m + velocity_m_s * beyond_s + drift_m,
            velocity_m_s + np.sign(beyond_s) * gained_m_s,
            acceleration_m_s2 * left,
        )
