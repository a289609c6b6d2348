"""What the navigator streams: the only knowledge of the flight that the radar and the processor get."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Navigation:
    """Estimates for the radar antenna at n instants. Vectors are (n, 3) ENU.

    Each filter update makes position and velocity jump. `updates_m` and `updates_m_s` are the running totals of what
    those jumps have contributed, so that a reader can take them out again with `coasting_from`.
    """

    time_s: np.ndarray
    position_m: np.ndarray
    velocity_m_s: np.ndarray
    attitude: np.ndarray  # (n, 3, 3)
    position_sigma_m: np.ndarray
    updates_m: np.ndarray
    updates_m_s: np.ndarray

    def __getitem__(self, index: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    @classmethod
    def join(cls, blocks: Sequence[Self]) -> Self:
        """Return the estimates of several blocks, one after another."""
        return cls(*(np.concatenate([getattr(block, field.name) for block in blocks]) for field in fields(cls)))

    def coasting_from(self, held: "Navigation") -> Self:
        """Return the track with no filter update after the last instant of `held`: it drifts, but has no steps.

        A step of a millimetre is most of a radian at Ku band, so a radar coasts through each aperture.
        """
        kept_m = held.updates_m[-1] + np.outer(self.time_s - held.time_s[-1], held.updates_m_s[-1])
        kept_m_s = np.broadcast_to(held.updates_m_s[-1], kept_m.shape)
        return replace(
            self,
            position_m=self.position_m - self.updates_m + kept_m,
            velocity_m_s=self.velocity_m_s - self.updates_m_s + kept_m_s,
            updates_m=kept_m,
            updates_m_s=kept_m_s,
        )
