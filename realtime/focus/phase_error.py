"""An estimated phase error."""

from dataclasses import dataclass

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.kspace import KSpaceGrid

_STENCIL = 4


@dataclass(frozen=True)
class PhaseError:
    """Phase at the centre wavenumber, known at a few places across the aperture.

    It has two components: from motion along the line of sight to the patch centre, and from motion square to that in
    the vertical plane. `shares_at` says how much of each a range sees.
    """

    tangents: np.ndarray  # (n,) rising, n >= 4
    phase_rad: np.ndarray  # (2, n)

    def at(self, tangents: np.ndarray) -> np.ndarray:
        """Return both components, (2, n), at n tangents, from the cubic through the four nearest values.

        From a step beyond either end, they hold still.
        """
        known = self.tangents
        tangents = np.clip(tangents, 2 * known[0] - known[1], 2 * known[-1] - known[-2])
        first = np.clip(np.searchsorted(known, tangents) - _STENCIL // 2, 0, len(known) - _STENCIL)
        near = first[:, None] + np.arange(_STENCIL)
        offsets, values = known[near.T] - tangents, self.phase_rad.T[near.T].transpose(0, 2, 1)
        for apart in range(1, _STENCIL):  # Neville's scheme
            low, high = offsets[:-apart, None], offsets[apart:, None]
            values = (high * values[:-1] - low * values[1:]) / (high - low)
        return values[0]

    def smear_m(self, grid: KSpaceGrid) -> float:
        """Return the rms distance in cross-range by which the error moves points at the patch centre."""
        return float(np.std(np.diff(self.phase_rad[0]) / np.diff(self.tangents)) / grid.centre_wavenumber_rad_m)


def shares_at(aperture: Aperture, range_m: np.ndarray) -> np.ndarray:
    """Return, for (n,) ranges, the (n, 2) cosine and sine of the incidence angle less that at the patch centre."""
    middle_m = aperture.middle_m
    slant_m = np.linalg.norm(middle_m) + np.r_[0, range_m] * geometry.foreshortening(middle_m)
    centre_rad, *incidence_rad = np.arccos(np.clip(middle_m[2] / slant_m, -1, 1))
    return np.stack([np.cos(incidence_rad - centre_rad), np.sin(incidence_rad - centre_rad)], axis=1)
