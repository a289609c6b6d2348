"""Rails, arcs, cars, drones, circles and aircraft, from the documented equations and nothing of osar's."""

from dataclasses import dataclass

import numpy as np

from tests.support.recordings import C_M_S

KINDS = ("rail", "arc", "car", "drone", "circle", "airborne")


@dataclass
class Scan:
    """Pulses' settings, their true direction of travel, and the keywords that choose their scene."""

    arrays: dict
    heading: np.ndarray
    samples: int
    scene: dict

    def angles(self, place):
        """Each pulse's place across the beam, and whether it sees the place."""
        sight_m = np.r_[place[:2], 0] - self.arrays["position_m"]
        angle_deg = np.degrees(np.arcsin(np.sum(sight_m * self.heading, axis=1) / np.linalg.norm(sight_m, axis=1)))
        across = (angle_deg - self.scene.get("squint_deg", 0)) / self.scene.get("beam_deg", np.inf)
        side = {"left": 1, "right": -1, None: 0}[self.scene.get("look")]
        return across, (np.abs(across) <= 0.5) & (side * np.cross(self.heading, sight_m)[:, 2] >= 0)

    def phase_rad(self, place, position_m=None):
        position_m = self.arrays["position_m"] if position_m is None else position_m
        further_m = np.linalg.norm(position_m - np.r_[place[:2], 0], axis=1) - self.arrays["reference_range_m"]
        frequency_hz = self.arrays["start_frequency_hz"] + self.arrays["frequency_step_hz"] * np.arange(self.samples)
        return 4 * np.pi / C_M_S * np.outer(further_m, frequency_hz)

    def points(self, places, true_m=None):
        """The plain arrays of unit points, which every pulse receives."""
        total = sum(np.exp(-1j * self.phase_rad(place, true_m)).astype(np.complex64) for place in places)
        return self.arrays | {"samples": total}

    def noise(self, seed=0):
        """Echoes from everywhere, which is the hardest case for a fast algorithm."""
        parts = np.random.default_rng(seed).standard_normal((len(self.heading), 2 * self.samples), np.float32)
        return self.arrays | {"samples": parts.view(np.complex64)}

    def direct_sum(self, samples, place):
        """The unweighted image at a place: the mean of the pulses that see it, each by its share of the track."""
        weights = self.angles(place)[1] * np.linalg.norm(np.gradient(self.arrays["position_m"], axis=0), axis=1)
        return np.average(np.mean(samples * np.exp(1j * self.phase_rad(place)), axis=1), weights=weights)


def scan_along(position_m, centre_hz, band_hz, samples, reference_m=0.0, **scene):
    heading = np.gradient(position_m, axis=0, edge_order=2)
    arrays = {
        "start_frequency_hz": centre_hz - band_hz / 2,
        "frequency_step_hz": band_hz / samples,
        "position_m": position_m,
        "reference_range_m": reference_m,
    }
    return Scan(arrays, heading / np.linalg.norm(heading, axis=1, keepdims=True), samples, scene)


def drone_pass(length_m=260.0, pulses=12_000, samples=512, band_hz=400e6, **scene):
    """5.8 GHz from 55 m up, weaving eastwards, with the ground to its left."""
    east_m = np.linspace(-length_m / 2, length_m / 2, pulses)
    position_m = np.c_[east_m, 6 * np.sin(east_m / 45), 55 + 1.5 * np.sin(east_m / 31)]
    scene = {"area_m": (-75, 40, 75, 130), "pixel_m": 0.05, "look": "left", "beam_deg": 24} | scene
    return scan_along(position_m, 5.8e9, band_hz, samples, **scene)


def track_error_m(position_m, rng, slow_m=0.03, fast_m=0.008):
    """On each axis, rms: waves of 25 to 200 m, and of 3 to 12 m."""
    along_m = position_m[:, :1, None]

    def waves(shortest_m, longest_m):
        lengths_m = np.exp(rng.uniform(np.log(shortest_m), np.log(longest_m), (3, 8)))
        total = np.sin(2 * np.pi * (along_m / lengths_m + rng.random((3, 8)))).sum(axis=-1)
        return (total - total.mean(axis=0)) / total.std(axis=0)

    return slow_m * waves(25, 200) + fast_m * waves(3, 12)


def random_scan(seed):
    """A scene that its pulses sample well, from 0.3 to 80 GHz, and from a few range cells away to thousands."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    centre_hz = np.exp(rng.uniform(np.log(0.3e9), np.log(80e9)))
    wavelength_m, band_hz = C_M_S / centre_hz, centre_hz * np.exp(rng.uniform(np.log(0.02), np.log(0.4)))
    cell_m, pulses = C_M_S / (2 * band_hz), int(rng.integers(200, 1500))
    fewest, most = {"airborne": (300, 20_000), "circle": (10, 100)}.get(kind, (6, 300))
    range_m = cell_m * np.exp(rng.uniform(np.log(fewest), np.log(most)))
    side_m = min(range_m * rng.uniform(0.2, 0.8), cell_m * rng.uniform(40, 150))
    height_m = range_m * (rng.uniform(0.3, 1) if kind in ("drone", "circle", "airborne") else rng.choice([0, 0.1]))
    u, scene = np.linspace(-0.5, 0.5, pulses), {}
    if kind == "arc":
        arm_m = min(range_m / 8, pulses * wavelength_m / 16)
        places = arm_m * np.exp(1j * np.pi * (0.5 - 1.1 * u)) - 1j * range_m
        scene = {"look": "left", "beam_deg": rng.uniform(30, 90)}
    elif kind == "circle":
        side_m = min(side_m, pulses * wavelength_m / 24)
        places = range_m * np.exp(2j * np.pi * np.arange(pulses) / pulses)
    else:
        length_m = min(range_m * rng.uniform(0.1, 1.5), pulses * wavelength_m / 4 * max(range_m / side_m / 2, 1))
        if kind == "airborne":
            length_m = min(length_m, range_m * band_hz / centre_hz * rng.uniform(0.5, 2))
        along = u + (0.02 * np.sin(5 * u) if kind != "rail" else 0)
        places = length_m * (along + 1j * (kind != "rail") * 0.02 * np.sin(rng.uniform(2, 8) * u)) - 1j * range_m
        if kind in ("car", "drone") and length_m > 1.5 * side_m + range_m * 0.1:
            scene = {"look": "left", "beam_deg": np.degrees((length_m - 1.2 * side_m) / range_m) / 4}
    places = places * np.exp(2j * np.pi * rng.random())
    position_m = np.c_[places.real, places.imag, np.full(pulses, height_m)]
    # Every other scene with no beam is a patch that faces the track.
    is_patch = not scene and seed // len(KINDS) % 2
    scene |= {"extent_m": side_m, "aperture": "all"} if is_patch else {"area_m": np.array([-1, -1, 1, 1]) * side_m / 2}
    reference_m = np.linalg.norm(position_m, axis=1) if kind == "airborne" else 0.0
    return scan_along(position_m, centre_hz, band_hz, max(int(1.8 * side_m / cell_m), 32), reference_m, **scene)


def error_db(image, exact):
    return 10 * np.log10(np.sum(np.abs(image - exact) ** 2) / np.sum(np.abs(exact) ** 2) + 1e-30)
