"""Pulses, as a radar or a file delivers them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

SPEED_OF_LIGHT_M_S = 299_792_458.0
# Two-way phase per metre of range and per hertz.
RAD_PER_M_HZ = 4 * np.pi / SPEED_OF_LIGHT_M_S


@dataclass(frozen=True)
class PhaseHistory:
    """Dechirped pulses.

    A scatterer at `s` adds `exp(-j 4 pi f (|p - s| - reference_range) / c)` to sample `i` of each pulse, where
    `f = start_frequency + i * frequency_step` and `p` is the antenna's position.
    """

    samples: np.ndarray  # (pulses, samples) complex64
    start_frequency_hz: np.ndarray  # (pulses,)
    frequency_step_hz: np.ndarray  # (pulses,), positive
    position_m: np.ndarray  # (pulses, 3) ENU, origin at the scene centre
    reference_range_m: np.ndarray  # (pulses,)
    time_s: np.ndarray | None = None  # (pulses,)

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, pulses: slice | np.ndarray) -> "PhaseHistory":
        return PhaseHistory(
            self.samples[pulses],
            self.start_frequency_hz[pulses],
            self.frequency_step_hz[pulses],
            self.position_m[pulses],
            self.reference_range_m[pulses],
            None if self.time_s is None else self.time_s[pulses],
        )

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Times are kept only if every part has them and they run on from one part to the next."""
        times_s = [part.time_s for part in parts if part.time_s is not None]
        time_s = np.concatenate(times_s) if len(times_s) == len(parts) else None
        return cls(
            np.concatenate([part.samples for part in parts]),
            np.concatenate([part.start_frequency_hz for part in parts]),
            np.concatenate([part.frequency_step_hz for part in parts]),
            np.concatenate([part.position_m for part in parts]),
            np.concatenate([part.reference_range_m for part in parts]),
            time_s if time_s is not None and (np.diff(time_s) >= 0).all() else None,
        )
