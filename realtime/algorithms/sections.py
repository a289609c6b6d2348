"""Bates's stripmap-to-spotlight compression: cuts a stripmap radar's pulses into spotlight apertures.

Referring a section's pulses to its centre is his multiplication by the conjugate chirp, but along the measured track
and at every frequency, so that it corrects motion and range migration too.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture, ApertureEnd
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.model.strip import Strip
from realtime.algorithms.doppler import UncutAperture, arrays_needed_m
from realtime.algorithms.settings import Processing
from realtime.dsp.windows import window_named
from realtime.preprocess.deskew import plain_pulses
from realtime.preprocess.digital_compensation import RecordedAperture

_SPARE = 1.08  # gusts change how much track an aperture takes


def pulses_needed_m(
    block: Aperture, processing: Processing, frame: int, section: int | None = None
) -> tuple[float, float]:
    """From where to where along the strip the beam must have pointed, for a section or else for its whole frame."""
    strip = block.strip
    assert strip is not None
    if processing.algorithm == "doppler":
        return arrays_needed_m(block, processing, frame)
    first, last = (0, strip.sections - 1) if section is None else (section, section)
    reach_m = _SPARE * strip.aperture_m / 2
    return strip.middle_m(frame, first) - reach_m, strip.middle_m(frame, last) + reach_m


class Sectioner:
    """Takes blocks of pulses in order, and holds only those that sections yet to come will want."""

    def __init__(self, processing: Processing, first_frame: int) -> None:
        self._processing = processing
        self._frame, self._section = first_frame, 0
        self._held: list[PhaseHistory] = []

    def push(
        self, block: Aperture, bursts: list[PhaseHistory], end: ApertureEnd
    ) -> Iterator[tuple[RecordedAperture | UncutAperture, ApertureEnd]]:
        strip = block.strip
        assert strip is not None
        # A block that is flown again replaces what was held of it.
        self._held = [pulses for pulses in self._held if _times_s(pulses)[0] < end.time_s[0]]
        self._held.append(PhaseHistory.join([plain_pulses(burst, block, block.grid.samples) for burst in bursts]))
        sections = 1 if self._processing.algorithm == "doppler" else strip.sections
        while not strip.frames or self._frame < strip.frames:
            start_m, stop_m = pulses_needed_m(block, self._processing, self._frame, self._section)
            self._held = [pulses for pulses in self._held if strip.aimed_m(pulses.position_m[-1]) >= start_m]
            if not self._held or strip.aimed_m(self._held[-1].position_m[-1]) < stop_m:
                return
            pulses = PhaseHistory.join(self._held)
            source = self._cut(block, strip, pulses)
            time_s, position_m = _times_s(source.history), source.history.position_m + source.aperture.centre_m
            speed_m_s = np.ptp(strip.aimed_m(position_m)) / np.ptp(time_s)
            flown = ApertureEnd.after(self._frame, strip.frame_m / sections / speed_m_s, time_s, position_m)
            # A radar that is started again must go back to the earliest block still held.
            yield (
                source,
                replace(
                    flown, site=end.site, stop_s=_times_s(pulses)[0], strip=strip, section=(self._section, sections)
                ),
            )
            self._frame, self._section = divmod(self._frame * sections + self._section + 1, sections)

    def _cut(self, block: Aperture, strip: Strip, pulses: PhaseHistory) -> RecordedAperture | UncutAperture:
        front_end = block.front_end
        assert front_end is not None
        if self._processing.algorithm == "doppler":
            return UncutAperture(block, self._frame, pulses, self._processing)
        centre_m = strip.middle_m(self._frame, self._section) * strip.along
        pulses = replace(pulses, position_m=pulses.position_m - centre_m)
        inside = np.flatnonzero(np.abs(geometry.tangent(pulses.position_m @ block.axes.T)) <= block.tangent_span / 2)
        pulses = pulses[inside[0] : inside[-1] + 1]
        # What the beam does to the centre is undone here; the rest is then as if it had been steered.
        range_m = np.linalg.norm(pulses.position_m, axis=1)
        angles_rad = geometry.beam_axes(np.array([strip.antenna_m]))[0] @ (pulses.position_m.T / range_m)
        gain = front_end.antenna.gain(*angles_rad) * (pulses.reference_range_m / range_m) ** 2
        pulses = replace(pulses, samples=pulses.samples * (1 / gain).astype(np.float32)[:, None])
        section = RecordedAperture(self._frame, pulses, block.sides_m, window_named(self._processing.window), front_end)
        section.aperture = replace(section.aperture, centre_m=tuple(centre_m), strip=strip)
        return section


def _times_s(pulses: PhaseHistory) -> np.ndarray:
    assert pulses.time_s is not None
    return pulses.time_s
