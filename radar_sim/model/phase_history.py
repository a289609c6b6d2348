"""Pulses, as a radar or a file delivers them, and what is known about them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import accumulate
from typing import Any
from zlib import crc32

import numpy as np

from radar_sim.model.aperture import Changes, RadarAperture
from radar_sim.model.beam import Beam
from radar_sim.model.front_end import Antenna
from radar_sim.model.geodesy import Site
from radar_sim.model.patch import Patch
from radar_sim.model.provenance import UNKNOWN, Provenance
from radar_sim.model.strip import Strip
from radar_sim.model.video import VideoRate

ASSUMED_SPEED_M_S = 100.0  # of a flight whose pulses have no times

_SHORTEST_STEP_M = 1e-6


@dataclass(frozen=True)
class Metadata:
    """What is known of some pulses, beyond each one's own settings. It stays with them when they are sliced."""

    site: Site | None = None  # where the origin of their positions is
    epoch_s: float = 0.0  # the Unix time at which their `time_s` is 0
    antenna: Antenna | None = None  # whose pattern and range loss are still on the samples
    extent_m: float | None = None  # side of the square patch that the radar was set for
    imaged_with: Changes = ()  # the algorithm, autofocus and window that formed them as they were flown
    is_movable: bool = False  # whether they were simulated, and so may be put at any site
    flown: tuple[RadarAperture, ...] = ()  # the radar's own apertures, if the pulses are exactly those of some
    beam: Beam | None = None  # of a scan, whose antenna is fixed to its platform and whose origin is no scene's centre
    ranges_m: tuple[float, float] | None = None  # between which whole echoes were received
    chirp_rate_hz_s: float = 0.0  # of a sweep so slow that the antenna moves during it; positions are at its middle
    provenance: Provenance = UNKNOWN
    scene: Patch | None = None  # the ground that the file says to image, which lies at the site's own height
    video: VideoRate | None = None  # that the radar's own apertures were flown for

    @property
    def autofocus(self) -> str:
        """The method of autofocus that the pulses were imaged with as they were flown."""
        return str(dict(self.imaged_with).get("autofocus", "none"))

    @property
    def strip(self) -> Strip | None:
        """The strip that the pulses were flown along, if any."""
        return self.flown[0].strip if self.flown else None

    def of_pulses(self, pulses: slice | np.ndarray) -> "Metadata":
        """Return what still holds for a selection of the pulses."""
        if not self.flown:
            return self
        edges = list(accumulate((aperture.grid.pulses for aperture in self.flown), initial=0))
        chosen = np.arange(edges[-1])[pulses]
        if len(chosen) and (np.diff(chosen) == 1).all() and chosen[0] in edges and chosen[-1] + 1 in edges:
            return replace(self, flown=self.flown[edges.index(chosen[0]) : edges.index(chosen[-1] + 1)])
        return self.without_apertures()

    def without_apertures(self) -> "Metadata":
        """Return what holds without the radar's apertures. Only those say where a strip's beam pointed."""
        if not self.strip:
            return replace(self, flown=())
        return replace(self, flown=(), antenna=None, extent_m=None, provenance=UNKNOWN)


@dataclass(frozen=True)
class PhaseHistory:
    """Dechirped pulses.

    A scatterer at `s` adds `exp(-j 4 pi f (|p - s| - reference_range) / c)` to sample `i` of each pulse, where
    `f = start_frequency + i * frequency_step` and `p` is the antenna's position.
    """

    samples: np.ndarray  # (pulses, samples) complex64
    start_frequency_hz: np.ndarray  # (pulses,)
    frequency_step_hz: np.ndarray  # (pulses,), positive
    position_m: np.ndarray  # (pulses, 3) ENU: from the site, or within an aperture from its patch's centre
    reference_range_m: np.ndarray  # (pulses,)
    time_s: np.ndarray | None = None  # (pulses,)
    metadata: Metadata = Metadata()
    forward: np.ndarray | None = None  # (pulses, 3) ENU: the platform's nose, if that was logged. It points the beam
    doppler_shift_m: np.ndarray | None = None  # (pulses, 3), once `doppler_shifts_m` has been taken on a longer track

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, pulses: slice | np.ndarray) -> "PhaseHistory":
        return PhaseHistory(
            self.samples[pulses],
            self.start_frequency_hz[pulses],
            self.frequency_step_hz[pulses],
            self.position_m[pulses],
            self.reference_range_m[pulses],
            None if self.time_s is None else self.time_s[pulses],
            self.metadata.of_pulses(pulses),
            None if self.forward is None else self.forward[pulses],
            None if self.doppler_shift_m is None else self.doppler_shift_m[pulses],
        )

    @staticmethod
    def join(parts: Sequence["PhaseHistory"]) -> "PhaseHistory":
        """Return the parts of one collection, one after another.

        Times are kept only if every part has them and they run on from one part to the next.
        """

        def joined(name: str) -> Any:
            arrays = [getattr(part, name) for part in parts]
            return None if any(array is None for array in arrays) else np.concatenate(arrays)

        metadata = parts[0].metadata.without_apertures()
        if all(part.metadata.flown for part in parts):
            metadata = replace(parts[0].metadata, flown=tuple(each for part in parts for each in part.metadata.flown))
        arrays = {each.name: joined(each.name) for each in fields(PhaseHistory) if each.name != "metadata"}
        if arrays["time_s"] is not None and (np.diff(arrays["time_s"]) < 0).any():
            arrays["time_s"] = None
        return PhaseHistory(**arrays, metadata=metadata)

    @property
    def checksum(self) -> int:
        """A number that changes with the pulses' length, their frequencies, their positions or their reference."""
        parameters = self.start_frequency_hz, self.frequency_step_hz, self.position_m, self.reference_range_m
        return crc32(np.column_stack(parameters).tobytes(), self.samples.shape[1])

    def moved(self, shift_m: np.ndarray | tuple[float, float, float]) -> "PhaseHistory":
        """Return the same pulses with a (3,) shift added to their positions, as when the origin changes."""
        return replace(self, position_m=self.position_m + shift_m)

    def without_samples(self) -> "PhaseHistory":
        """Return each pulse's settings alone, which keep none of the samples in memory."""
        return replace(self, samples=np.empty((len(self), 0), np.complex64))

    def rising_times_s(self) -> np.ndarray:
        """Return (pulses,) times that rise strictly: the pulses' own, or those of a flight at ASSUMED_SPEED_M_S."""
        if self.time_s is not None and (np.diff(self.time_s) > 0).all():
            return self.time_s
        steps_m = np.maximum(np.linalg.norm(np.diff(self.position_m, axis=0), axis=1), _SHORTEST_STEP_M)
        flown_m = np.concatenate([[0.0], np.cumsum(steps_m)])
        if self.time_s is not None and self.time_s[-1] > self.time_s[0]:  # a clock too coarse for the pulses
            return self.time_s[0] + flown_m / flown_m[-1] * np.ptp(self.time_s)
        return flown_m / ASSUMED_SPEED_M_S

    def doppler_shifts_m(self) -> np.ndarray | None:
        """Return the (pulses, 3) vectors `d = v f / chirp_rate`, or None if the antenna stands still during a pulse.

        Doppler within a sweep puts the echo from direction `u` at the range `R - u . d`, and leaves its phase alone.
        """
        if not self.metadata.chirp_rate_hz_s or self.time_s is None or len(self) < 2:
            return self.doppler_shift_m
        middle_hz = self.start_frequency_hz + self.samples.shape[1] // 2 * self.frequency_step_hz
        velocity_m_s = np.gradient(self.position_m, self.rising_times_s(), axis=0)
        return velocity_m_s * (middle_hz / self.metadata.chirp_rate_hz_s)[:, None]
