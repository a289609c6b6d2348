"""Lays the second of two images on the first, from the images alone.

Their speckle is matched as a whole and then in tiles, which needs no phase. The phase then refines the shift at every
pixel, and shows how the two tracks' errors differ from pulse to pulse. Both images have the same carrier removed, so a
shift leaves the phase between them as their geometry made it.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy import ndimage

from realtime.dsp.interpolation import sample_2d
from realtime.products.pairs.interferogram import TINY, blurred, power_of, smooth_phase, unit

_LEVEL_WIDTHS = 6.0  # brightness is evened out over this distance
_TILE_WIDTHS, _MOST_TILES = 48, 8
_LEAST_PEAK = 6.0  # in standard deviations of the correlation
_FLOW_WIDTHS = 12.0
_MOST_ROUNDS = 6
_SETTLED = 0.03  # widths, rms
_LEAST_FOCUS_GAIN = 1.002
_FOCUS_BINS = 192
_DERIVATIVE = np.array([1, -8, 0, 8, -1]) / 12


@dataclass(frozen=True)
class Registered:
    """Two images of the same pixels, at one level, with the same carrier removed. Arrays are (rows, columns)."""

    first: np.ndarray
    second: np.ndarray  # zero where it has no pixel
    smooth: np.ndarray  # as from `smooth_phase`
    shift: np.ndarray  # (2, rows, columns): the second had each pixel's ground this many rows and columns further on
    width: np.ndarray  # (2,) of the response, in pixels
    is_matched: bool  # whether their speckle was found to agree

    @property
    def weights(self) -> np.ndarray:
        """Each pixel's share in a mean over the coherent ground. They sum to 1."""
        weights = power_of(self.smooth).astype(float) + TINY
        return weights / weights.sum()

    @property
    def mean_shift(self) -> np.ndarray:
        """The (2,) shift where the images are coherent."""
        return np.tensordot(self.shift, self.weights)


def register(first: np.ndarray, second: np.ndarray, width: np.ndarray, azimuth: np.ndarray) -> Registered:
    """Return two complex images in register. `azimuth` is the (2,) direction across the line of sight, in pixels."""
    first, second = _at_unit_level(first), _at_unit_level(second)
    even_first = _evened(first, width)
    shift = _speckle_shift(_speckle(even_first), _speckle(_evened(second, width)), width)
    is_matched = shift is not None
    shift = np.zeros((2, *first.shape), np.float32) if shift is None else shift
    is_settled = False
    for rounds in range(_MOST_ROUNDS + 1):
        moved = sample_2d(second, *(np.indices(first.shape) + shift).reshape(2, -1)).reshape(first.shape)
        smooth = smooth_phase(first, moved, width)
        if is_settled or rounds == _MOST_ROUNDS or not is_matched:
            break
        wanted, even = even_first * unit(smooth).conj(), _evened(moved, width)
        if (focus := _focus_filter(wanted, even, width, azimuth)) is not None:
            second, even = (scipy.fft.ifft2(scipy.fft.fft2(image) * focus) for image in (second, even))
        shift += (step := _flow(wanted, even, width))
        is_settled = focus is None and (np.sqrt(np.mean(step**2, axis=(1, 2))) < _SETTLED * width).all()
    is_inside = (np.abs(np.indices(first.shape) + shift - (middle := _middle(first))) <= middle + 0.5).all(axis=0)
    return Registered(first, moved * is_inside, smooth, shift, width, is_matched)


def _middle(image: np.ndarray) -> np.ndarray:
    return (np.array(image.shape)[:, None, None] - 1) / 2


def _at_unit_level(image: np.ndarray) -> np.ndarray:
    return (image / (np.abs(image).mean(dtype=float) + TINY)).astype(np.complex64)


def _evened(image: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Return an image over its local rms level, so that all of its ground counts alike."""
    return image / np.sqrt(np.maximum(blurred(power_of(image), _LEVEL_WIDTHS * width), 1e-6))


def _speckle(even: np.ndarray) -> np.ndarray:
    magnitude = np.abs(even)
    return magnitude - ndimage.uniform_filter(magnitude, 15)


def _peak(first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
    """Return the (2,) shift at which two real images correlate best, or None if no shift stands out."""
    shape = [scipy.fft.next_fast_len(side + side // 2, real=True) for side in first.shape]
    surface = scipy.fft.irfft2(scipy.fft.rfft2(second, shape) * scipy.fft.rfft2(first, shape).conj(), shape)
    best = np.array(np.unravel_index(surface.argmax(), shape))
    # Chance gives the most where the images overlap most, which is 1.5 times the rms over all shifts.
    if not (top := surface[tuple(best)]) > 1.5 * _LEAST_PEAK * surface.std():
        return None
    before, after = (
        np.log(np.maximum(surface[tuple((best + way * np.eye(2, dtype=int)).T % np.c_[shape])] / top, 0.02))
        for way in (-1, 1)
    )
    return (
        (best + np.array(shape) // 2) % shape - np.array(shape) // 2 + (before - after) / (2 * (before + after) - 1e-9)
    )


def _speckle_shift(first: np.ndarray, second: np.ndarray, width: np.ndarray) -> np.ndarray | None:
    """Return the (2, rows, columns) shift that is linear in place and fits the tiles' own; or None if none match."""
    overall = _peak(first, second)
    whole = np.zeros(2) if overall is None else np.rint(overall)
    second = ndimage.shift(second, -whole, order=0)
    size = np.minimum(_TILE_WIDTHS * width, first.shape).astype(int)
    tops, lefts = (
        np.linspace(0, side - own, min(2 * side // own - 1, _MOST_TILES)).astype(int)
        for side, own in zip(first.shape, size, strict=True)
    )
    terms, shifts = [], []
    for top in tops:
        for left in lefts:
            tile = np.s_[top : top + size[0], left : left + size[1]]
            if (found := _peak(first[tile], second[tile])) is not None:
                terms.append([1, *((top, left) + size / 2) / first.shape - 0.5])
                shifts.append(found + whole)
    series = None if overall is None else np.vstack([overall, np.zeros((2, 2))])
    if len(terms) >= 6:
        places, found, weights = np.array(terms), np.array(shifts), np.ones((len(terms), 1))
        for _ in range(8):
            series = np.linalg.lstsq(places * weights, found * weights, rcond=0.02)[0]
            weights = 1 / np.hypot(0.3, np.linalg.norm((places @ series - found) / width, axis=1, keepdims=True))
    if series is None:
        return None
    place = (np.indices(first.shape) - _middle(first)) / np.array(first.shape)[:, None, None]
    return (series[0][:, None, None] + np.tensordot(series[1:].T, place, 1)).astype(np.float32)


def _flow(wanted: np.ndarray, image: np.ndarray, width: np.ndarray) -> np.ndarray:
    """Return the small (2, rows, columns) shift `Re <conj(b') (a - b)> / <|b'|^2>` that brings `image` to `wanted`."""
    steps = []
    for axis in (0, 1):
        slope = ndimage.correlate1d(image, _DERIVATIVE, axis)
        gain, weight = (
            blurred(each, _FLOW_WIDTHS * width) for each in ((slope.conj() * (wanted - image)).real, power_of(slope))
        )
        steps.append(gain / (weight + 0.01 * weight.mean() + TINY))
    return np.array(steps)


def _focus_filter(wanted: np.ndarray, image: np.ndarray, width: np.ndarray, azimuth: np.ndarray) -> np.ndarray | None:
    """Return the phase of the two images' cross spectrum, as a function of azimuth frequency alone.

    Each such frequency is a pulse, so this is the difference of their phase errors. It is None if it gains nothing.
    """
    cross = (scipy.fft.fft2(wanted) * scipy.fft.fft2(image).conj()).ravel()
    down, across = (scipy.fft.fftfreq(side) * share for side, share in zip(image.shape, azimuth, strict=True))
    bins = min(_FOCUS_BINS * np.linalg.norm(width * azimuth), np.linalg.norm(image.shape * azimuth))
    place = (np.add.outer(down, across).ravel() + 1) * bins
    whole = np.rint(place).astype(np.intp)
    by_pulse = ndimage.gaussian_filter1d(np.bincount(whole, cross.real) + 1j * np.bincount(whole, cross.imag), 0.8)
    if not np.abs(by_pulse).sum() > _LEAST_FOCUS_GAIN * abs(by_pulse.sum()):
        return None
    return unit(np.interp(place, np.arange(len(by_pulse)), by_pulse)).reshape(image.shape).astype(np.complex64)
