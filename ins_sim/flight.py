"""The true flight. Only the simulated sensors and the echo simulator may read it."""

from dataclasses import dataclass, field

import numpy as np

from ins_sim.earth import Earth
from ins_sim.paths import Motion, Path

TURBULENCE_BAND_HZ = (0.05, 0.6)
_TONES_PER_AXIS = 24
_RATE_STEP_S = 1e-3
_VERTICAL_TONE = 0.73


class Turbulence:
    """Band-limited displacement with `rms_m` on each axis.

    It is a sum of tones, so that it and its derivatives are exact at any instant.
    """

    def __init__(self, rms_m: float, rng: np.random.Generator) -> None:
        edges_hz = np.geomspace(*TURBULENCE_BAND_HZ, _TONES_PER_AXIS + 1)
        frequency_hz = rng.uniform(edges_hz[:-1], edges_hz[1:], (3, _TONES_PER_AXIS))
        amplitude = frequency_hz ** (-2 / 3)  # the airframe follows slow gusts further than quick ones
        amplitude *= rms_m * np.sqrt(2 / np.sum(amplitude**2, axis=1, keepdims=True))
        self._rate_rad_s = 2 * np.pi * frequency_hz
        self._tone_m = amplitude * np.exp(2j * np.pi * rng.random(amplitude.shape))

    def motion(self, time_s: np.ndarray) -> Motion:
        """Return the displacement and its first two derivatives at (n,) instants."""
        if not self._tone_m.any():
            return Motion(*np.zeros((3, len(time_s), 3)))
        turned = np.exp(1j * (self._rate_rad_s * time_s[:, None, None]))
        by_order = (self._tone_m * (1j * self._rate_rad_s) ** order for order in range(3))
        return Motion(*(np.einsum("nat,at->na", turned, tones).real for tones in by_order))


class Vibration:
    """The antenna's shaking on its mount, which no IMU feels: a tone sideways, and a lower one up and down."""

    def __init__(self, amplitude_m: float, frequency_hz: float, rng: np.random.Generator) -> None:
        self._amplitudes_m = amplitude_m * np.array([0, 1, 1])
        self._rates_rad_s = 2 * np.pi * frequency_hz * np.array([0, 1, _VERTICAL_TONE])
        self._phases_rad = rng.uniform(0, 2 * np.pi, 3)

    def displacement_m(self, time_s: np.ndarray) -> np.ndarray:
        """Return the (n, 3) displacement in body axes at (n,) instants."""
        return self._amplitudes_m * np.sin(np.outer(time_s, self._rates_rad_s) + self._phases_rad)


@dataclass(frozen=True)
class Flight:
    """An aircraft flying `path` through `turbulence`, with its radar antenna `lever_arm_m` (body) from its IMU."""

    earth: Earth
    path: Path
    turbulence: Turbulence
    lever_arm_m: np.ndarray = field(default_factory=lambda: np.zeros(3))
    vibration: Vibration | None = None

    def state(self, time_s: np.ndarray) -> tuple[Motion, np.ndarray]:
        """Return the IMU's motion and the (n, 3, 3) attitude.

        The flight is coordinated: the nose follows the velocity and the wings bank into every acceleration.
        """
        parts = zip(self.path.motion(time_s), self.turbulence.motion(time_s), strict=True)
        motion = Motion(*(intended + gust for intended, gust in parts))
        forward = _unit(motion.velocity_m_s)
        left = _unit(np.cross(self.specific_force_m_s2(motion), forward))
        return motion, np.stack([forward, left, np.cross(forward, left)], axis=2)

    def specific_force_m_s2(self, motion: Motion) -> np.ndarray:
        """Return what an ideal accelerometer feels, (n, 3) ENU."""
        return motion.acceleration_m_s2 - self.earth.free_fall_m_s2(motion.position_m, motion.velocity_m_s)

    def antenna(self, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the antenna's position, (n, 3) ENU metres, and the (n, 3, 3) attitude."""
        motion, attitude = self.state(time_s)
        return motion.position_m + attitude @ self.lever_arm_m, attitude

    def shake_m(self, time_s: np.ndarray, attitude: np.ndarray) -> np.ndarray:
        """Return the (n, 3) ENU vector from where `antenna` puts the antenna to where vibration has it."""
        if self.vibration is None:
            return np.zeros((len(time_s), 3))
        return np.einsum("nij,nj->ni", attitude, self.vibration.displacement_m(time_s))

    def antenna_velocity_m_s(self, time_s: np.ndarray) -> np.ndarray:
        """Return the antenna's (n, 3) ENU velocity, which includes its swing about the IMU."""
        return (self.antenna(time_s + _RATE_STEP_S)[0] - self.antenna(time_s - _RATE_STEP_S)[0]) / (2 * _RATE_STEP_S)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
