"""The grid of spatial frequencies on which motion-compensated samples lie."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np

# The patch fills this share of the unambiguous extent on each axis, which leaves filters room to roll off.
PATCH_FILL = 0.8


# Interpolators need this many cells of valid image beyond the patch's edge.
MARGIN_CELLS = 8


@dataclass(frozen=True)
class KSpaceGrid:
    """Where motion-compensated samples lie: equal steps of ground wavenumber by equal steps of tangent.

    Both axes are centred, and `samples` is odd. `tangent_step` is negative for a radar that looks left.
    """

    centre_wavenumber_rad_m: float
    wavenumber_step_rad_m: float
    samples: int
    tangent_step: float
    pulses: int

    @classmethod
    def covering(
        cls, reach_m: tuple[float, float], centre_rad_m: float, band_rad_m: float, tangent_span: float
    ) -> Self:
        """Return the coarsest grid over a band and a signed span that holds a reach in range and in cross-range."""
        range_reach_m, azimuth_reach_m = reach_m
        samples = ceil((band_rad_m * range_reach_m / np.pi + 2 * MARGIN_CELLS) / PATCH_FILL) | 1
        azimuth_band_rad_m = (centre_rad_m + band_rad_m / 2) * abs(tangent_span)
        pulses = ceil((azimuth_band_rad_m * azimuth_reach_m / np.pi + 2 * MARGIN_CELLS) / PATCH_FILL)
        return cls(centre_rad_m, band_rad_m / samples, samples, tangent_span / pulses, pulses)

    @property
    def band_rad_m(self) -> float:
        """The extent in ground wavenumber. The range cell is 2 pi over the part that is filled."""
        return self.samples * self.wavenumber_step_rad_m

    @property
    def tangent_span(self) -> float:
        """The extent in tangent, which is never negative."""
        return self.pulses * abs(self.tangent_step)

    @property
    def wavenumbers_rad_m(self) -> np.ndarray:
        """The (samples,) ground wavenumbers along a pulse."""
        return self.centre_wavenumber_rad_m + (np.arange(self.samples) - self.samples // 2) * self.wavenumber_step_rad_m

    @property
    def unambiguous_azimuth_m(self) -> float:
        """The distance in azimuth after which the image repeats."""
        return 2 * np.pi / (self.centre_wavenumber_rad_m * abs(self.tangent_step))

    def tangents(self, pulse: np.ndarray) -> np.ndarray:
        """Return the tangent at pulse numbers, which may be fractions or lie outside the aperture."""
        return (pulse - (self.pulses - 1) / 2) * self.tangent_step
