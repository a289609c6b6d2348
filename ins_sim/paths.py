"""Smooth paths: what a pilot intends to fly, before the air has its say."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np


class Motion(NamedTuple):
    """A point's motion at n instants; each array is (n, 3) ENU."""

    position_m: np.ndarray
    velocity_m_s: np.ndarray
    acceleration_m_s2: np.ndarray


class Path(Protocol):
    """Anything that says where the aircraft means to be at any instant."""

    def motion(self, time_s: np.ndarray) -> Motion:
        """Return the intended motion at (n,) instants."""


@dataclass(frozen=True)
class SteadyTurn:
    """Level flight at constant speed and turn rate, given by its state at `time_s`.

    A straight line has rate 0, and an orbit has rate speed / radius. Positive rates turn right.
    """

    time_s: float
    position_m: np.ndarray
    heading_rad: float
    speed_m_s: float
    turn_rate_rad_s: float = 0.0

    def motion(self, time_s: np.ndarray) -> Motion:
        """Return the motion at (n,) instants."""
        elapsed_s = time_s - self.time_s
        turned_rad = self.turn_rate_rad_s * elapsed_s
        chord_m = self.speed_m_s * elapsed_s * np.sinc(turned_rad / (2 * np.pi))
        heading_rad = self.heading_rad + turned_rad
        return Motion(
            self.position_m + chord_m[:, None] * heading_vector(self.heading_rad + turned_rad / 2),
            self.speed_m_s * heading_vector(heading_rad),
            self.speed_m_s * self.turn_rate_rad_s * heading_vector(heading_rad + np.pi / 2),
        )


@dataclass(frozen=True)
class Delayed:
    """Another path, flown `delay_s` later."""

    path: Path
    delay_s: float

    def motion(self, time_s: np.ndarray) -> Motion:
        """Return the motion at (n,) instants."""
        return self.path.motion(time_s - self.delay_s)


@dataclass(frozen=True)
class Displaced:
    """Another path, moved by a (3,) ENU offset."""

    path: Path
    offset_m: np.ndarray

    def motion(self, time_s: np.ndarray) -> Motion:
        """Return the motion at (n,) instants."""
        motion = self.path.motion(time_s)
        return motion._replace(position_m=motion.position_m + self.offset_m)


def heading_vector(heading_rad: np.ndarray | float) -> np.ndarray:
    """Return level unit vectors, (..., 3) ENU, along the given headings."""
    return np.stack([np.sin(heading_rad), np.cos(heading_rad), np.zeros_like(heading_rad)], axis=-1)
