"""The GNSS-aided inertial navigator, which sees nothing but its sensors."""

import numpy as np
from scipy.spatial.transform import Rotation

from ins_sim import kalman
from ins_sim.earth import Earth
from ins_sim.estimates import Navigation
from ins_sim.gnss import Fix
from ins_sim.grades import Grade
from ins_sim.imu import IMU_PERIOD_S, Increments
from ins_sim.strapdown import Strapdown


class Navigator:
    """Integrates the IMU, corrects itself from each fix, and reports the antenna `lever_arm_m` (body) away."""

    def __init__(self, earth: Earth, grade: Grade, lever_arm_m: np.ndarray, fix: Fix, attitude: np.ndarray) -> None:
        self._strapdown = Strapdown(earth, fix.position_m, fix.velocity_m_s, attitude)
        self._filter = kalman.ErrorFilter(earth, grade, fix)
        self._lever_arm_m = lever_arm_m
        self._calibration = np.zeros(kalman.STATES)  # sum of all estimated errors; its sensor states are used
        self._swing_m_s = np.zeros(3)
        self._updates_m = np.zeros(3)
        self._updates_m_s = np.zeros(3)

    def advance(self, time_s: np.ndarray, measured: Increments) -> Navigation:
        """Integrate the measured periods, and return the estimates at `time_s`, which are their ends."""
        increments = self._calibrate(measured)
        position_m, velocity_m_s, attitude = self._strapdown.advance(increments)
        self._filter.predict(increments, attitude)

        arm_m = attitude @ self._lever_arm_m
        swing_m_s = np.cross(increments.angle_rad / IMU_PERIOD_S, self._lever_arm_m)
        updates_m = self._updates_m + np.outer(np.arange(1, len(time_s) + 1) * IMU_PERIOD_S, self._updates_m_s)
        self._updates_m, self._swing_m_s = updates_m[-1], swing_m_s[-1]
        return Navigation(
            time_s=time_s,
            position_m=position_m + arm_m,
            velocity_m_s=velocity_m_s + np.einsum("nij,nj->ni", attitude, swing_m_s),
            attitude=attitude,
            position_sigma_m=np.tile(self._filter.position_sigma_m(arm_m[-1]), (len(time_s), 1)),
            updates_m=updates_m,
            updates_m_s=np.tile(self._updates_m_s, (len(time_s), 1)),
        )

    def correct(self, fix: Fix) -> None:
        """Feed back a fix taken at the end of the last period."""
        strapdown = self._strapdown
        error = self._filter.update(strapdown.position_m, strapdown.velocity_m_s, fix)
        self._calibration += error
        attitude = Rotation.from_rotvec(-error[kalman.ATTITUDE]).as_matrix() @ strapdown.attitude
        turned = attitude - strapdown.attitude
        self._updates_m = self._updates_m - error[kalman.POSITION] + turned @ self._lever_arm_m
        self._updates_m_s = self._updates_m_s - error[kalman.VELOCITY] + turned @ self._swing_m_s
        strapdown.position_m = strapdown.position_m - error[kalman.POSITION]
        strapdown.velocity_m_s = strapdown.velocity_m_s - error[kalman.VELOCITY]
        strapdown.attitude = attitude

    def _calibrate(self, measured: Increments) -> Increments:
        known = self._calibration
        return Increments(
            (measured.angle_rad - known[kalman.GYRO_BIAS] * IMU_PERIOD_S) / (1 + known[kalman.GYRO_SCALE]),
            (measured.velocity_m_s - known[kalman.ACCEL_BIAS] * IMU_PERIOD_S) / (1 + known[kalman.ACCEL_SCALE]),
        )
