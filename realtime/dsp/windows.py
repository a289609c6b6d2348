"""Weighting functions, as cosine series that can be read at any place across an aperture or a band."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from math import ceil, log10

import numpy as np

from realtime.errors import InputError

_SERIES = {
    "uniform": (1.0,),
    "hamming": (0.54, 0.46),
    "taper-3": (2 / 3, 1 / 3),  # cosine squared on a pedestal of a third
    "hann": (0.5, 0.5),
    "cos2": (0.5, 0.5),
    "cos4": (3 / 8, 1 / 2, 1 / 8),
}
_SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "cos3": lambda place: np.cos(np.pi * place) ** 3,
    "triangular": lambda place: 1 - 2 * place,
}
_SIDELOBES_DB = range(20, 81)
_CHEBYSHEV_NBAR = 32
_KAISER_BETA = 5.0
_FITTED_TERMS = 48


@dataclass(frozen=True)
class Window:
    """The weighting function `sum(c[m] cos(2 pi m x))`, for `x` from -1/2 to 1/2."""

    coefficients: tuple[float, ...]

    def at(self, place: np.ndarray) -> np.ndarray:
        """Return the weights at any places `x`."""
        return np.asarray(np.polynomial.chebyshev.chebval(np.cos(2 * np.pi * place), self.coefficients))

    def sampled(self, count: int) -> np.ndarray:
        """Return the weights of `count` equally spaced samples, summing to 1."""
        weights = self.at((np.arange(count) + 0.5) / count - 0.5)
        return weights / weights.sum()

    def power_shares(self, count: int) -> np.ndarray:
        """Return the shares of its power that so many places stand for, evenly spread from one end to the other."""
        power = self.at(np.linspace(-0.5, 0.5, count)) ** 2 * np.r_[0.5, np.ones(count - 2), 0.5]
        return np.asarray(power / power.sum())

    def integral(self, place: np.ndarray) -> np.ndarray:
        """Return the area under the function from -1/2 to any places `x`."""
        harmonics = np.sinc(2 * place[..., None] * np.arange(len(self.coefficients))) @ self.coefficients
        return place * harmonics + self.coefficients[0] / 2

    @cached_property
    def width_cells(self) -> float:
        """The 3 dB width of its response, in unweighted resolution cells."""
        offset = np.linspace(1.5, 0, 1501)[:, None]
        order = np.arange(len(self.coefficients))
        response = (np.sinc(offset - order) + np.sinc(offset + order)) @ self.coefficients
        return 2 * float(np.interp(response[-1] / np.sqrt(2), np.maximum.accumulate(response), offset[:, 0]))


def taylor(sidelobe_db: float, nbar: int) -> Window:
    """Return Taylor's window, in which `nbar - 1` sidelobes on each side lie `sidelobe_db` down."""
    shape = np.arccosh(10 ** (sidelobe_db / 20)) / np.pi
    order = np.arange(1, nbar)
    nulls_squared = nbar**2 * (shape**2 + (order - 0.5) ** 2) / (shape**2 + (nbar - 0.5) ** 2)
    terms = [
        (-1) ** (m + 1) * np.prod(1 - m**2 / nulls_squared) / np.prod(1 - m**2 / order[order != m] ** 2) for m in order
    ]
    return Window((1.0, *map(float, terms)))


@cache
def window_named(name: str) -> Window:
    """Return the window that a user's name stands for. Raise InputError, with the choices, if there is none."""
    if name in _SERIES:
        return Window(_SERIES[name])
    if name in _SHAPES:
        return _fitted(_SHAPES[name])
    if (found := re.fullmatch(r"(taylor|chebyshev)(?:-(\d\d)(?:-([2-9]|[12]\d))?)?", name)) and (
        level_db := int(found[2] or (35 if found[1] == "taylor" else 40))
    ) in _SIDELOBES_DB:
        # Dolph-Chebyshev is Taylor's window with every sidelobe level. Its limit has impulses at the ends.
        usual_nbar = max(round(level_db / 5) - 3, 3) if found[1] == "taylor" else _CHEBYSHEV_NBAR
        return taylor(level_db, int(found[3] or usual_nbar))
    if found := re.fullmatch(r"kaiser(?:-(1?\d(?:\.\d+)?))?", name):
        beta = float(found[1] or _KAISER_BETA)
        return _fitted(lambda place: np.i0(beta * np.sqrt(1 - 4 * place**2)))
    raise InputError(
        f"there is no window {name!r}; choose from {', '.join([*_SERIES, *_SHAPES])}, kaiser-BETA, "
        f"or taylor-{_SIDELOBES_DB[0]} to taylor-{_SIDELOBES_DB[-1]} or chebyshev-DB (the sidelobe level in dB)"
    )


def _fitted(shape: Callable[[np.ndarray], np.ndarray]) -> Window:
    place, order = (np.arange(1024) + 0.5) / 2048, np.arange(_FITTED_TERMS)
    terms = np.cos(2 * np.pi * np.outer(order, place)) @ shape(place) * np.where(order, 2, 1)
    return Window(tuple(map(float, terms / terms[0])))


def kaiser_design(ripple: float, transition: float) -> tuple[float, int]:
    """Return the beta and the length of Kaiser's low-pass filter, for a ripple and a transition in cycles a sample.

    scipy.signal has the same formulas, but takes half a second to import.
    """
    down_db = max(-20 * log10(ripple), 21)
    beta = 0.1102 * (down_db - 8.7) if down_db > 50 else 0.5842 * (down_db - 21) ** 0.4 + 0.07886 * (down_db - 21)
    return beta, ceil((down_db - 7.95) / (14.36 * transition))
