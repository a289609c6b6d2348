"""Many still scatterers, arranged so that their echoes can be summed quickly, burst after burst."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from radar_sim.numerics.jit import kernel

_PROBES_BY_POWER, _PROBES_BY_COUNT = 240, 60
_TILES = 48  # along each side


@dataclass(frozen=True)
class Cloud:
    """Scatterers, with a sample of them and an outline that each stand in for the whole. Positions are ENU."""

    position_m: np.ndarray  # (3, n) float32
    amplitude: np.ndarray  # (n,) complex64 root square metres
    probes_m: np.ndarray  # (3, probes) float32
    centres_m: np.ndarray  # (3, balls) float32, of balls that between them hold every scatterer
    radii_m: np.ndarray  # (balls,)

    @classmethod
    def of(cls, position_m: np.ndarray, amplitude: np.ndarray) -> Self:
        """Return the cloud of one or more scatterers, from their (3, n) positions and (n,) amplitudes."""
        position_m, amplitude = (
            np.ascontiguousarray(position_m, np.float32),
            np.ascontiguousarray(amplitude, np.complex64),
        )
        boxes_m = _boxes(position_m, position_m[:2].min(axis=1), position_m[:2].max(axis=1))
        lowest_m, highest_m = boxes_m[boxes_m[:, 0, 0] <= boxes_m[:, 1, 0]].transpose(1, 2, 0)
        return cls(
            position_m,
            amplitude,
            np.ascontiguousarray(position_m[:, _probes(amplitude)]),
            np.ascontiguousarray(lowest_m + highest_m) / 2,
            np.linalg.norm(highest_m - lowest_m, axis=0) / 2,
        )


def _probes(amplitude: np.ndarray) -> np.ndarray:
    """Most are drawn in proportion to power, so that their error is the echo's. The rest speak for the dim ground."""
    # Stepping by the golden ratio keeps a raster's rows from lining up with them.
    shares = np.arange(_PROBES_BY_POWER) * (np.sqrt(5) - 1) / 2 % 1
    power = np.cumsum(np.abs(amplitude) ** 2, dtype=float)
    by_count = (shares[:_PROBES_BY_COUNT] * len(amplitude)).astype(int)
    return np.concatenate([np.searchsorted(power, shares * power[-1]), by_count])


@kernel("f4[:,:,::1](f4[:,::1], f4[::1], f4[::1])")
def _boxes(position_m: np.ndarray, lowest_m: np.ndarray, highest_m: np.ndarray) -> np.ndarray:
    """The (tiles, 2, 3) lowest and highest corners of what each tile of ground holds. Empty ones are inside out."""
    boxes_m = np.empty((_TILES * _TILES, 2, 3), np.float32)
    boxes_m[:, 0], boxes_m[:, 1] = 1e30, -1e30
    per_m = _TILES / (highest_m - lowest_m + 1e-3)
    for s in range(position_m.shape[1]):
        east = min(max(int((position_m[0, s] - lowest_m[0]) * per_m[0]), 0), _TILES - 1)
        north = min(max(int((position_m[1, s] - lowest_m[1]) * per_m[1]), 0), _TILES - 1)
        tile = np.uint64(north * _TILES + east)
        for axis in range(3):
            boxes_m[tile, 0, axis] = min(boxes_m[tile, 0, axis], position_m[axis, s])
            boxes_m[tile, 1, axis] = max(boxes_m[tile, 1, axis], position_m[axis, s])
    return boxes_m
