"""Error budgets of inertial sensors. Every figure is one standard deviation, per axis."""

from dataclasses import dataclass
from math import radians

_DEG_PER_HOUR = radians(1) / 3600
_DEG_PER_ROOT_HOUR = radians(1) / 60
_MILLI_G = 9.80665e-3
_M_S_PER_ROOT_HOUR = 1 / 60


@dataclass(frozen=True)
class SensorErrors:
    """Errors of three like sensors, whose increments are in a unit U: radians, or metres per second."""

    bias: float  # U/s, at switch-on
    random_walk: float  # U/sqrt(s)
    scale: float  # fraction
    quantum: float  # U per count

    @property
    def bias_walk(self) -> float:
        """U/s/sqrt(s): the bias wanders by half its switch-on spread in an hour."""
        return 0.5 * self.bias / 60


@dataclass(frozen=True)
class Grade:
    """An IMU, and how well it is aligned when the navigator starts."""

    gyro: SensorErrors
    accelerometer: SensorErrors
    tilt_rad: float
    heading_rad: float


GRADES = {
    "navigation": Grade(
        gyro=SensorErrors(0.01 * _DEG_PER_HOUR, 0.002 * _DEG_PER_ROOT_HOUR, 5e-6, 5e-7),
        accelerometer=SensorErrors(0.025 * _MILLI_G, 0.003 * _M_S_PER_ROOT_HOUR, 50e-6, 1e-5),
        tilt_rad=radians(0.002),
        heading_rad=radians(0.02),
    ),
    "tactical": Grade(
        gyro=SensorErrors(1.0 * _DEG_PER_HOUR, 0.1 * _DEG_PER_ROOT_HOUR, 150e-6, 2e-6),
        accelerometer=SensorErrors(1.0 * _MILLI_G, 0.05 * _M_S_PER_ROOT_HOUR, 300e-6, 5e-5),
        tilt_rad=radians(0.05),
        heading_rad=radians(0.2),
    ),
    "mems": Grade(
        gyro=SensorErrors(30 * _DEG_PER_HOUR, 0.4 * _DEG_PER_ROOT_HOUR, 1e-3, 1e-5),
        accelerometer=SensorErrors(5 * _MILLI_G, 0.2 * _M_S_PER_ROOT_HOUR, 2e-3, 2e-4),
        tilt_rad=radians(0.3),
        heading_rad=radians(1.0),
    ),
}
