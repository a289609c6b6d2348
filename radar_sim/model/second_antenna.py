"""The echoes that a second antenna receives of the first's pulses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from radar_sim.model.phase_history import RawAperture


@dataclass(frozen=True)
class SecondAntenna:
    """One burst, dechirped against the same reference as the first antenna's.

    It is as if one antenna had sent and received from the phase centre, half way between the two.
    """

    samples: np.ndarray  # (pulses, samples) complex64, raw
    offset_m: np.ndarray  # (pulses, 3) ENU, from the first antenna to the phase centre, by the navigator's attitude


def from_second_antenna(raw: RawAperture, echoes: Sequence[SecondAntenna]) -> RawAperture:
    """Return an aperture as its second antenna had it. Raise ValueError unless there are echoes for each burst."""
    shapes = [(burst.samples.shape, burst.position_m.shape) for burst in raw.bursts]
    if shapes != [(own.samples.shape, own.offset_m.shape) for own in echoes]:
        raise ValueError(f"the second antenna's echoes in frame {raw.aperture.index} do not match its pulses")
    bursts = [
        replace(burst, samples=own.samples, position_m=burst.position_m + own.offset_m)
        for burst, own in zip(raw.bursts, echoes, strict=True)
    ]
    return replace(raw, bursts=bursts)
