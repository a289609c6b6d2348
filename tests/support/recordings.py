"""Plain-array recordings, and their images, from the documented equation and nothing of osar's."""

from dataclasses import replace

import numpy as np
from scipy.signal.windows import taylor

C_M_S = 299_792_458.0
SMALL_PLACES = [(8.0, -5.0), (-9.0, 7.5)]
GOTCHA_REFLECTORS = [(-15.60, 21.62), (-27.80, 38.82)]


def record(places, size=256, range_m=5000.0, cell_m=0.25, centre_hz=9.6e9, bearing_deg=0.0, direction=1, apertures=1):
    """Unit points seen by a radar that compensates nothing, from a curved, bumpy track flown at uneven speed."""
    depression = np.radians(30)
    band_hz = C_M_S / (2 * cell_m * np.cos(depression))
    ground_m = range_m * np.cos(depression)
    length_m = ground_m * band_hz / centre_hz * apertures
    u = np.linspace(-0.5, 0.5, size * apertures)
    along_m = direction * length_m * (u + 0.004 * np.sin(2 * np.pi * u))
    across_m = -ground_m + length_m * (0.12 * u**2 + 0.002 * np.sin(9 * u))
    up_m = range_m * np.sin(depression) + length_m * 0.002 * np.cos(13 * u)
    turned = (along_m + 1j * across_m) * np.exp(-1j * np.radians(bearing_deg))
    arrays = {
        "start_frequency_hz": centre_hz - band_hz / 2,
        "frequency_step_hz": band_hz / size,
        "position_m": np.stack([turned.real, turned.imag, up_m], axis=1),
    }
    return arrays | {"samples": echoes(arrays, places, size)}


def echoes(arrays, places, samples):
    position_m = arrays["position_m"]
    total = np.zeros((len(position_m), samples), np.complex64)
    for place in places:
        total += np.exp(-1j * _phase_rad(arrays, [*place, 0], samples))
    return total


def direct_sum(arrays, places):
    """The image at (n, 3) places, with its carrier on, as a double sum under Taylor windows."""
    pulses, samples = arrays["samples"].shape
    weights = np.outer(taylor(pulses, 4, 35), taylor(samples, 4, 35))
    weighted = arrays["samples"] * weights / weights.sum()
    return np.array([np.sum(weighted * np.exp(1j * _phase_rad(arrays, place, samples))) for place in places])


def _phase_rad(arrays, place, samples):
    position_m = arrays["position_m"]
    reference_m = arrays.get("reference_range_m", np.linalg.norm(position_m, axis=1))
    start_hz, step_hz = (np.reshape(arrays[name], (-1, 1)) for name in ("start_frequency_hz", "frequency_step_hz"))
    differential_m = np.linalg.norm(position_m - place, axis=1) - reference_m
    return 4 * np.pi * (start_hz + step_hz * np.arange(samples)) * differential_m[:, None] / C_M_S


def correlation(first, second):
    """Of two images' magnitudes."""
    return np.corrcoef(np.abs(first).ravel(), np.abs(second).ravel())[0, 1]


def shaken(history, cubic):
    """With a range error: 30 cycles of 3 mm on top of 6 cm of drift, to which `cubic` adds a third-order part."""
    place = np.linspace(-1, 1, len(history))
    error_m = 0.06 * (place**2 + cubic * (place**3 - 0.6 * place)) + 0.003 * np.sin(30 * np.pi * place + 1)
    frequency_hz = history.start_frequency_hz[0] + history.frequency_step_hz[0] * np.arange(history.samples.shape[1])
    return replace(history, samples=history.samples * np.exp(-4j * np.pi * np.outer(error_m, frequency_hz) / C_M_S))


def smooth_error_rad(pulses, rms_rad, rng, orders=range(2, 7)):
    """A random sum of Legendre polynomials, which has no straight-line part."""
    series = np.zeros(max(orders) + 1)
    series[list(orders)] = rng.standard_normal(len(orders)) / np.sqrt(list(orders))
    error = np.polynomial.legendre.legval(np.linspace(-1, 1, pulses), series)
    return error * rms_rad / error.std()


def with_range_error(history, error_rad):
    """With an error in range that gives this phase at the middle of the band."""
    samples = history.samples.shape[1]
    frequency_hz = history.start_frequency_hz[0] + history.frequency_step_hz[0] * np.arange(samples)
    phase_rad = np.outer(error_rad, frequency_hz / frequency_hz.mean())
    return replace(history, samples=history.samples * np.exp(1j * phase_rad).astype(np.complex64))
