"""Makes raw pulses from the A/D converter ready for any image former."""

from collections.abc import Iterator

import numpy as np
import scipy.fft

from radar_sim.aperture import Aperture
from radar_sim.front_end import FrontEnd
from radar_sim.pulses import SPEED_OF_LIGHT_M_S, PhaseHistory
from realtime.imaging.phases import phasors
from realtime.imaging.windows import Window

_LEAST_VIDEO_GAIN = 0.5  # further out the filter is there to stop aliases, and must not be undone


class Intake:
    """Removes residual video phase and weights both axes. Give it one aperture's pulses in order."""

    def __init__(self, aperture: Aperture, window: Window, keeps_channels: bool = False) -> None:
        self._front_end = aperture.front_end if aperture.is_raw else None
        self._sample_weights = window.sampled(aperture.grid.samples).astype(np.float32)
        self._pulse_weights = window.sampled(aperture.grid.pulses).astype(np.float32)

    def prepare(self, pulses: PhaseHistory) -> PhaseHistory:
        if self._front_end is None:
            return pulses
        pulses = deskew(pulses, self._front_end, len(self._sample_weights))
        weights, self._pulse_weights = np.split(self._pulse_weights, [len(pulses)])
        pulses.samples[:] *= weights[:, None] * self._sample_weights
        return pulses


class FlownAperture:
    """A radar's own aperture, kept as the raw bursts that it delivered."""

    def __init__(self, aperture: Aperture, bursts: list[PhaseHistory], window: Window) -> None:
        self.aperture = aperture
        self.bursts = bursts
        self._window = window

    def weighted(self) -> Iterator[PhaseHistory]:
        return map(Intake(self.aperture, self._window).prepare, self.bursts)

    def gridded(self, wanted: range, keeps_channels: bool = False) -> Iterator[PhaseHistory]:
        first = 0
        for pulses in self.weighted():
            if len(some := pulses[max(wanted.start - first, 0) : max(wanted.stop - first, 0)]):
                yield some
            first += len(pulses)


def deskew(pulses: PhaseHistory, front_end: FrontEnd, samples: int) -> PhaseHistory:
    """The middle `samples` of each pulse, free of residual video phase, video droop and the scene centre's range loss.

    That phase depends on differential range alone, and differential range is beat frequency.
    """
    differential_m = np.outer(SPEED_OF_LIGHT_M_S / (2 * pulses.frequency_step_hz), scipy.fft.fftfreq(front_end.samples))
    beats = scipy.fft.fft(pulses.samples)
    beats *= phasors(-front_end.video_phase_rad_m2 * differential_m**2)
    gain = np.maximum(front_end.video_gain(differential_m), _LEAST_VIDEO_GAIN)
    beats *= (1 / (gain * front_end.path_gain(pulses.reference_range_m)[:, None])).astype(np.float32)
    guard = front_end.samples // 2 - samples // 2
    return PhaseHistory(
        scipy.fft.ifft(beats, overwrite_x=True)[:, guard : guard + samples],
        pulses.start_frequency_hz + guard * pulses.frequency_step_hz,
        pulses.frequency_step_hz,
        pulses.position_m,
        pulses.reference_range_m,
        pulses.time_s,
    )
