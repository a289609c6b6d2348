"""The one way that a run of pulses is cut into apertures."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from radar_sim.model.aperture import Aperture, ApertureEnd
from radar_sim.model.area import Placement
from radar_sim.model.patch import Patch
from radar_sim.model.phase_history import AperturePulses, Metadata, PhaseHistory
from realtime.dsp.windows import Window
from realtime.pulses.sampling import design_aperture
from realtime.pulses.streaming import PulseStream, StreamedPulses


@dataclass(frozen=True, kw_only=True)
class ApertureSchedule(ABC):
    """Says which pulses each aperture takes, and which patch it images.

    A schedule measures each pulse's *progress* along the flight, in a unit of its own such as degrees or metres.
    Aperture `n` takes the pulses whose progress is from `start + n * step` to `span` further on, so apertures overlap
    if `step` is less than `span`. Each run of `sections` apertures makes one frame.
    """

    start: float
    span: float
    step: float
    count: int  # of apertures; 0 is endless
    sections: int = 1
    metadata: Metadata  # of the whole flight
    window: Window

    @abstractmethod
    def progress(self, position_m: np.ndarray) -> np.ndarray:
        """Return the (n,) progress, which never falls, of pulses sent from (n, 3) ENU positions."""

    @abstractmethod
    def patch(self, number: int, pulses: PhaseHistory) -> Patch:
        """Return the patch that aperture `number` images with its pulses, whose positions are from the site."""

    def placement(self, number: int) -> Placement | None:
        """Return where aperture `number` belongs in an area, or None if it stands alone."""
        return None

    def bounds(self, number: int) -> tuple[float, float]:
        """Return the progress at which aperture `number` starts and stops."""
        # Written so, apertures that only meet share one edge exactly, and no pulse falls in both or in neither.
        return self.start + number * self.step, self.start + (number + self.span / self.step) * self.step

    def locate(self, position_m: np.ndarray) -> dict[int, slice]:
        """Return the pulses of each aperture, by its number, among all those sent from (n, 3) ENU positions."""
        edges = np.searchsorted(self.progress(position_m), [self.bounds(number) for number in range(self.count)])
        return {number: slice(int(start), int(stop)) for number, (start, stop) in enumerate(edges)}

    def cut(self, number: int, pulses: PhaseHistory, patch: Patch | None = None) -> AperturePulses[Aperture]:
        """Return aperture `number`, from plain pulses that cover its bounds. Their positions are from the site.

        It images its own patch, unless another is given.
        """
        frame, section = divmod(number, self.sections)
        pulses = self._select(number, pulses)
        patch = patch or self.patch(number, pulses)
        pulses = replace(pulses, position_m=pulses.position_m - patch.centre_m, metadata=Metadata())
        time_s, position_m = pulses.rising_times_s(), pulses.position_m + patch.centre_m
        end = replace(
            ApertureEnd.after(frame, self._duration_s(time_s, position_m), time_s, position_m),
            site=self.metadata.site,
            epoch_s=self.metadata.epoch_s,
            provenance=self.metadata.provenance,
            strip=self.metadata.strip,
            section=(section, self.sections),
            placement=self.placement(number),
        )
        return AperturePulses(self._design(frame, pulses, patch), [pulses], end)

    def cut_stream(self, number: int, pulses: PulseStream, patch: Patch | None = None) -> AperturePulses[Aperture]:
        """Do as `cut` does, but leave the samples to be fetched later."""
        strip = self.metadata.strip
        if not pulses.fetch or (strip and strip.is_stripmap):  # whose schedules select pulses, and change their samples
            return self.cut(number, pulses.take(slice(None)), patch)
        cut = self.cut(number, pulses.outline, patch)
        return StreamedPulses(cut.aperture, (), cut.end, replace(pulses, outline=cut.settings))

    def _select(self, number: int, pulses: PhaseHistory) -> PhaseHistory:
        """Return the pulses that the aperture uses, out of those that cover its bounds."""
        return pulses

    def _design(self, frame: int, pulses: PhaseHistory, patch: Patch) -> Aperture:
        return design_aperture(frame, pulses, patch, self.window, self.metadata)

    def _duration_s(self, time_s: np.ndarray, position_m: np.ndarray) -> float:
        """Return the flight time from the start of this aperture to the start of the next."""
        return flight_time_s(time_s) * (self.step / self.span)


def flight_time_s(time_s: np.ndarray) -> float:
    """Return the time that pulses at (n,) times stand for, which has half an interval added at each end."""
    return float(np.ptp(time_s)) * len(time_s) / (len(time_s) - 1)
