"""The error-state Kalman filter that estimates what the strapdown solution and its sensors have wrong."""

import numpy as np

from ins_sim.earth import Earth, cross_matrix
from ins_sim.gnss import Fix
from ins_sim.grades import Grade
from ins_sim.imu import IMU_PERIOD_S, Increments

# The first three errors are estimate minus truth, in ENU. The rest is what remains in the corrected increments.
POSITION, VELOCITY, ATTITUDE, ACCEL_BIAS, GYRO_BIAS, ACCEL_SCALE, GYRO_SCALE = (
    slice(start, start + 3) for start in range(0, 21, 3)
)
STATES = 21


class ErrorFilter:
    """Holds only a covariance: each estimated error is fed back at once, so the state is always zero."""

    def __init__(self, earth: Earth, grade: Grade, first_fix: Fix) -> None:
        self._earth_rotation = cross_matrix(earth.rotation_rad_s)
        sigma = np.zeros(STATES)
        sigma[POSITION], sigma[VELOCITY] = first_fix.position_sigma_m, first_fix.velocity_sigma_m_s
        sigma[ATTITUDE] = grade.tilt_rad, grade.tilt_rad, grade.heading_rad
        sigma[ACCEL_BIAS], sigma[ACCEL_SCALE] = grade.accelerometer.bias, grade.accelerometer.scale
        sigma[GYRO_BIAS], sigma[GYRO_SCALE] = grade.gyro.bias, grade.gyro.scale
        self.covariance = np.diag(sigma**2)

        walk = np.zeros(STATES)
        walk[VELOCITY], walk[ACCEL_BIAS] = grade.accelerometer.random_walk, grade.accelerometer.bias_walk
        walk[ATTITUDE], walk[GYRO_BIAS] = grade.gyro.random_walk, grade.gyro.bias_walk
        self._noise_per_s = np.diag(walk**2)

    def predict(self, increments: Increments, attitude: np.ndarray) -> None:
        """Grow the covariance over n IMU periods flown at the (n, 3, 3) `attitude`."""
        elapsed_s = len(attitude) * IMU_PERIOD_S
        # Column j is what body axis j contributed, in ENU.
        push_m_s = np.einsum("nij,nj->ij", attitude, increments.velocity_m_s)
        turn_rad = np.einsum("nij,nj->ij", attitude, increments.angle_rad)

        step = np.zeros((STATES, STATES))
        step[POSITION, VELOCITY] = np.eye(3) * elapsed_s
        step[VELOCITY, VELOCITY] = -2 * self._earth_rotation * elapsed_s
        step[VELOCITY, ATTITUDE] = -cross_matrix(push_m_s.sum(axis=1))
        step[ATTITUDE, ATTITUDE] = -self._earth_rotation * elapsed_s
        step[VELOCITY, ACCEL_BIAS] = step[ATTITUDE, GYRO_BIAS] = attitude.sum(axis=0) * IMU_PERIOD_S
        step[VELOCITY, ACCEL_SCALE] = push_m_s
        step[ATTITUDE, GYRO_SCALE] = turn_rad
        transition = np.eye(STATES) + step + step @ step / 2
        half_noise = self._noise_per_s * elapsed_s / 2
        self.covariance = transition @ (self.covariance + half_noise) @ transition.T + half_noise

    def update(self, position_m: np.ndarray, velocity_m_s: np.ndarray, fix: Fix) -> np.ndarray:
        """Weigh a fix against the strapdown's position and velocity, and return the (STATES,) error."""
        innovation = np.concatenate([position_m - fix.position_m, velocity_m_s - fix.velocity_m_s])
        noise = np.diag(np.concatenate([fix.position_sigma_m, fix.velocity_sigma_m_s]) ** 2)
        observed = np.eye(len(innovation), STATES)
        gain = np.linalg.solve(observed @ self.covariance @ observed.T + noise, observed @ self.covariance).T
        kept = np.eye(STATES) - gain @ observed
        self.covariance = kept @ self.covariance @ kept.T + gain @ noise @ gain.T  # Joseph form stays positive
        return gain @ innovation

    def position_sigma_m(self, arm_m: np.ndarray) -> np.ndarray:
        """Return the predicted (3,) ENU error of a point that is `arm_m` (ENU) from the IMU."""
        sensitivity = np.zeros((3, STATES))
        sensitivity[:, POSITION] = np.eye(3)
        sensitivity[:, ATTITUDE] = -cross_matrix(arm_m)
        return np.sqrt(np.diag(sensitivity @ self.covariance @ sensitivity.T))
