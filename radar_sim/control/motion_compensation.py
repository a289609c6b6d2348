"""Real-time motion compensation: sets the radar for every pulse, from the navigator's estimates alone.

It has the three elements of Burns and Cordaro's section 3. With the antenna estimated to be at `p[n]` from the patch's
centre, at depression `psi[n]` and ground angle `alpha[n]`:

1. The receive chirp's delay and start phase follow `|p[n]|`, so an echo's phase shows only the difference from that
   range (their equations 2 and 3).
2. The trigger fires at equal steps of `tan(alpha[n])`, so the PRF varies.
3. The centre frequency and the A/D sample period scale by `cos(psi0) / (cos(psi[n]) cos(alpha[n]))`. This is their
   equation 5, with the `cos(alpha)` that Doerry adds.

The samples then lie on a `KSpaceGrid`, and need no resampling.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ins_sim.estimates import Navigation
from radar_sim.control.navigation_log import NavigationLog, forecast_m, is_steady
from radar_sim.control.waveform import Tasking, design_aperture
from radar_sim.model import geometry
from radar_sim.model.aperture import ApertureError
from radar_sim.model.constants import RAD_PER_M_HZ

PULSES_PER_BURST = 32
_LOOK_AHEAD_S = 0.05
_OVERDUE = 3.0


@dataclass(frozen=True)
class Compensation:
    """Which settings follow the navigator. One that is off keeps its mid-aperture value."""

    start_frequency: bool = True
    start_phase: bool = True
    prf: bool = True
    sample_period: bool = True


@dataclass(frozen=True)
class PulseParameters:
    """The radar's settings for n successive pulses, and the estimates that they came from."""

    first_pulse: int
    time_s: np.ndarray  # (n,) trigger times
    position_m: np.ndarray  # (n, 3) ENU, from the patch's centre
    attitude: np.ndarray  # (n, 3, 3)
    reference_range_m: np.ndarray  # (n,) sets the receive chirp's delay
    center_frequency_hz: np.ndarray  # (n,)
    start_frequency_hz: np.ndarray  # (n,) at the first A/D sample
    start_phase_rad: np.ndarray  # (n,)
    sample_period_s: np.ndarray  # (n,)

    @classmethod
    def join(cls, bursts: Sequence[Self]) -> Self:
        """Return the settings of successive bursts as one."""
        columns = (np.concatenate([getattr(burst, field.name) for burst in bursts]) for field in fields(cls)[1:])
        return cls(bursts[0].first_pulse, *columns)


class MotionCompensator:
    """Designs the aperture that starts at `start_s`, then steers the radar through it."""

    def __init__(
        self, index: int, tasking: Tasking, compensation: Compensation, log: NavigationLog, start_s: float
    ) -> None:
        self._tasking = tasking
        self._compensation = compensation
        self._log = log
        self._centre_m = tasking.patch_centre_m(index)
        if strip := tasking.strip:
            # The radar waits until the patch has come to where the first one was.
            start_s = max(
                start_s, (strip.middle_m(index) - strip.middle_m(0)) / strip.along_per_flown / tasking.speed_m_s
            )
        self._held = log.history(start_s)
        history = replace(self._held, position_m=self._held.position_m - self._centre_m)
        self.start_s = self._reached_s = start_s
        speed_m_s = float(np.linalg.norm(history.velocity_m_s, axis=1).mean())
        try:
            design = design_aperture(index, tasking, lambda ahead_s: forecast_m(history, start_s + ahead_s), speed_m_s)
        except ApertureError:
            if is_steady(history):
                raise
            # A manoeuvre just flown says little about the next one.
            here_m, velocity_m_s = history.position_m[-1], history.velocity_m_s[-1] * [1, 1, 0]
            design = design_aperture(
                index, tasking, lambda ahead_s: here_m + np.outer(ahead_s, velocity_m_s), speed_m_s
            )
        self.aperture, self.expected_s = design

    def bursts(self) -> Iterator[PulseParameters]:
        """Yield the settings of the aperture's pulses, a burst at a time, as the navigator's estimates come."""
        pulses = self.aperture.grid.pulses
        for first in range(0, pulses, PULSES_PER_BURST):
            yield self._settings(first, self._trigger_times_s(np.arange(first, min(first + PULSES_PER_BURST, pulses))))

    def end_s(self) -> float:
        """Return when the next aperture may start: half an interval after the last pulse. Call it after `bursts`."""
        return float(self._trigger_times_s(np.array([self.aperture.grid.pulses - 0.5]))[0])

    def _trigger_times_s(self, pulse: np.ndarray) -> np.ndarray:
        grid = self.aperture.grid
        if not self._compensation.prf:
            return self.start_s + (pulse + 0.5) * self.expected_s / grid.pulses
        wanted = grid.tangents(pulse) / grid.tangent_step
        stop_s = self._reached_s
        while stop_s < self.start_s + _OVERDUE * self.expected_s + 1:
            stop_s += _LOOK_AHEAD_S
            track = self._coasting(self._reached_s, stop_s)
            steps = geometry.tangent(track.position_m @ self.aperture.patch.axes.T) / grid.tangent_step
            if steps[-1] >= wanted[-1]:
                time_s = np.interp(wanted, np.maximum.accumulate(steps), track.time_s)
                self._reached_s = time_s[-1]
                return time_s
        raise ApertureError(f"the aircraft turned away before it had flown aperture {self.aperture.index}")

    def _settings(self, first_pulse: int, time_s: np.ndarray) -> PulseParameters:
        aperture, on = self.aperture, self._compensation
        front_end = aperture.front_end
        track = self._coasting(time_s[0] - _LOOK_AHEAD_S, time_s[-1])
        position_m, attitude = pointing(track, time_s)
        range_m = np.linalg.norm(position_m, axis=1)

        # Scaling every frequency by this holds the ground wavenumbers still (equation 5).
        nominal_hz = self._tasking.center_frequency_hz
        nominal = aperture.grid.centre_wavenumber_rad_m / (RAD_PER_M_HZ * nominal_hz)
        scale = nominal / geometry.foreshortening(position_m @ aperture.patch.axes.T)
        unscaled = np.ones_like(scale)
        center_hz = nominal_hz * (scale if on.start_frequency else unscaled)
        period_s = front_end.sample_period_s * (scale if on.sample_period else unscaled)
        carrier_rad = RAD_PER_M_HZ * center_hz * (range_m - front_end.calibration_range_m)
        return PulseParameters(
            first_pulse=first_pulse,
            time_s=time_s,
            position_m=position_m,
            attitude=attitude,
            reference_range_m=range_m,
            center_frequency_hz=center_hz,
            start_frequency_hz=center_hz - front_end.samples // 2 * front_end.chirp_rate_hz_s * period_s,
            start_phase_rad=carrier_rad % (2 * np.pi) if on.start_phase else np.zeros_like(scale),
            sample_period_s=period_s,
        )

    def _coasting(self, start_s: float, stop_s: float) -> Navigation:
        track = self._log.around(start_s, stop_s).coasting_from(self._held)
        return replace(track, position_m=track.position_m - self._centre_m)


def pointing(track: Navigation, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the position and attitude at (n,) times between the navigator's instants.

    The chord between two instants is bowed by the change of velocity along it.
    """
    after = np.clip(np.searchsorted(track.time_s, time_s), 1, len(track.time_s) - 1)
    step_s = (track.time_s[after] - track.time_s[after - 1])[:, None]
    share = (time_s - track.time_s[after - 1])[:, None] / step_s
    chord_m = track.position_m[after - 1] * (1 - share) + track.position_m[after] * share
    bow_m = (track.velocity_m_s[after] - track.velocity_m_s[after - 1]) * step_s * share * (1 - share) / 2
    # In one period the aircraft turns by under a milliradian, so a blend of matrices is as good as a rotation.
    attitude = track.attitude[after - 1] * (1 - share[..., None]) + track.attitude[after] * share[..., None]
    return chord_m - bow_m, attitude
