"""An aperture as a simulated radar sends it, from one antenna or from two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from radar_sim.model.aperture import ApertureEnd, RadarAperture
from radar_sim.model.phase_history import PhaseHistory


@dataclass(frozen=True)
class SecondAntenna:
    """One burst, dechirped against the same reference as the first antenna's.

    It is as if one antenna had sent and received from the phase centre, half way between the two.
    """

    samples: np.ndarray  # (pulses, samples) complex64, raw
    offset_m: np.ndarray  # (pulses, 3) ENU, from the first antenna to the phase centre, by the navigator's attitude


@dataclass(frozen=True)
class RawAperture:
    """One whole aperture. Its samples are raw, and its positions are from the patch's centre.

    Making one raises ValueError if there is a second antenna, and its echoes do not match the bursts.
    """

    aperture: RadarAperture
    bursts: Sequence[PhaseHistory]
    end: ApertureEnd
    echoes: Sequence[SecondAntenna] = ()

    def __post_init__(self) -> None:
        shapes = [(burst.samples.shape, burst.position_m.shape) for burst in self.bursts]
        if self.echoes and shapes != [(own.samples.shape, own.offset_m.shape) for own in self.echoes]:
            raise ValueError(f"the second antenna's echoes in frame {self.aperture.index} do not match its pulses")

    @property
    def antennas(self) -> list["RawAperture"]:
        """The aperture as each antenna received it."""
        second = [
            replace(burst, samples=own.samples, position_m=burst.position_m + own.offset_m)
            for burst, own in zip(self.bursts, self.echoes, strict=False)
        ]
        return [RawAperture(self.aperture, bursts, self.end) for bursts in (self.bursts, second) if bursts]
