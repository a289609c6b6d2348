"""Changes the turbulence or the navigator in mid-flight with no step, for a radar whose apertures overlap."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from ins_sim.estimates import Navigation
from ins_sim.flight import Turbulence
from ins_sim.imu import IMU_PERIOD_S
from ins_sim.paths import Motion

FADE_S = 4.0
_SETTLING_S = 10.0
# From 0 to 1, with three derivatives that vanish at both ends. The aircraft banks into every acceleration, so a step in
# the third would be a step in the antenna's velocity.
_SMOOTH_STEP = Polynomial([0, 0, 0, 0, 35, -84, 70, -20])

Fades = tuple[tuple[float, float], ...]  # the time at which each starts, and the turbulence's new rms in metres


class FadingTurbulence(Turbulence):
    """Turbulence whose strength moves smoothly to a new value in FADE_S, from each of some times."""

    def __init__(self, rms_m: float, rng: np.random.Generator, fades: Fades) -> None:
        super().__init__(1.0, rng)
        self._first_m, (self._starts_s, levels_m) = rms_m, np.transpose(fades)
        self._rises_m = np.diff(levels_m, prepend=rms_m)

    def motion(self, time_s: np.ndarray) -> Motion:
        """Return the displacement and its first two derivatives at (n,) instants."""
        shape, rate, bend = super().motion(time_s)
        ages_s = time_s[:, None] - self._starts_s
        level, rise, turn = ((_step(ages_s, FADE_S, order) @ self._rises_m)[:, None] for order in range(3))
        level = level + self._first_m
        return Motion(level * shape, level * rate + rise * shape, level * bend + 2 * rise * rate + turn * shape)


@dataclass
class Handover:
    """Carries a stream of estimates on from its `last` block with those of a new navigator, which began earlier.

    The two differ by their errors. That difference is added to the new estimates at first, and then dies away.
    """

    last: Navigation
    _offset: tuple[np.ndarray, np.ndarray] | None = None  # of position and of velocity, at the last instant

    def joined(self, block: Navigation) -> Navigation | None:
        """Return the new navigator's next block as it follows on, or None for one whose time has already gone by."""
        last, ages_s = self.last, (block.time_s - self.last.time_s[-1])[:, None]
        if ages_s[-1] < IMU_PERIOD_S / 2:
            self._offset = last.position_m[-1] - block.position_m[-1], last.velocity_m_s[-1] - block.velocity_m_s[-1]
            return None
        assert self._offset is not None
        coasted_m, kept = self._offset[0] + self._offset[1] * ages_s, 1 - _step(ages_s, _SETTLING_S, 0)
        velocity_m_s = block.velocity_m_s + kept * self._offset[1] - _step(ages_s, _SETTLING_S, 1) * coasted_m
        return replace(block, position_m=block.position_m + kept * coasted_m, velocity_m_s=velocity_m_s)


def _step(ages_s: np.ndarray, duration_s: float, order: int) -> np.ndarray:
    """A smooth step from 0 to 1 that starts at age 0, or one of its first two derivatives in time."""
    return np.asarray(_SMOOTH_STEP.deriv(order)(np.clip(ages_s / duration_s, 0, 1)) / duration_s**order)
