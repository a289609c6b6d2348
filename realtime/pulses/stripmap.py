"""Schedules for a fixed beam, and Bates's stripmap-to-spotlight compression.

A section of the strip is referred to its own centre `s`: sample `i` of pulse `n` is multiplied by
`exp(j 4 pi f(i, n) (|p(n) - s| - reference_range(n)) / c)`, which digital motion compensation does. That is Bates's
multiplication by the conjugate chirp, but along the measured track and at every frequency, so that it corrects motion
and range migration too. The section is then a spotlight aperture.
"""

from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Self

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import RadarAperture
from radar_sim.model.area import Placement
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import Metadata, PhaseHistory
from radar_sim.model.strip import Strip
from realtime.dsp.windows import Window
from realtime.image.strip_layout import section_placement
from realtime.pulses.schedule import ApertureSchedule

_SPARE = 1.08  # gusts change how much track an aperture takes


@dataclass(frozen=True, kw_only=True)
class StripmapSchedule(ApertureSchedule):
    """Apertures at equal steps along a strip. Progress is how far along it the beam points, in metres."""

    strip: Strip

    @property
    def block(self) -> RadarAperture:
        """The header of one of the radar's blocks of pulses, which are all alike."""
        return self.metadata.flown[0]

    @property
    def slack_m(self) -> float:
        """How far past an aperture's start its first pulse may be: a cell, and the distance between two pulses."""
        return self.strip.cell_m + self.strip.look_m * abs(self.block.grid.tangent_step) / self.block.tangent_span

    def progress(self, position_m: np.ndarray) -> np.ndarray:
        """Return how far along the strip the beam points."""
        return self.strip.aimed_m(position_m)

    def locate(self, position_m: np.ndarray) -> dict[int, slice]:
        """Leave out the apertures that end after the last pulse, or start before a first that began no flight."""
        first_m, last_m = self.progress(position_m[[0, -1]])
        numbers = takewhile(
            lambda number: self.bounds(number)[1] <= last_m, range(self.count) if self.count else count()
        )
        whole = [
            number for number in numbers if not self.block.index or self.bounds(number)[0] >= first_m - self.slack_m
        ]
        located = ApertureSchedule.locate(replace(self, count=whole[-1] + 1), position_m) if whole else {}
        return {number: located[number] for number in whole}

    def _duration_s(self, time_s: np.ndarray, position_m: np.ndarray) -> float:
        return float(self.step / (np.ptp(self.progress(position_m)) / np.ptp(time_s)))


@dataclass(frozen=True, kw_only=True)
class SectionSchedule(StripmapSchedule):
    """Overlapping sections of a strip, each of which any spotlight algorithm can form."""

    @classmethod
    def of(cls, metadata: Metadata, strip: Strip, window: Window) -> Self:
        """Return the schedule for a stripmap flight."""
        span_m = _SPARE * strip.look_m
        return cls(
            start=strip.middle_m(0) - span_m / 2,
            span=span_m,
            step=strip.section_m,
            count=strip.frames * strip.sections,
            sections=strip.sections,
            metadata=metadata,
            window=window,
            strip=strip,
        )

    def patch(self, number: int, pulses: PhaseHistory) -> Patch:
        """Return the patch that holds the section and its overlap."""
        return Patch.facing(pulses.position_m, self._centre_m(number), self.block.patch.sides_m)

    def placement(self, number: int) -> Placement:
        """Return the section's place on the strip."""
        return section_placement(self.strip, *divmod(number, self.sections))

    def _select(self, number: int, pulses: PhaseHistory) -> PhaseHistory:
        """Keep the angle that the resolution needs, and undo what the sliding beam does to the section's centre."""
        block, from_centre_m = self.block, pulses.position_m - self._centre_m(number)
        turned_rad = self.strip.curvature_per_m * self.strip.middle_m(*divmod(number, self.sections))
        tangents = geometry.tangent(from_centre_m @ geometry.look_axes(block.patch.bearing_rad + turned_rad).T)
        inside = np.flatnonzero(np.abs(tangents) <= block.tangent_span / 2)
        pulses, from_centre_m = pulses[inside[0] : inside[-1] + 1], from_centre_m[inside[0] : inside[-1] + 1]
        range_m = np.linalg.norm(from_centre_m, axis=1)
        angles_rad = self.strip.off_boresight_rad(pulses.position_m, -from_centre_m)
        gain = block.antenna.gain(*angles_rad) * (pulses.reference_range_m / range_m) ** 2
        return replace(pulses, samples=pulses.samples * (1 / gain).astype(np.float32)[:, None])

    def _centre_m(self, number: int) -> np.ndarray:
        return self.strip.centre_m(*divmod(number, self.sections))
