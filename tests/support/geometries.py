"""Seeded spotlight geometries, from metres of wavelength to millimetres and from a kilometre to orbit."""

import numpy as np

import realtime
from tests.support.recordings import C_M_S, echoes

WINDOWS = ("taylor-35", "taylor-35", "taylor-35", "uniform", "hann")


def random_spotlight(seed, most_cells=420):
    """White noise, or a few points for every third seed; and the keywords that form them."""
    rng = np.random.default_rng(seed)
    centre_hz, cells = 10 ** rng.uniform(8.6, 10.6), int(rng.uniform(130, most_cells))
    band_hz, (depression, squint) = (
        centre_hz * 10 ** rng.uniform(-1.8, -0.5),
        np.radians(rng.uniform([12, -50], [60, 50])),
    )
    cell_m = C_M_S / (2 * band_hz * np.cos(depression))
    sides_m = cells * cell_m * rng.uniform(0.8, 1, 2)
    ground_m, pulses = sides_m.max() * 10 ** rng.uniform(0.7, 2.2), int(cells * rng.uniform(1.6, 2.2))
    length_m, u = (
        ground_m * band_hz / centre_hz / np.cos(squint) * rng.uniform(0.7, 1.1),
        np.linspace(-0.5, 0.5, pulses),
    )
    along_m = length_m * (u + rng.uniform(-0.01, 0.01) * np.sin(2 * np.pi * u)) * rng.choice([-1, 1])
    across_m, up_m = length_m * (
        rng.uniform(-0.1, 0.1, (2, 1)) * u**2 + 1e-3 * np.sin(rng.uniform(5, 16, (2, 1)) * u + 1)
    )
    level_m = ((along_m + 1j * across_m) * np.exp(1j * squint) - 1j * ground_m) * np.exp(2j * np.pi * rng.random())
    samples = int(cells * rng.uniform(1.4, 2))
    arrays = {
        "start_frequency_hz": centre_hz - band_hz / 2,
        "frequency_step_hz": band_hz / samples,
        "position_m": np.c_[level_m.real, level_m.imag, ground_m * np.tan(depression) + up_m],
    }
    arrays["samples"] = rng.standard_normal((pulses, 2 * samples), np.float32).view(np.complex64)
    if seed % 3 == 2:
        arrays["samples"] = echoes(arrays, rng.uniform(-0.35, 0.35, (6, 2)) * sides_m.min(), samples)
    return realtime.PhaseHistory(**arrays), {"extent_m": sides_m, "aperture": "all", "window": WINDOWS[seed % 5]}
