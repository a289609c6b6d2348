"""Schedules for a beam that is held on a patch: apertures of equal angle, or those that the radar flew."""

from dataclasses import dataclass
from math import floor
from typing import Self

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.area import Placement
from radar_sim.model.patch import Patch, Vector
from radar_sim.model.phase_history import PhaseHistory
from realtime.dsp.windows import Window
from realtime.errors import InputError
from realtime.findings import Finding
from realtime.image.strip_layout import section_placement
from realtime.pulses.sampling import facing_patch
from realtime.pulses.schedule import ApertureSchedule

FEWEST_PULSES = 8

SPAN_TOLERANCE = 0.02  # "4 degrees" of data spans one pulse interval less than that


@dataclass(frozen=True, kw_only=True)
class AngleSchedule(ApertureSchedule):
    """Apertures of equal ground angle, each of a patch about one centre. Progress is in degrees."""

    centre_m: Vector
    extent_m: tuple[float, ...] | None  # None is what the pulses support

    @classmethod
    def of(
        cls,
        outline: PhaseHistory,
        aperture: float | str | None,
        centre_m: Vector,
        extent_m: tuple[float, ...] | None,
        window: Window,
    ) -> Self:
        """Return the schedule for all of `outline`. `aperture` is degrees, "all", or None for about square cells."""
        _, total_deg = swept_angles_deg(outline.position_m - centre_m)
        if total_deg < 1e-6:
            raise InputError(
                "the antenna does not move across the line of sight, so there is no aperture; "
                "position_m must have its origin at the scene centre and z up, or else give --area"
            )
        span_deg, count = _span_and_count(outline, aperture, total_deg)
        if count * FEWEST_PULSES > len(outline):
            raise _too_few_pulses(span_deg)
        metadata = outline.metadata
        return cls(
            start=0,
            span=span_deg,
            step=span_deg,
            count=count,
            metadata=metadata,
            window=window,
            centre_m=centre_m,
            extent_m=extent_m,
        )

    def progress(self, position_m: np.ndarray) -> np.ndarray:
        """Return the degrees swept from half an interval before the first pulse."""
        swept_deg, total_deg = swept_angles_deg(position_m - self.centre_m)
        return swept_deg + total_deg / len(position_m) / 2

    def patch(self, number: int, pulses: PhaseHistory) -> Patch:
        """Return the rectangle about the centre that faces the pulses."""
        return facing_patch(pulses, self.centre_m, self.extent_m, self.window)

    def locate(self, position_m: np.ndarray) -> dict[int, slice]:
        """Leave out the apertures that fall in a gap of the pulses, and warn of pulses that none takes."""
        kept = [some for some in super().locate(position_m).values() if some.stop - some.start >= FEWEST_PULSES]
        if not kept:
            raise _too_few_pulses(self.span)
        if unused := len(position_m) - sum(some.stop - some.start for some in kept):
            message = f"{unused} of {len(position_m)} pulses do not fill an aperture of {self.span:.3g} degrees"
            Finding.UNUSED_PULSES.warn(f"{message} and are not imaged")
        return dict(enumerate(kept))


@dataclass(frozen=True, kw_only=True)
class FlownSchedule(ApertureSchedule):
    """The apertures that a spotlight or mosaic radar flew. Progress counts them, so it needs the whole flight."""

    centre_m: Vector
    extent_m: tuple[float, ...] | None  # None is what the radar was set for

    @classmethod
    def of(cls, outline: PhaseHistory, centre_m: Vector, extent_m: tuple[float, ...] | None, window: Window) -> Self:
        """Return the schedule for all of `outline`, whose metadata lists the radar's apertures."""
        metadata = outline.metadata
        return cls(
            start=0,
            span=1,
            step=1,
            count=len(metadata.flown),
            metadata=metadata,
            window=window,
            centre_m=centre_m,
            extent_m=extent_m,
        )

    def progress(self, position_m: np.ndarray) -> np.ndarray:
        """Return the number of the aperture that each of the flight's pulses was flown in."""
        return np.repeat(np.arange(self.count), [aperture.grid.pulses for aperture in self.metadata.flown])

    def patch(self, number: int, pulses: PhaseHistory) -> Patch:
        """Return the rectangle about the centre, or in a mosaic the patch that the beam was held on."""
        if self.metadata.strip is None:
            return facing_patch(pulses, self.centre_m, self.extent_m, self.window)
        flown = self.metadata.flown[number].patch
        return Patch.facing(pulses.position_m, flown.centre_m, flown.sides_m)

    def placement(self, number: int) -> Placement | None:
        """Return a mosaic's patch's place on its strip."""
        strip = self.metadata.strip
        return section_placement(strip, self.metadata.flown[number].index) if strip else None


def swept_angles_deg(position_m: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the ground angle swept by each pulse, and by them all with half an interval added at each end."""
    bearing_deg = np.degrees(geometry.bearings_rad(position_m))
    swept_deg = np.maximum.accumulate((bearing_deg - bearing_deg[0]) * np.sign(bearing_deg[-1] - bearing_deg[0]))
    return swept_deg, swept_deg[-1] * len(position_m) / (len(position_m) - 1)


def _too_few_pulses(span_deg: float) -> InputError:
    return InputError(f"an aperture of {span_deg:.3g} degrees holds under {FEWEST_PULSES} pulses; give a wider one")


def aperture_span_deg(history: PhaseHistory, aperture: float | str | None) -> float:
    """Return the degrees that `aperture` gives, or with None those that give about square resolution cells."""
    if aperture is None:
        band_hz = history.frequency_step_hz * history.samples.shape[1]
        return float(np.degrees(2 * np.arctan(np.median(band_hz / (2 * history.start_frequency_hz + band_hz)))))
    try:
        span_deg = float(aperture)
    except (TypeError, ValueError):
        span_deg = np.nan
    if not 0 < span_deg < np.inf:
        raise InputError(f"the aperture must be a positive number of degrees, or all, not {aperture!r}")
    return span_deg


def _span_and_count(history: PhaseHistory, aperture: float | str | None, total_deg: float) -> tuple[float, int]:
    if aperture == "all":
        return total_deg, 1
    span_deg = aperture_span_deg(history, aperture)
    if aperture is None:
        frames = max(min(round(total_deg / span_deg), len(history) // (2 * FEWEST_PULSES)), 1)
        return total_deg / frames, frames
    frames = floor(total_deg / span_deg + SPAN_TOLERANCE)
    if frames == 0:
        raise InputError(f"the input spans {total_deg:.3g} degrees, not {span_deg:g}; give a narrower aperture, or all")
    return span_deg, frames
