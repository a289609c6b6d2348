"""Cuts two passes to the part of the ground's spectrum that both saw, since only that part is coherent.

A sample at frequency `f`, from depression `psi`, measures the ground's spectrum at the wavenumber
`4 pi f cos(psi) / c`, in the direction of its bearing. Pulses are dropped until the bearings agree, and samples until
the wavenumbers do. The image former's window then lies on the same spectrum in both passes.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.beam import Beam
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.pulses.track import Track

LEAST_SHARE = 0.25  # of the narrower band, and of the narrower aperture
_FEWEST = 8  # pulses, and samples


class Pass(NamedTuple):
    """One antenna's pulses, and the beam that says which of them see which ground."""

    pulses: PhaseHistory
    beam: Beam


@dataclass(frozen=True)
class _Support:
    """Where n pulses sample the spectrum of the ground about one place. Each array is (n,)."""

    bearing_rad: np.ndarray
    cosine: np.ndarray  # of the depression
    lowest_rad_m: np.ndarray
    highest_rad_m: np.ndarray

    @classmethod
    def of(cls, pulses: PhaseHistory, centre_m: np.ndarray) -> Self:
        position_m = pulses.position_m - centre_m
        cosine = np.hypot(*position_m[:, :2].T) / np.linalg.norm(position_m, axis=1)
        edges_hz = pulses.start_frequency_hz + np.outer([-0.5, pulses.samples.shape[1] - 0.5], pulses.frequency_step_hz)
        return cls(geometry.bearings_rad(position_m), cosine, *(RAD_PER_M_HZ * edges_hz * cosine))

    def __getitem__(self, pulses: slice | np.ndarray) -> Self:
        return type(self)(*(values[pulses] for values in vars(self).values()))

    def near(self, other: Self) -> Self:
        """Return the support with its bearings in the same turn as another's."""
        turns = np.rint((self.span_rad.mean() - other.span_rad.mean()) / (2 * np.pi))
        return replace(self, bearing_rad=self.bearing_rad - 2 * np.pi * turns)

    def moved(self, offset_rad_m: np.ndarray) -> Self:
        """Return the support with a small (2,) wavenumber, east and north, added to it."""
        sine, cosine = np.sin(self.bearing_rad), np.cos(self.bearing_rad)
        outwards, sideways = offset_rad_m @ [sine, cosine], offset_rad_m @ [cosine, -sine]
        turn_rad = 2 * sideways / (self.lowest_rad_m + self.highest_rad_m)
        return type(self)(
            self.bearing_rad + turn_rad, self.cosine, self.lowest_rad_m + outwards, self.highest_rad_m + outwards
        )

    @property
    def span_rad(self) -> np.ndarray:
        """The (2,) least and greatest bearing, with half an interval added at each end."""
        half_rad = np.ptp(self.bearing_rad) / max(len(self.bearing_rad) - 1, 1) / 2
        return np.array([self.bearing_rad.min() - half_rad, self.bearing_rad.max() + half_rad])

    def band_at(self, bearing_rad: np.ndarray) -> np.ndarray:
        """Return the (2, m) lowest and highest wavenumber at m bearings."""
        order = np.argsort(self.bearing_rad)
        edges = self.lowest_rad_m, self.highest_rad_m
        return np.array([np.interp(bearing_rad, self.bearing_rad[order], edge[order]) for edge in edges])


def shared_angle_rad(first: PhaseHistory, second: PhaseHistory, centre_m: np.ndarray) -> float:
    """Return the span of the bearings from which both passes see a (3,) place. It is negative for a gap."""
    one = _Support.of(first, centre_m)
    spans_rad = np.array([one.span_rad, _Support.of(second, centre_m).near(one).span_rad])
    return float(spans_rad[:, 1].min() - spans_rad[:, 0].max())


def cut_to_common(first: Pass, second: Pass, centre_m: np.ndarray, offset_rad_m: np.ndarray) -> tuple[Pass, Pass]:
    """Return both passes with only the spectrum that they share at a (3,) place. Raise InputError if that is little.

    The second's spectrum lies `offset_rad_m`, (2,) east and north, from where its track puts it.
    """
    one = _Support.of(first.pulses, centre_m)
    two = _Support.of(second.pulses, centre_m).near(one).moved(offset_rad_m)
    if first.beam.width_rad and second.beam.width_rad:
        return _cut_beams((first, second), (one, two), centre_m)
    low_rad, high_rad = _common_bearings_rad(one.span_rad, two.span_rad)
    runs = [_run((low_rad <= each.bearing_rad) & (each.bearing_rad <= high_rad)) for each in (one, two)]
    one, two = one[runs[0]], two[runs[1]]
    _require_band(one, two)
    bands = [
        np.array([np.maximum(own.lowest_rad_m, lowest), np.minimum(own.highest_rad_m, highest)])
        for own, other in ((one, two), (two, one))
        for lowest, highest in [other.band_at(own.bearing_rad)]
    ]
    width_rad_m = min(float(np.diff(band, axis=0).min()) for band in bands)
    cut = [
        Pass(_within(each.pulses[run], own, band.mean(axis=0), width_rad_m), each.beam)
        for each, run, own, band in zip((first, second), runs, (one, two), bands, strict=True)
    ]
    return cut[0], cut[1]


def _cut_beams(
    passes: tuple[Pass, Pass], supports: tuple[_Support, _Support], centre_m: np.ndarray
) -> tuple[Pass, Pass]:
    """With a fixed beam, each pixel has its own pulses. So the beams are narrowed, and all pulses are cut alike."""
    runs, aims_rad, sides = [], [], []
    for (pulses, beam), support in zip(passes, supports, strict=True):
        heading, sight_m = Track.of(pulses.position_m, pulses.forward).heading, centre_m - pulses.position_m
        if not (is_seen := beam.sees(sight_m, heading)).any():
            raise InputError("one pass's beam never sees the middle of that ground; choose ground that both see")
        runs.append(_run(is_seen))
        middle = (runs[-1].start + runs[-1].stop) // 2
        (east, north, _), cosine = heading[middle], support.cosine[middle]
        sides.append(np.sign(np.cross(heading[middle], sight_m[middle])[2]))
        edges_rad = np.arcsin(np.clip(np.array(beam.sines) / cosine, -1, 1))
        aims_rad.append(np.sort(np.arctan2(east, north) - sides[-1] * (np.pi / 2 - edges_rad)))
    turn_rad = 2 * np.pi * np.rint((aims_rad[1].mean() - aims_rad[0].mean()) / (2 * np.pi))
    common_rad = np.array(_common_bearings_rad(aims_rad[0], aims_rad[1] - turn_rad))
    one, two = (support[run] for support, run in zip(supports, runs, strict=True))
    _require_band(one, two)
    middles = [each[len(each.cosine) // 2 :][:1] for each in (one, two)]
    lowest, highest = max(m.lowest_rad_m[0] for m in middles), min(m.highest_rad_m[0] for m in middles)
    cut = []
    for (pulses, beam), middle, own_rad, side in zip(
        passes, middles, (aims_rad[0], aims_rad[1] - turn_rad), sides, strict=True
    ):
        ground_rad = np.arcsin(np.clip(np.array(beam.sines) / middle.cosine, -1, 1))
        ground_rad = ground_rad + (side * (common_rad - own_rad))[:: int(side)]
        edges_rad = np.arcsin(np.sin(ground_rad) * middle.cosine)
        narrowed = Beam(beam.side, float(np.ptp(edges_rad)), float(edges_rad.mean()))
        cut.append(Pass(_within(pulses, middle, np.array([lowest + highest]) / 2, highest - lowest), narrowed))
    return cut[0], cut[1]


def _run(is_kept: np.ndarray) -> slice:
    if len(kept := np.flatnonzero(is_kept)) < _FEWEST:
        raise InputError(f"a pass has under {_FEWEST} pulses from the directions that both look from; give more")
    return slice(kept[0], kept[-1] + 1)


def _common_bearings_rad(one_rad: np.ndarray, two_rad: np.ndarray) -> tuple[float, float]:
    low_rad, high_rad = max(one_rad[0], two_rad[0]), min(one_rad[1], two_rad[1])
    spans_rad = np.ptp([one_rad, two_rad], axis=1)
    if high_rad - low_rad < LEAST_SHARE * spans_rad.min():
        apart_deg, most_deg = np.degrees(
            [abs(one_rad.mean() - two_rad.mean()), spans_rad.mean() - LEAST_SHARE * spans_rad.min()]
        )
        raise InputError(
            f"the passes are too far apart to be coherent: their look directions differ by {apart_deg:.3g} degrees in "
            f"azimuth, and must be within {most_deg:.3g} degrees; give apertures that see the scene from the same angle"
        )
    return low_rad, high_rad


def _require_band(one: _Support, two: _Support) -> None:
    """Raise InputError, with the angle that would do, if the passes share too little of their bands."""
    bearing_rad = np.array([np.median(one.bearing_rad)])
    bands_rad_m = np.array([one.band_at(bearing_rad), two.band_at(bearing_rad)])[..., 0]
    least_rad_m = LEAST_SHARE * np.ptp(bands_rad_m, axis=1).min()
    if bands_rad_m[:, 1].min() - bands_rad_m[:, 0].max() >= least_rad_m:
        return
    cosines = np.array([np.median(each.cosine) for each in (one, two)])
    (lowest, highest), (low, high) = bands_hz = bands_rad_m / cosines[:, None] / RAD_PER_M_HZ
    if min(highest, high) - max(lowest, low) < LEAST_SHARE * np.ptp(bands_hz, axis=1).min():
        raise InputError(
            f"the passes cannot be coherent: their bands are {lowest / 1e9:.4g} to {highest / 1e9:.4g} GHz and "
            f"{low / 1e9:.4g} to {high / 1e9:.4g} GHz; give passes that share a band"
        )
    # The second's band slides with the cosine of its depression, until it leaves the first's at one end or the other.
    ends_rad_m = bands_rad_m[0] + [least_rad_m, -least_rad_m]
    limits = np.clip(ends_rad_m / (RAD_PER_M_HZ * np.array([high, low])), 0, 1)
    first_deg, second_deg, *limits_deg = np.degrees(np.arccos([*cosines, *limits]))
    most_deg = abs(limits_deg[int(second_deg < first_deg)] - first_deg)
    raise InputError(
        f"the passes are too far apart to be coherent: their depression angles, {first_deg:.2f} and {second_deg:.2f} "
        f"degrees, differ by {abs(second_deg - first_deg):.3g} degrees, and must be within {most_deg:.3g} degrees; "
        "fly the second pass nearer to the first"
    )


def _within(pulses: PhaseHistory, support: _Support, middle_rad_m: np.ndarray, width_rad_m: float) -> PhaseHistory:
    """Return the pulses with only the samples whose ground wavenumbers are within a band about each one's middle."""
    samples = pulses.samples.shape[1]
    step_rad_m = (support.highest_rad_m - support.lowest_rad_m) / samples
    if (count := min(round(width_rad_m / float(np.median(step_rad_m))), samples)) < _FEWEST:
        raise InputError("at some bearing the passes share no band, as their tracks cross; give a narrower --aperture")
    first = np.rint((middle_rad_m - support.lowest_rad_m) / step_rad_m - count / 2).clip(0, samples - count)
    first = np.broadcast_to(first.astype(np.intp), len(pulses))
    runs = np.lib.stride_tricks.sliding_window_view(pulses.samples, count, axis=1)
    return replace(
        pulses,
        samples=runs[np.arange(len(pulses)), first],
        start_frequency_hz=pulses.start_frequency_hz + first * pulses.frequency_step_hz,
        metadata=pulses.metadata.without_apertures(),
    )
