"""A differential GNSS receiver whose fixes refer to the IMU."""

from typing import NamedTuple

import numpy as np

from ins_sim.flight import Flight

POSITION_SIGMA_M = np.array([0.1, 0.1, 0.2])
VELOCITY_SIGMA_M_S = np.array([0.02, 0.02, 0.03])


class Fix(NamedTuple):
    """One measurement and its standard deviations; each array is (3,) ENU."""

    position_m: np.ndarray
    velocity_m_s: np.ndarray
    position_sigma_m: np.ndarray
    velocity_sigma_m_s: np.ndarray


def take_fix(flight: Flight, time_s: float, rng: np.random.Generator) -> Fix:
    """Return a measurement of the IMU's true position and velocity, with Gaussian errors."""
    motion, _ = flight.state(np.array([time_s]))
    return Fix(
        rng.normal(motion.position_m[0], POSITION_SIGMA_M),
        rng.normal(motion.velocity_m_s[0], VELOCITY_SIGMA_M_S),
        POSITION_SIGMA_M,
        VELOCITY_SIGMA_M_S,
    )
