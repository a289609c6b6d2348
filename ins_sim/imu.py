"""An inertial measurement unit, sampled from the true flight."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ins_sim.flight import Flight
from ins_sim.grades import Grade, SensorErrors

IMU_PERIOD_S = 0.005


class Increments(NamedTuple):
    """Angular rate and specific force integrated over each of n IMU periods; (n, 3) body."""

    angle_rad: np.ndarray
    velocity_m_s: np.ndarray


def ideal_increments(flight: Flight, start_s: float, count: int) -> Increments:
    """Return what faultless sensors give over the `count` periods that follow `start_s`."""
    motion, attitude = flight.state(start_s + np.arange(2 * count + 1) * IMU_PERIOD_S / 2)
    to_body = attitude.transpose(0, 2, 1)
    half_turns_rad = Rotation.from_matrix(to_body[:-1] @ attitude[1:]).as_rotvec()
    earth_turn_rad = to_body[1::2] @ flight.earth.rotation_rad_s * IMU_PERIOD_S
    force_m_s2 = np.einsum("nij,nj->ni", to_body, flight.specific_force_m_s2(motion))
    simpson_m_s = (force_m_s2[:-1:2] + 4 * force_m_s2[1::2] + force_m_s2[2::2]) * IMU_PERIOD_S / 6
    return Increments(half_turns_rad[::2] + half_turns_rad[1::2] + earth_turn_rad, simpson_m_s)


class SensorTriad:
    """Three gyros or three accelerometers, with their own draw of errors."""

    def __init__(self, errors: SensorErrors, rng: np.random.Generator) -> None:
        self._errors = errors
        self._rng = rng
        self._bias = rng.normal(0, errors.bias, 3)
        self._gain = 1 + rng.normal(0, errors.scale, 3)
        self._uncounted = np.zeros(3)

    def measure(self, ideal: np.ndarray) -> np.ndarray:
        """Corrupt the next (n, 3) increments."""
        errors = self._errors
        wander, noise = self._rng.normal(0, np.sqrt(IMU_PERIOD_S), (2, *ideal.shape))
        bias = self._bias + errors.bias_walk * np.cumsum(wander, axis=0)
        self._bias = bias[-1]
        sensed = self._gain * ideal + bias * IMU_PERIOD_S + errors.random_walk * noise
        # An integrating sensor carries what it could not count into the next period.
        total = self._uncounted + np.cumsum(sensed, axis=0)
        counted = errors.quantum * np.round(total / errors.quantum)
        self._uncounted = total[-1] - counted[-1]
        return np.diff(counted, axis=0, prepend=0)


class Imu:
    """Gyros and accelerometers of one grade, riding on a flight."""

    def __init__(self, flight: Flight, grade: Grade, rng: np.random.Generator) -> None:
        self._flight = flight
        self._gyros = SensorTriad(grade.gyro, rng)
        self._accelerometers = SensorTriad(grade.accelerometer, rng)

    def read(self, start_s: float, count: int) -> Increments:
        """Return the increments of the `count` periods that follow `start_s`. Calls must follow on from each other."""
        ideal = ideal_increments(self._flight, start_s, count)
        return Increments(self._gyros.measure(ideal.angle_rad), self._accelerometers.measure(ideal.velocity_m_s))
