"""Phase-gradient autofocus with the maximum-likelihood estimator."""

import numpy as np
import scipy.fft

_ITERATIONS = 12
_SETTLED_RAD = 0.01
_PADDING = 4
_SHRINK = 0.7
_NARROWEST_CELLS = 5.0  # half width


def estimate_phase_rad(lines: np.ndarray, places: np.ndarray) -> np.ndarray | None:
    """The phase error common to (n, samples) lines, less its straight-line fit; None if removing it would not help.

    Each line is the azimuth history of one range cell. `places` is where each sample was taken, in sample intervals.
    """
    samples = lines.shape[1]
    length = scipy.fft.next_fast_len(_PADDING * samples)
    cells = np.abs(scipy.fft.fftfreq(length, 1 / samples))
    phase_rad = np.zeros(samples)
    half_width_cells = samples / 2
    for _ in range(_ITERATIONS):
        centred = _centre_brightest(lines * np.exp(-1j * phase_rad).astype(np.complex64), places, length)
        isolated = scipy.fft.ifft(scipy.fft.fft(centred, length) * (cells <= half_width_cells))[:, :samples]
        change_rad = _without_trend(np.cumsum(np.r_[0, _gradient_rad(isolated)]), places)
        phase_rad += change_rad
        if half_width_cells <= _NARROWEST_CELLS and change_rad.std() < _SETTLED_RAD:
            break
        half_width_cells = max(half_width_cells * _SHRINK, _NARROWEST_CELLS)
    sharper = _peak_power(lines * np.exp(-1j * phase_rad), length) > _peak_power(lines, length)
    return phase_rad if sharper else None


def _gradient_rad(lines: np.ndarray) -> np.ndarray:
    return np.unwrap(np.angle(np.sum(lines[:, 1:] * lines[:, :-1].conj(), axis=0)))


def _centre_brightest(lines: np.ndarray, places: np.ndarray, length: int) -> np.ndarray:
    """Shift each line's brightest point to zero Doppler, to a small fraction of a cell."""
    magnitude = np.abs(scipy.fft.fft(lines, length))
    peak = magnitude.argmax(axis=1)
    before, at, after = np.take_along_axis(magnitude, (peak[:, None] + [-1, 0, 1]) % length, axis=1).T
    fraction = (after - before) / np.maximum(2 * (2 * at - before - after), np.finfo(np.float32).tiny)
    cycles = scipy.fft.fftfreq(length)[peak] + fraction / length
    return lines * np.exp(-2j * np.pi * np.outer(cycles, places)).astype(np.complex64)


def _without_trend(phase_rad: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A straight line only moves the image, and the echoes cannot tell where it belongs."""
    return phase_rad - np.polyval(np.polyfit(places, phase_rad, 1, w=np.sqrt(np.gradient(places))), places)


def _peak_power(lines: np.ndarray, length: int) -> float:
    return float(np.sum(np.abs(scipy.fft.fft(lines, 2 * length)).max(axis=1).astype(np.float64) ** 2))
