"""Strapdown integration of IMU increments into attitude, velocity and position."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ins_sim.earth import Earth
from ins_sim.imu import IMU_PERIOD_S, Increments


class Solution(NamedTuple):
    """The IMU's state at the end of each of n periods: (n, 3) ENU, and (n, 3, 3) attitude."""

    position_m: np.ndarray
    velocity_m_s: np.ndarray
    attitude: np.ndarray


@dataclass
class Strapdown:
    """The integrator's present state, which `advance` moves on and a filter may correct."""

    earth: Earth
    position_m: np.ndarray
    velocity_m_s: np.ndarray
    attitude: np.ndarray
    _previous: Increments | None = field(default=None, init=False)

    def advance(self, increments: Increments) -> Solution:
        """Integrate n periods' increments, and return the state at the end of each."""
        turn_rad, push_m_s = self._compensate(increments)
        half_earth_turn = Rotation.from_rotvec(-self.earth.rotation_rad_s * IMU_PERIOD_S / 2).as_matrix()
        earth_turn = half_earth_turn @ half_earth_turn
        attitudes = [self.attitude]
        for body_turn in Rotation.from_rotvec(turn_rad).as_matrix():
            attitudes.append(earth_turn @ attitudes[-1] @ body_turn)
        attitude = np.array(attitudes)
        push_enu_m_s = np.einsum("nij,nj->ni", half_earth_turn @ attitude[:-1], push_m_s)

        # Gravity and Coriolis depend weakly on the path being solved for, so a second pass settles them.
        middle_m = np.broadcast_to(self.position_m, push_m_s.shape)
        middle_m_s = np.broadcast_to(self.velocity_m_s, push_m_s.shape)
        for _ in range(2):
            change_m_s = push_enu_m_s + self.earth.free_fall_m_s2(middle_m, middle_m_s) * IMU_PERIOD_S
            velocity_m_s = self.velocity_m_s + np.cumsum(change_m_s, axis=0)
            middle_m_s = velocity_m_s - change_m_s / 2
            position_m = self.position_m + np.cumsum(middle_m_s, axis=0) * IMU_PERIOD_S
            middle_m = position_m - middle_m_s * IMU_PERIOD_S / 2

        self.position_m, self.velocity_m_s, self.attitude = position_m[-1], velocity_m_s[-1], attitude[-1]
        return Solution(position_m, velocity_m_s, attitude[1:])

    def _compensate(self, increments: Increments) -> tuple[np.ndarray, np.ndarray]:
        """Each period's rotation vector and velocity change, in the body axes at its start."""
        angle, velocity = increments
        previous = self._previous or Increments(angle[:1], velocity[:1])
        self._previous = Increments(angle[-1:], velocity[-1:])
        angle_before = np.vstack([previous.angle_rad, angle[:-1]])
        velocity_before = np.vstack([previous.velocity_m_s, velocity[:-1]])
        coning = np.cross(angle_before, angle) / 12
        sculling = (np.cross(angle_before, velocity) + np.cross(velocity_before, angle)) / 12
        swing = np.cross(angle, velocity)
        return angle + coning, velocity + swing / 2 + np.cross(angle, swing) / 6 + sculling
