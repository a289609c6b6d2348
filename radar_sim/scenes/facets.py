"""Clutter scatterers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Facets:
    """Small rough patches, whose power goes with the cosine of their incidence angle."""

    position_m: np.ndarray  # (3, n) float32 ENU
    normal: np.ndarray  # (3, n) float32 ENU; zero for a scatterer that looks the same from everywhere
    amplitude: np.ndarray  # (n,) complex64 root square metres, seen face on

    @classmethod
    def speckled(
        cls, position_m: np.ndarray, normal: np.ndarray, mean_rcs_m2: np.ndarray | float, rng: np.random.Generator
    ) -> Self:
        """Return facets with Gaussian amplitudes. `normal` is (3, n), or (3, 1) for all alike."""
        unit = rng.standard_normal(2 * position_m.shape[1], np.float32).view(np.complex64)
        return cls(
            np.ascontiguousarray(position_m, np.float32),
            np.array(np.broadcast_to(normal, position_m.shape), np.float32, order="C"),
            unit * np.sqrt(mean_rcs_m2 / 2, dtype=np.float32),
        )

    @classmethod
    def join(cls, groups: Sequence[Self]) -> Self:
        """Return the facets of several groups as one."""
        return cls(
            np.hstack([group.position_m for group in groups]),
            np.hstack([group.normal for group in groups]),
            np.hstack([group.amplitude for group in groups]),
        )


ALL_ROUND = np.zeros((3, 1))


def from_db(power_db: np.ndarray | float) -> np.ndarray:
    """Return the power ratios that some decibels stand for."""
    return np.asarray(np.exp(power_db * 0.23025851))
