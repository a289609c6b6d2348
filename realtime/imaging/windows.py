"""Weighting functions, as cosine series that can be read at any place across an aperture or a band."""

import re
from dataclasses import dataclass

import numpy as np

from realtime.errors import InputError

_SERIES = {"uniform": (1.0,), "hann": (0.5, 0.5), "hamming": (0.54, 0.46)}
_TAYLOR_DB = range(20, 81)


@dataclass(frozen=True)
class Window:
    """`sum(c[m] cos(2 pi m x))` for `x` from -1/2 to 1/2."""

    coefficients: tuple[float, ...]

    def at(self, place: np.ndarray) -> np.ndarray:
        return np.cos(2 * np.pi * place[..., None] * np.arange(len(self.coefficients))) @ self.coefficients

    def sampled(self, count: int) -> np.ndarray:
        """Weights of `count` equally spaced samples, summing to 1."""
        weights = self.at((np.arange(count) + 0.5) / count - 0.5)
        return weights / weights.sum()

    @property
    def width_cells(self) -> float:
        """The 3 dB width of its response, in unweighted resolution cells."""
        offset = np.linspace(1.2, 0, 1201)[:, None]
        order = np.arange(len(self.coefficients))
        response = (np.sinc(offset - order) + np.sinc(offset + order)) @ self.coefficients
        return 2 * float(np.interp(response[-1] / np.sqrt(2), np.maximum.accumulate(response), offset[:, 0]))


def taylor(sidelobe_db: float, nbar: int) -> Window:
    """Taylor's window: `nbar - 1` sidelobes on each side lie `sidelobe_db` down, and the rest fall away."""
    shape = np.arccosh(10 ** (sidelobe_db / 20)) / np.pi
    order = np.arange(1, nbar)
    nulls_squared = nbar**2 * (shape**2 + (order - 0.5) ** 2) / (shape**2 + (nbar - 0.5) ** 2)
    terms = [
        (-1) ** (m + 1) * np.prod(1 - m**2 / nulls_squared) / np.prod(1 - m**2 / order[order != m] ** 2) for m in order
    ]
    return Window((1.0, *map(float, terms)))


def window_named(name: str) -> Window:
    if name in _SERIES:
        return Window(_SERIES[name])
    match = re.fullmatch(r"taylor-(\d\d)", name)
    if match and int(match[1]) in _TAYLOR_DB:
        return taylor(int(match[1]), nbar=max(round(int(match[1]) / 5) - 3, 3))
    raise InputError(
        f"there is no window {name!r}; choose from {', '.join(_SERIES)}, "
        f"or taylor-{_TAYLOR_DB[0]} to taylor-{_TAYLOR_DB[-1]} (the sidelobe level in dB)"
    )


COARSE_WINDOW = taylor(50, nbar=7)
