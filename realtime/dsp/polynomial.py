"""Smooth functions of two coordinates, as Chebyshev series."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev


@dataclass(frozen=True)
class Polynomial2D:
    """The function `sum(coefficients[i, j] T_i(x / scales[0]) T_j(y / scales[1]))`, with Chebyshev polynomials `T`."""

    coefficients: np.ndarray  # (degree + 1, degree + 1)
    scales: np.ndarray  # (2,) the furthest that each coordinate lay from zero in the fit

    @classmethod
    def fit(cls, x: np.ndarray, y: np.ndarray, values: np.ndarray, degree: int) -> Self:
        """Return the least-squares fit of a total degree to (n,) values at scattered places."""
        fitted = cls(np.zeros((degree + 1, degree + 1)), np.array([np.abs(x).max(), np.abs(y).max()]))
        kept = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree
        terms = (fitted._terms(x, 0)[:, :, None] * fitted._terms(y, 1)[:, None, :])[:, kept]
        fitted.coefficients[kept] = np.linalg.lstsq(terms, values)[0]
        return fitted

    @property
    def degree(self) -> int:
        """The highest power of either coordinate."""
        return len(self.coefficients) - 1

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the (n,) values at n scattered places."""
        by_x, by_y = self.factors(x, y)
        return np.sum(by_x * by_y.T, axis=1)

    def on_grid(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the (len(x), len(y)) values at every pair of coordinates."""
        return np.matmul(*self.factors(x, y))

    def factors(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return two thin matrices whose product is `on_grid`, for taking a few of its rows at a time."""
        return self._terms(x, 0), self.coefficients @ self._terms(y, 1).T

    def _terms(self, coordinate: np.ndarray, axis: int) -> np.ndarray:
        return chebyshev.chebvander(coordinate / self.scales[axis], self.degree)
