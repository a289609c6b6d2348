"""Seeded scenes with a known loss of focus, for holding the verdicts and autofocus to account."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from realtime.dsp.windows import window_named
from tests.support.recordings import echoes, record

SIZE, CELL_M, HALF_M = 192, 0.25, 14.0
SCENES = ("points", "clutter", "fence", "wall", "bowed wall", "town")
ROUTES = {
    "patch": {"aperture": "all", "extent_m": 2.6 * HALF_M},
    "area": {"area_m": (-16, -16, 16, 16)},
    "beam": {"area_m": (-16, -16, 16, 16), "beam_deg": 3.0},
    "video": {"aperture": "all", "step_deg": 1.0, "extent_m": 2.4 * HALF_M},
}
ACROSS = np.linspace(-0.5, 0.5, SIZE)


@dataclass
class Case:
    scene: str
    route: str
    seed: int
    is_blurred: bool

    def __post_init__(self):
        self._rng = np.random.default_rng([self.seed, SCENES.index(self.scene), list(ROUTES).index(self.route)])
        self.bearing_deg = self._rng.uniform(0, 360)
        self.has_point = self.scene in ("points", "clutter", "town")
        self.error_rad = self._error_rad() * self.is_blurred
        self.loss_db = _loss_db(self.error_rad)

    def arrays(self):
        """The echoes, in clutter whose mean power in the image is 1."""
        rng, arrays = self._rng, record([], SIZE, cell_m=CELL_M, bearing_deg=self.bearing_deg)
        if self.route == "beam":  # which points square to the track, so that must be straight
            arrays["position_m"] = np.linspace(*arrays["position_m"][[0, -1]], SIZE)
        places, amplitudes = self._scatterers()
        turned = (places[:, 0] + 1j * places[:, 1]) * np.exp(-1j * np.radians(self.bearing_deg))
        samples = sum(a * echoes(arrays, [(p.real, p.imag)], SIZE) for p, a in zip(turned, amplitudes, strict=True))
        gain = np.sum(window_named("taylor-35").sampled(SIZE) ** 2)  # the window sums to 1
        samples += (rng.standard_normal((SIZE, SIZE, 2)) @ [1, 1j]) / np.sqrt(2) / gain
        return arrays | {"samples": (samples * np.exp(1j * self.error_rad)[:, None]).astype(np.complex64)}

    def _scatterers(self):
        """Places across and down-range, and amplitudes."""
        rng = self._rng

        def points(count, least_db, most_db):
            amplitudes = 10 ** (rng.uniform(least_db, most_db, count) / 20) * np.exp(2j * np.pi * rng.random(count))
            return rng.uniform(-0.75 * HALF_M, 0.75 * HALF_M, (count, 2)), amplitudes

        def row(spacing_m, bow_m, level_db, length_m):
            along_m = np.arange(-length_m / 2, length_m / 2, spacing_m)
            tilt_rad = rng.choice([0, rng.normal(0, 0.005), rng.normal(0, 0.03)])
            places = (along_m + 4j * bow_m * (along_m / length_m) ** 2) * np.exp(1j * tilt_rad)
            amplitude = 10 ** (level_db / 20) * min(spacing_m / CELL_M, 1)
            return np.c_[places.real, places.imag] + rng.uniform([-4, -10], [4, 10]), np.full(len(places), amplitude)

        rows = range(rng.integers(1, 4))
        parts = {
            "points": lambda: [points(rng.integers(1, 8), 35, 50)],
            "clutter": lambda: [points(rng.integers(1, 6), 20, 26)],
            "fence": lambda: [row(rng.uniform(0.6, 2.5), 0, rng.uniform(20, 40), rng.uniform(8, 18)) for _ in rows],
            "wall": lambda: [row(0.12, 0, rng.uniform(20, 40), rng.uniform(2, 10)) for _ in rows],
            "bowed wall": lambda: [row(0.12, 0.05, rng.uniform(20, 40), rng.uniform(4, 12)) for _ in rows],
            "town": lambda: [points(30, 15, 35), row(0.12, 0, 30, 5), row(1.0, 0, 28, 10)],
        }[self.scene]()
        return np.vstack([places for places, _ in parts]), np.concatenate([amplitudes for _, amplitudes in parts])

    def _error_rad(self):
        """An error with no mean or slope that loses from 3 to 12 dB: slow, or a vibration."""
        rng, wanted_db = self._rng, self._rng.uniform(3.5, 12)
        shape = np.polynomial.legendre.legval(2 * ACROSS, np.r_[0, 0, rng.standard_normal(5) / np.arange(1, 6)])
        if rng.random() < 0.3:
            shape = np.cos(2 * np.pi * rng.uniform(2, 9) * ACROSS + rng.uniform(0, 7))
        shape -= np.polyval(np.polyfit(ACROSS, shape, 1), ACROSS)
        scales = np.geomspace(0.5, 40, 90) / shape.std()
        return shape * min(scales, key=lambda scale: abs(_loss_db(scale * shape) - wanted_db) + scale * shape.std() / 9)


def _loss_db(error_rad):
    weights = window_named("taylor-35").at(ACROSS)
    return -20 * np.log10(np.abs(np.fft.fft(weights * np.exp(1j * error_rad), 8 * SIZE)).max() / weights.sum())


def cases(seeds):
    """Every scene by every route: in focus, and blurred too if it holds a point."""
    every = (Case(*each) for each in product(SCENES, ROUTES, seeds, (False, True)))
    return [case for case in every if case.has_point or not case.is_blurred]
