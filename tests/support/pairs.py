"""Pairs of passes over point-scatterer clutter, by the plain-array equation and with none of osar's code."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.fft

C_M_S = 299_792_458.0
_OVERSAMPLING = 32


@dataclass(frozen=True)
class Pass:
    """A straight X-band pass at broadside. The radar looks along `bearing_deg`."""

    range_m: float = 5000
    depression_deg: float = 35
    across_m: float = 0  # of baseline, square to the line of sight
    ahead: float = 0  # in apertures
    bearing_deg: float = 0
    cell_m: float = 0.4
    count: int = 192  # of pulses, and of samples

    @property
    def frequency_hz(self):
        band_hz = C_M_S / (2 * self.cell_m * np.cos(np.radians(self.depression_deg)))
        return 9.6e9 + band_hz * (np.arange(self.count) / self.count - 0.5)

    @property
    def position_m(self):
        psi, bearing = np.radians([self.depression_deg, self.bearing_deg])
        length_m = C_M_S / 9.6e9 * self.range_m / (2 * self.cell_m)
        along_m = length_m * (np.arange(self.count) / self.count - 0.5 + self.ahead)
        back_m = self.range_m * np.cos(psi) - self.across_m * np.sin(psi)
        level_m = (along_m - 1j * back_m) * np.exp(-1j * bearing)
        up_m = self.range_m * np.sin(psi) + self.across_m * np.cos(psi)
        return np.c_[level_m.real, level_m.imag, np.full(self.count, up_m)]

    def over(self, places_m, amplitude, error_m=(0, 0, 0), noise_db=-26, seed=0):
        """The plain arrays. Positions are logged with an error. Noise is against ground of unit reflectivity."""
        true_m, frequency_hz = self.position_m, self.frequency_hz
        reference_m = np.linalg.norm(true_m + error_m, axis=1)
        samples = echoes(true_m, reference_m, frequency_hz, places_m, amplitude)
        sigma = self.count * self.cell_m * 10 ** (noise_db / 20) / np.sqrt(2)
        samples += sigma * np.random.default_rng([seed, 9]).standard_normal((*samples.shape, 2)).view(complex)[..., 0]
        return {
            "samples": samples.astype(np.complex64),
            "start_frequency_hz": frequency_hz[0],
            "frequency_step_hz": frequency_hz[1] - frequency_hz[0],
            "position_m": true_m + error_m,
        }

    def but(self, **changes):
        return replace(self, **changes)


def echoes(position_m, reference_m, frequency_hz, places_m, amplitude, half_beam_m=np.inf):
    """Each pulse is the transform of a finely sampled range profile, which errs by -60 dB."""
    count, step_hz = len(frequency_hz), frequency_hz[1] - frequency_hz[0]
    cells, profiles = _OVERSAMPLING * count, []
    for antenna_m, range_m in zip(position_m, reference_m, strict=True):
        further_m = np.sqrt(((places_m.T - antenna_m[:, None]) ** 2).sum(axis=0)) - range_m
        cycles = (2 * frequency_hz[count // 2] / C_M_S * further_m % 1).astype(np.float32) * np.float32(2 * np.pi)
        echo = (
            amplitude * (np.cos(cycles) - 1j * np.sin(cycles)) * (np.abs(places_m[:, 0] - antenna_m[0]) < half_beam_m)
        )
        place = 2 * step_hz / C_M_S * cells * further_m
        cell, profile = np.floor(place).astype(int), np.zeros(cells, complex)
        np.add.at(profile, cell % cells, echo * (1 - (place - cell)))
        np.add.at(profile, (cell + 1) % cells, echo * (place - cell))
        profiles.append(profile)
    return scipy.fft.fft(profiles)[:, np.arange(count) - count // 2]


def speckle(count, seed):
    return np.random.default_rng([seed, 1]).standard_normal((count, 2)).view(complex)[:, 0] / np.sqrt(2)


def clutter(side_m=56.0, per_m2=10, height_m=lambda east_m, north_m: 0 * east_m):
    """Places and amplitudes of ground with unit reflectivity."""
    east_m, north_m = np.random.default_rng(0).uniform(-side_m / 2, side_m / 2, (2, round(per_m2 * side_m**2)))
    return np.array([east_m, north_m, height_m(east_m, north_m)]).T, speckle(len(east_m), 0) / np.sqrt(per_m2)


def hill_m(east_m, north_m, top_m=15.0, spread_m=16.0):
    return top_m * np.exp(-((east_m - 20) ** 2 + (north_m - 22) ** 2) / (2 * spread_m**2))


def places_of(arrays):
    """The east and north of each pixel of a map, from its stored arrays."""
    rows, columns = np.indices(arrays["coherence"].shape)[..., None]
    return np.moveaxis(arrays["origin_m"] + rows * arrays["row_step_m"] + columns * arrays["col_step_m"], -1, 0)[:2]


def stored(path):
    with np.load(path) as arrays:
        return dict(arrays)
