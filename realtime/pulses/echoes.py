"""A first look at a few pulses' samples: at which ranges their echoes lie."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.fft

from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import taylor

_FEWEST_PATCH_CELLS = 48  # a spotlight patch with fewer is hardly a picture
_OVERSAMPLING = 2
_WINDOW = taylor(60, nbar=8)
_ECHO_OVER_FLOOR, _ECHO_UNDER_PEAK = 3.0, 1e-4


def range_window_m(pulses: PhaseHistory) -> tuple[np.ndarray, float]:
    """Return the (n,) least range that each pulse is taken to hold, and the depth after which its echoes repeat."""
    depth_m = SPEED_OF_LIGHT_M_S / (2 * float(np.median(pulses.frequency_step_hz)))
    return np.maximum(pulses.reference_range_m - depth_m / 2, 0), depth_m


def is_close_scan(outline: PhaseHistory) -> bool:
    """Return whether the origin is so near the track that a patch about it would show little of what was seen."""
    depth_m = range_window_m(outline)[1]
    ground_m, cell_m = np.hypot(*outline.position_m[:, :2].T).min(), depth_m / outline.samples.shape[1]
    return bool(ground_m < 2 * depth_m and ground_m / 2 < _FEWEST_PATCH_CELLS * cell_m)


def range_profiles(pulses: PhaseHistory) -> np.ndarray:
    """Return (pulses, cells) profiles with low sidelobes, in which a unit scatterer peaks at 1."""
    weighted = pulses.samples * _WINDOW.sampled(samples := pulses.samples.shape[1]).astype(np.float32)
    return scipy.fft.ifft(weighted, _OVERSAMPLING * samples, norm="forward")


@dataclass(frozen=True)
class Echoes:
    """The mean power of some pulses' range profiles."""

    power: np.ndarray  # (cells,) in which a unit scatterer peaks at 1
    range_m: np.ndarray  # (cells,) within the range window of the middle pulse

    @classmethod
    def of(cls, pulses: PhaseHistory) -> Self:
        """Return the echoes of pulses that are close together."""
        profiles, (nearest_m, depth_m), middle = range_profiles(pulses), range_window_m(pulses), len(pulses) // 2
        range_m = pulses.reference_range_m[middle] + np.arange(profiles.shape[1]) / profiles.shape[1] * depth_m
        return cls(
            np.mean(np.abs(profiles).astype(float) ** 2, axis=0),
            (range_m - nearest_m[middle]) % depth_m + nearest_m[middle],
        )

    @property
    def bright_m(self) -> np.ndarray:
        """The ranges at which the power stands clear of the noise, and of the brightest echo's sidelobes."""
        return self.range_m[
            self.power > max(_ECHO_OVER_FLOOR * np.median(self.power), _ECHO_UNDER_PEAK * self.power.max())
        ]
