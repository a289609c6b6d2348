"""Imaging modes. A mode says how a flight is cut into apertures, and which ground each of them images."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from radar_sim.model.geometry import swept_angles_deg
from radar_sim.model.phase_history import PhaseHistory
from realtime.errors import InputError
from realtime.plan.framing import AngleFramer, Cut, FlownFramer, Framer
from realtime.plan.request import Request
from realtime.plan.scans import PassFramer, StretchFramer
from realtime.plan.tasks import Tiling
from realtime.plan.tiling import Tiler
from realtime.pulses.echoes import is_close_scan
from realtime.pulses.sampling import facing_patch
from realtime.pulses.source import FEWEST_PULSES, Pulses

_SHORTEST_LAST_FRAME = 0.5  # of the usual span, in a flight whose length was not known beforehand


class Mode(ABC):
    """One way to image an input. `outline` holds its pulses so far. Making one raises InputError if it cannot serve."""

    per_frame = 1  # apertures
    frames_flown = 0  # that the input says it holds, if other settings than its own may need more pulses
    earlier_frames: float = 0  # how many must be formed before a frame, for it to come out as in a whole run
    is_sequential = False  # whether its former must be given every frame, in order

    def __init__(self, outline: PhaseHistory, request: Request) -> None:
        self.outline, self.request, self.options = outline, request, request.options
        self.beam = request.beam(outline.metadata.beam)

    @abstractmethod
    def framer(self, has_ended: bool) -> Framer:
        """Return what cuts the flight, given whether the outline holds all of it."""

    @abstractmethod
    def tiling(self, number: int, pulses: Pulses, request: Request) -> Tiling:
        """Return the tiling of aperture `number`, given its pulses. `request` has any settings changed in flight."""

    def frames(self, cuts: Sequence[Cut]) -> dict[int, list[Cut]]:
        """Return the apertures of each frame that has all of its own, by the frame's number."""
        frames: dict[int, list[Cut]] = {}
        for cut in cuts:
            frames.setdefault(cut.frame, []).append(cut)
        return {frame: own for frame, own in frames.items() if len(own) == self.per_frame}


class Spotlight(Mode):
    """Patches about one centre, each of which faces its own aperture."""

    def framer(self, has_ended: bool) -> Framer:
        """Return the radar's own apertures, or those of the angle chosen, or else equal ones of about square cells."""
        outline, aperture, centre_m = self.outline, self.options.aperture, self.request.centre_m
        if outline.metadata.flown and aperture is None:
            return FlownFramer()
        total_deg = swept_angles_deg(outline.position_m - centre_m)[1]
        if has_ended and total_deg < 1e-6:
            raise InputError(
                "the antenna does not move across the line of sight, so there is no aperture; "
                "position_m must have its origin at the scene centre and z up, or else give --area"
            )
        if isinstance(aperture, float):
            return AngleFramer(centre_m, aperture)
        if aperture == "all" or self.beam.width_rad or is_scan(outline, self.request):
            return Framer()
        span_deg = square_span_deg(outline)
        if (frames := min(round(total_deg / span_deg), len(outline) // (2 * FEWEST_PULSES))) < 2:
            return Framer()
        if has_ended:
            return AngleFramer(centre_m, total_deg / frames, interval_deg=total_deg / len(outline))
        return AngleFramer(centre_m, span_deg, tolerance=_SHORTEST_LAST_FRAME)

    def tiling(self, number: int, pulses: Pulses, request: Request) -> Tiling:
        """Return the tiling of the patch that faces the pulses."""
        patch = facing_patch(pulses.outline, request.centre_m, self.options.extent_m, request.processing.weighting)
        return Tiler(pulses, request).for_patch(patch)


class Area(Mode):
    """One north-up image from every pulse that sees it."""

    def framer(self, has_ended: bool) -> Framer:
        """Return one aperture of the whole flight or, while that goes on, one for each pass or stretch of a scan."""
        if has_ended or self.options.aperture == "all":
            return Framer()
        if self.options.area_m:
            return PassFramer(self.options.area_m, self.beam) if self.beam.width_rad else Framer()
        assert self.outline.metadata.ranges_m is not None
        return StretchFramer(self.beam, self.outline.metadata.ranges_m[1])

    def tiling(self, number: int, pulses: Pulses, request: Request) -> Tiling:
        """Return the tiling of the rectangle that was chosen, or of the ground that the pulses cover."""
        return Tiler(pulses, request).for_area()


def is_scan(outline: PhaseHistory, request: Request) -> bool:
    """Return whether the antenna was fixed to its platform, or was too near the centre to have been held on it."""
    return outline.metadata.beam is not None or is_close_scan(outline.moved(-np.array(request.centre_m)))


def square_span_deg(outline: PhaseHistory) -> float:
    """Return the ground angle that gives about square resolution cells."""
    band_hz = outline.frequency_step_hz * outline.samples.shape[1]
    return float(np.degrees(2 * np.arctan(np.median(band_hz / (2 * outline.start_frequency_hz + band_hz)))))
