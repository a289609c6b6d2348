"""Finds what is in raw samples besides echoes: the converter's offset, transmitter leakage and interference."""

from math import ceil

import numpy as np
from scipy.ndimage import binary_dilation, median_filter

from realtime.pulses.raw.waveforms import Waveform

_LEAKAGE_M, _LEAKAGE_CELLS, _MOST_LEAKAGE_CELLS = 1.0, 1.5, 48  # how far beyond the antenna leakage is looked for
_LEAST_STATIC_SHARE = 0.5
_FRESNEL_ZONES = 3.0  # the antenna must move this far before a near echo can be told from leakage
_WEAKEST_PATTERN = 1e-4
_LINE_OVER_FLOOR, _SPIKE_OVER_MEDIAN = 3.0, 30.0


def static_part(raw: np.ndarray, waveform: Waveform, range_offset_m: float, moved_m: float) -> np.ndarray:
    """Return the (per_pulse,) DC offset and leakage, from (n, per_pulse) raw pulses spread over `moved_m` of track.

    Leakage is whatever looks like echoes from about zero range, if most of that is the same in every pulse.
    """
    mean = raw.mean(axis=0, dtype=complex if waveform.is_complex else float)
    taper = np.hanning(len(mean) + 2)[1:-1]
    offset = np.full(len(mean), mean @ taper / taper.sum())
    reach_m = np.clip(_LEAKAGE_M, _LEAKAGE_CELLS * waveform.cell_m, _MOST_LEAKAGE_CELLS * waveform.cell_m)
    if moved_m < _FRESNEL_ZONES * np.sqrt(waveform.wavelength_m * reach_m):
        return offset.astype(raw.dtype)

    near_m = max(range_offset_m - reach_m, min(range_offset_m, 0))
    range_m = np.linspace(near_m, range_offset_m + reach_m, ceil(8 * reach_m / waveform.cell_m))
    echoes = waveform.echo(range_m[:, None])
    if np.abs(echoes).max() < 0.5:  # the range gate opens later
        return offset.astype(raw.dtype)
    patterns = [echoes] if waveform.is_complex else [echoes.real, echoes.imag]
    _, strengths, basis = np.linalg.svd(np.vstack([*patterns, np.ones(len(mean))]), full_matrices=False)
    basis = basis[strengths > _WEAKEST_PATTERN * strengths[0]]
    weights = (raw - offset) @ basis.conj().T
    if np.sum(np.abs(weights.mean(axis=0)) ** 2) < _LEAST_STATIC_SHARE * np.sum(np.abs(weights) ** 2) / len(raw):
        return offset.astype(raw.dtype)
    return (offset + weights.mean(axis=0) @ basis).astype(raw.dtype)


def interfered_frequencies(plain: np.ndarray) -> np.ndarray:
    """Return which of the frequencies of (n, samples) plain pulses hold far more power than their neighbours."""
    power = np.mean(np.abs(plain) ** 2, axis=0)
    floor = median_filter(power, min(max(len(power) // 4, 5), 513), mode="mirror")
    return np.asarray(binary_dilation(power > _LINE_OVER_FLOOR * np.minimum(floor, 2 * np.median(power))))


def notched(plain: np.ndarray, is_interfered: np.ndarray) -> np.ndarray:
    """Return (n, samples) plain pulses at their own level, with zeros at those frequencies and at any spike."""
    power = np.abs(plain) ** 2
    is_kept = ~is_interfered & (power <= _SPIKE_OVER_MEDIAN * np.median(power, axis=1, keepdims=True))
    return plain * (is_kept / np.maximum(is_kept.mean(axis=1, keepdims=True), 0.5)).astype(np.float32)
