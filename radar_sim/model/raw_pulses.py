"""A real radar's pulses, as its converter gives them."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class AntennaTrack:
    """The antenna at the start of each of n pulses."""

    position_m: np.ndarray  # (n, 3) ENU
    time_s: np.ndarray | None = None  # (n,)
    forward: np.ndarray | None = None  # (n, 3) the platform's nose, if it was logged

    def __len__(self) -> int:
        return len(self.position_m)

    def __getitem__(self, pulses: slice | np.ndarray) -> "AntennaTrack":
        time_s, forward = (None if each is None else each[pulses] for each in (self.time_s, self.forward))
        return AntennaTrack(self.position_m[pulses], time_s, forward)

    @property
    def rows(self) -> np.ndarray:
        """The (n, 7) position, time and nose, with NaN for what is not known."""
        rows = np.full((len(self), 7), np.nan)
        rows[:, :3] = self.position_m
        rows[:, 3] = np.nan if self.time_s is None else self.time_s
        rows[:, 4:] = np.nan if self.forward is None else self.forward
        return rows

    @classmethod
    def from_rows(cls, rows: np.ndarray) -> "AntennaTrack":
        """Return the track of some `rows`. It has times, and a nose, only if every row has."""
        time_s, forward = (None if np.isnan(each).any() else each.copy() for each in (rows[:, 3], rows[:, 4:]))
        return cls(rows[:, :3].copy(), time_s, forward)


@dataclass(frozen=True)
class RawPulses:
    """A block of n successive pulses."""

    first_pulse: int
    samples: np.ndarray  # (n, per_pulse) float32 or complex64
    track: AntennaTrack
