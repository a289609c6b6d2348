"""An estimated phase error."""

from dataclasses import dataclass

import numpy as np

from radar_sim.aperture import Grid

_STENCIL = 4


@dataclass(frozen=True)
class PhaseError:
    """Phase at the centre wavenumber, known at a few places across the aperture."""

    tangents: np.ndarray  # (n,) rising, n >= 4
    phase_rad: np.ndarray  # (n,)

    def at(self, tangents: np.ndarray) -> np.ndarray:
        """The cubic through the four nearest values. A step beyond either end, it holds still."""
        known = self.tangents
        tangents = np.clip(tangents, 2 * known[0] - known[1], 2 * known[-1] - known[-2])
        first = np.clip(np.searchsorted(known, tangents) - _STENCIL // 2, 0, len(known) - _STENCIL)
        near = first[:, None] + np.arange(_STENCIL)
        powers = ((known[near] - tangents[:, None]) / np.ptp(known))[..., None] ** np.arange(_STENCIL)
        return np.linalg.solve(powers, self.phase_rad[near][..., None])[:, 0, 0]

    def smear_m(self, grid: Grid) -> float:
        """The rms distance by which it moves points in Doppler."""
        return float(np.std(np.diff(self.phase_rad) / np.diff(self.tangents)) / grid.centre_wavenumber_rad_m)
