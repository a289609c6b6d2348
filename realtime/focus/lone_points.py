"""Picks single scatterers out of the echoes at bright places, and measures how steady and how sharp each one is.

Echoes are (points, bins) complex, at equal steps along the track, with the phase of each point's range taken out.
"""

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

_NARROWEST_BAND = 0.06  # cycles per bin
_SMEAR_UNDER_PEAK, _SMEAR_OVER_FLOOR = 0.003, 3.0
_ENVELOPE_BINS, _SHORTEST_SPAN_BINS = 33, 48
_LEAST_LIT = 0.35  # of the envelope's greatest amplitude
_PADDING = 8


def isolated(echoes: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """Return the echoes within the band that their common smear takes up, which leaves out their neighbours.

    The (points,) `votes` say how much each point's spectrum counts towards that band.
    """
    count = echoes.shape[1]
    spectra = scipy.fft.fft(echoes, scipy.fft.next_fast_len(count + count // 4 + 16))
    frequency, powers = np.abs(scipy.fft.fftfreq(spectra.shape[1])), np.abs(spectra) ** 2
    # All points share the smear, and few have a neighbour at the same Doppler, so the median shows only the smear.
    powers = uniform_filter1d(powers / (powers.sum(axis=1, keepdims=True) + 1e-30), 5, mode="wrap")
    power = np.quantile(powers, 0.5, axis=0, weights=votes, method="inverted_cdf")
    is_smear = power >= min(max(_SMEAR_UNDER_PEAK * power.max(), _SMEAR_OVER_FLOOR * np.median(power)), power.max())
    band = max(2 * np.quantile(frequency[is_smear], 0.95), _NARROWEST_BAND)
    return scipy.fft.ifft(spectra * np.exp(-((frequency / band) ** 4)))[:, :count]


def lit_span(echoes: np.ndarray, is_seen: np.ndarray) -> np.ndarray:
    """Return the (points, bins) part of `is_seen` in which each point echoes. The real beam may be the narrower."""
    amplitude = np.abs(echoes) * is_seen
    total, count = (uniform_filter1d(each, _ENVELOPE_BINS, mode="constant") for each in (amplitude, 1.0 * is_seen))
    envelope, brightest = total / np.maximum(count, 1e-9), total.argmax(axis=1, keepdims=True)
    least = _LEAST_LIT * np.take_along_axis(envelope, brightest, 1)
    run = np.cumsum(is_seen & (envelope < least), axis=1)
    is_lit = is_seen & (envelope >= least) & (run == np.take_along_axis(run, brightest, 1))
    # The envelope spills over a sharp edge.
    is_strong = is_lit & (amplitude >= least)
    is_lit &= (np.cumsum(is_strong, axis=1) > 0) & (np.cumsum(is_strong[:, ::-1], axis=1)[:, ::-1] > 0)
    # Over a short enough span, even speckle looks steady.
    return np.where(is_lit.sum(axis=1, keepdims=True) >= _SHORTEST_SPAN_BINS, is_lit, is_seen)


def relative_amplitude(echoes: np.ndarray, is_lit: np.ndarray) -> np.ndarray:
    """Return the (points, bins) amplitudes over each point's mean, and 0 where it is not lit."""
    amplitude = np.abs(echoes) * is_lit
    return amplitude * is_lit.sum(axis=1, keepdims=True) / (amplitude.sum(axis=1, keepdims=True) + 1e-30)


def dispersion(echoes: np.ndarray, is_lit: np.ndarray) -> np.ndarray:
    """Return the (points,) rms of the amplitude about its mean, over that mean. Speckle has 0.52.

    Clutter and noise move a lone point's phase by as many radians, while an error in the track moves only the phase.
    """
    return np.sqrt(np.mean((relative_amplitude(echoes, is_lit) - 1) ** 2, axis=1, where=is_lit))


def phase_loss_db(echoes: np.ndarray) -> np.ndarray:
    """Return the (points,) loss of each peak to errors of phase. It is read at the best Doppler, so a move is free."""
    length = scipy.fft.next_fast_len(_PADDING * echoes.shape[1])
    peaks = [np.abs(scipy.fft.fft(row, length)).max() for row in echoes]
    return 20 * np.log10(np.abs(echoes).sum(axis=1) / peaks)
