"""The interferogram `a conj(b)` of two registered images: its smooth phase, and its coherence.

`width` is always the (2,) 3 dB width of the images' response in pixels, down the rows and across the columns.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy import ndimage

TINY = 1e-30

_PATCH_WIDTHS = 24
_SMOOTH_WIDTHS = 4.0
_LOOK_WIDTHS2 = 2.0  # the area of one independent look, in squares of the response's width
_WIDEST_GAUSSIAN = 5.0  # pixels; beyond that three boxes are as good, and cheaper


class Coherence(NamedTuple):
    """Local means of two images, each (rows, columns)."""

    magnitude: np.ndarray  # from 0 to 1
    phase_rad: np.ndarray  # of the interferogram, wrapped
    power: np.ndarray  # the mean of the two images'


def blurred(values: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Return the local mean of a real or complex image, under a Gaussian of (2,) pixels. Beyond it are zeros."""
    for axis, spread in enumerate(sigma):
        if spread <= _WIDEST_GAUSSIAN:
            values = ndimage.gaussian_filter1d(values, spread, axis, mode="constant", truncate=3)
            continue
        for _ in range(3):
            values = ndimage.uniform_filter1d(values, 2 * round(spread - 0.5) + 1, axis, mode="constant")
    return values


def power_of(image: np.ndarray) -> np.ndarray:
    """Return a complex image's squared magnitude."""
    return image.real**2 + image.imag**2


def unit(values: np.ndarray) -> np.ndarray:
    """Return complex values over their magnitudes."""
    return values / (np.abs(values) + TINY)


def smooth_phase(first: np.ndarray, second: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Return the interferogram with only its local fringes left. It is weak where there are none.

    Overlapping patches are each filtered about the peak of their own spectrum, so that dense fringes pass as well as
    sparse ones. The filter is too narrow to follow noise, which would make changed ground look coherent.
    """
    fringes = first * second.conj()
    fringes /= np.sqrt(np.abs(fringes)) + TINY  # so that no bright point speaks for its patch
    down, across = (scipy.fft.next_fast_len(int(_PATCH_WIDTHS * each / 2)) for each in width)
    rows, columns = fringes.shape
    padded = np.pad(fringes, [(down, 2 * down - rows % down), (across, 2 * across - columns % across)])
    taper = np.outer(*(np.sin(np.pi * (np.arange(2 * half) + 0.5) / (2 * half)) ** 2 for half in (down, across)))
    taper = taper.astype(np.float32)
    passes = [
        np.exp(-2 * (np.pi * _SMOOTH_WIDTHS * each * scipy.fft.fftfreq(2 * half)) ** 2).astype(np.float32)
        for each, half in zip(width, (down, across), strict=True)
    ]
    result = np.zeros_like(padded)
    for top in range(0, len(padded) - down, down):
        patches = np.lib.stride_tricks.sliding_window_view(padded[top : top + 2 * down], taper.shape)[0, ::across]
        spectra = scipy.fft.fft2(patches * taper)
        level = ndimage.uniform_filter(power_of(spectra), (1, 3, 3), mode="wrap")
        peaks = np.unravel_index(level.reshape(len(level), -1).argmax(axis=1), taper.shape)
        by_row, by_column = (
            each[np.arange(len(each)) - peak[:, None]] for each, peak in zip(passes, peaks, strict=True)
        )
        patches = scipy.fft.ifft2(spectra * by_row[:, :, None] * by_column[:, None]) * taper
        patches = patches.transpose(1, 0, 2)
        result[top : top + 2 * down, :-across] += patches[..., :across].reshape(2 * down, -1)
        result[top : top + 2 * down, across:] += patches[..., across:].reshape(2 * down, -1)
    smooth = unit(result[down : down + rows, across : across + columns])
    return smooth * blurred(fringes * smooth.conj(), _SMOOTH_WIDTHS * width)


def mean_fringe_rad(smooth: np.ndarray) -> np.ndarray:
    """Return the (2,) mean step of a smooth phase from row to row, and from column to column."""
    return np.angle([np.vdot(smooth[:-1], smooth[1:]), np.vdot(smooth[:, :-1], smooth[:, 1:])])


def coherence(first: np.ndarray, second: np.ndarray, smooth: np.ndarray, width: np.ndarray, looks: float) -> Coherence:
    """Return `|<a conj(b) exp(-j phi)>| / sqrt(<|a|^2> <|b|^2>)`, over a Gaussian window of so many looks.

    `phi` is the phase of `smooth`, which is put back into the phase that is returned.
    """
    sigma, smooth = width * np.sqrt(_LOOK_WIDTHS2 * (looks - 1) / (4 * np.pi)), unit(smooth)
    mean = blurred(first * (second * smooth).conj(), sigma)
    one, two = (np.maximum(blurred(power_of(image), sigma), 0) for image in (first, second))
    magnitude = np.minimum(np.abs(mean) / (np.sqrt(one) * np.sqrt(two) + TINY), 1)
    return Coherence(magnitude, np.angle(mean * smooth), (one + two) / 2)
