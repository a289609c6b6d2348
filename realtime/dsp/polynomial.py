"""Smooth functions of two coordinates, as Chebyshev series."""

import numpy as np
from numpy.polynomial import chebyshev


class Polynomial2D:
    """A polynomial in two coordinates, fitted to scattered values."""

    def __init__(self, first_m: np.ndarray, second_m: np.ndarray, values_m: np.ndarray, degree: int) -> None:
        self._degree, self._scales_m = degree, (np.abs(first_m).max(), np.abs(second_m).max())
        kept = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)) <= degree
        terms = (self._terms(first_m, 0)[:, :, None] * self._terms(second_m, 1)[:, None, :])[:, kept]
        self._coefficients = np.zeros(kept.shape)
        self._coefficients[kept] = np.linalg.lstsq(terms, values_m)[0]

    def on_grid(self, first_m: np.ndarray, second_m: np.ndarray) -> np.ndarray:
        """(len(first_m), len(second_m)) values."""
        return np.matmul(*self.factors(first_m, second_m))

    def factors(self, first_m: np.ndarray, second_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Two thin matrices whose product is `on_grid`, for taking a few of its rows at a time."""
        return self._terms(first_m, 0), self._coefficients @ self._terms(second_m, 1).T

    def _terms(self, coordinate_m: np.ndarray, axis: int) -> np.ndarray:
        return chebyshev.chebvander(coordinate_m / self._scales_m[axis], self._degree)
