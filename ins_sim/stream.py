"""Flies the sensors and the navigator along a flight, as an endless stream of estimates."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.spatial.transform import Rotation

from ins_sim.estimates import Navigation
from ins_sim.flight import Flight
from ins_sim.gnss import take_fix
from ins_sim.grades import Grade
from ins_sim.imu import IMU_PERIOD_S, Imu
from ins_sim.navigator import Navigator

PERIODS_PER_FIX = 40


def navigate(flight: Flight, grade: Grade, start_s: float, rng: np.random.Generator) -> Iterator[Navigation]:
    """Yield one block of estimates for each GNSS fix, from a coarse alignment at `start_s` onwards."""
    imu = Imu(flight, grade, rng)
    misalignment = Rotation.from_rotvec(rng.normal(0, [grade.tilt_rad, grade.tilt_rad, grade.heading_rad]))
    attitude = misalignment.as_matrix() @ flight.state(np.array([start_s]))[1][0]
    navigator = Navigator(flight.earth, grade, flight.lever_arm_m, take_fix(flight, start_s, rng), attitude)
    for time_s in _block_times_s(start_s):
        yield navigator.advance(time_s, imu.read(time_s[0] - IMU_PERIOD_S, len(time_s)))
        navigator.correct(take_fix(flight, time_s[-1], rng))


def navigate_perfectly(flight: Flight, start_s: float) -> Iterator[Navigation]:
    """Yield the estimates of a navigator that makes no error, for judging everything downstream of it."""
    for time_s in _block_times_s(start_s):
        position_m, attitude = flight.antenna(time_s)
        zero = np.zeros_like(position_m)
        yield Navigation(time_s, position_m, flight.antenna_velocity_m_s(time_s), attitude, zero, zero, zero)


def _block_times_s(start_s: float) -> Iterator[np.ndarray]:
    for first in count(1, PERIODS_PER_FIX):
        yield start_s + (first + np.arange(PERIODS_PER_FIX)) * IMU_PERIOD_S
