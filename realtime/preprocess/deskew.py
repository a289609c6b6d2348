"""Makes raw pulses from the A/D converter ready for any image former."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.fft

from radar_sim.model import geometry
from radar_sim.model.aperture import Aperture
from radar_sim.model.phase_history import SPEED_OF_LIGHT_M_S, PhaseHistory
from radar_sim.numerics.phasor import phasors
from realtime.dsp.interpolation import interpolate
from realtime.dsp.windows import Window

_LEAST_VIDEO_GAIN = 0.5  # further out the filter is there to stop aliases, and must not be undone
_CROSSFADE = 0.2  # between range channels, as a share of one's depth


class Deskew:
    """Undoes the front end and weights both axes. Give it one aperture's pulses in order.

    Range channels are joined into one swath, unless the image former `keeps_channels` apart.
    """

    def __init__(self, aperture: Aperture, window: Window, keeps_channels: bool = False) -> None:
        self._aperture = aperture
        self._keeps_channels = keeps_channels and aperture.channels is not None
        self._sample_weights = window.sampled(aperture.grid.samples).astype(np.float32)
        if keeps_channels and aperture.channels:
            self._sample_weights = np.tile(
                window.sampled(aperture.channels.samples).astype(np.float32), aperture.range_channel_count
            )
        self._pulse_weights = window.sampled(aperture.grid.pulses).astype(np.float32)

    def prepare(self, pulses: PhaseHistory) -> PhaseHistory:
        aperture = self._aperture
        if not aperture.is_raw:
            return pulses
        if self._keeps_channels and aperture.channels:
            lines = scipy.fft.ifft(_beats(pulses, aperture), overwrite_x=True)
            pulses = replace(pulses, samples=_middle(lines, aperture.channels.samples).reshape(len(pulses), -1))
        else:
            pulses = plain_pulses(pulses, aperture, aperture.grid.samples)
        weights, self._pulse_weights = np.split(self._pulse_weights, [len(pulses)])
        return replace(pulses, samples=pulses.samples * (weights[:, None] * self._sample_weights))


class FlownAperture:
    """A radar's own aperture, kept as the raw bursts that it delivered."""

    def __init__(self, aperture: Aperture, bursts: list[PhaseHistory], window: Window) -> None:
        self.aperture = aperture
        self.bursts = bursts
        self._window = window

    def weighted(self, keeps_channels: bool = False) -> Iterator[PhaseHistory]:
        return map(Deskew(self.aperture, self._window, keeps_channels).prepare, self.bursts)

    def gridded(self, wanted: range, keeps_channels: bool = False) -> Iterator[PhaseHistory]:
        first = 0
        for pulses in self.weighted(keeps_channels):
            if len(some := pulses[max(wanted.start - first, 0) : max(wanted.stop - first, 0)]):
                yield some
            first += len(pulses)


def plain_pulses(raw: PhaseHistory, aperture: Aperture, samples: int) -> PhaseHistory:
    """A burst as the plain equation of `PhaseHistory` has it, with so many samples across the band.

    Only the antenna pattern is left on it, and the range loss beyond that at the reference range.
    """
    beats, settings = _beats(raw, aperture), plain_settings(raw, aperture, samples)
    length, own = beats.shape[2], aperture.grid.samples if aperture.channels is None else aperture.channels.samples
    if aperture.channels is None and samples == own:
        return replace(settings, samples=_middle(scipy.fft.ifft(beats[:, 0], overwrite_x=True), samples))
    offsets = np.arange(samples) - samples // 2
    places = np.tile(length // 2 + offsets * own / samples, (len(raw), 1))
    if aperture.channels is None:
        return replace(settings, samples=interpolate(scipy.fft.ifft(beats[:, 0], overwrite_x=True), places))

    channels, grid = aperture.channels, aperture.grid
    paths_m = geometry.phase_path_m(channels.points_m[:, None], raw.position_m @ aperture.axes.T)
    wavenumbers_rad_m = grid.centre_wavenumber_rad_m + offsets * grid.band_rad_m / samples
    joined = np.zeros((len(raw), samples), np.complex64)
    for number, path_m in enumerate(paths_m):
        range_m = -path_m[:, None] - 2 * np.pi * scipy.fft.fftfreq(length, grid.band_rad_m / own)
        depth = (range_m - channels.middle_m) / channels.depth_m + len(paths_m) / 2 - number  # 0 to 1 in its share
        rising, falling = (np.sin(np.pi / 2 * np.clip(0.5 + d / _CROSSFADE, 0, 1)) ** 2 for d in (depth, 1 - depth))
        share = (rising if number else 1) * (falling if number < len(paths_m) - 1 else 1)
        lines = scipy.fft.ifft(beats[:, number] * np.float32(share))
        joined += interpolate(lines, places) * phasors(np.outer(path_m, wavenumbers_rad_m))
    return replace(settings, samples=joined)


def plain_settings(raw: PhaseHistory, aperture: Aperture, samples: int) -> PhaseHistory:
    """`raw`, with the frequencies that `plain_pulses` gives it."""
    assert aperture.front_end is not None
    centre_hz = raw.start_frequency_hz + aperture.front_end.samples // 2 * raw.frequency_step_hz
    step_hz = raw.frequency_step_hz * (aperture.channels or aperture.grid).samples / samples
    return replace(raw, start_frequency_hz=centre_hz - samples // 2 * step_hz, frequency_step_hz=step_hz)


def _beats(raw: PhaseHistory, aperture: Aperture) -> np.ndarray:
    """(pulses, channels, samples) spectra, free of residual video phase, video droop and the reference's range loss.

    The first two depend on differential range alone, and differential range is beat frequency.
    """
    front_end = aperture.front_end
    assert front_end is not None
    lines = raw.samples.reshape(len(raw), -1, front_end.samples)
    if front_end.has_offset_video:  # its mirror image ends up at half the PRF, where no Doppler filter passes it
        to_baseband = 2 * np.sqrt(front_end.samples) * (-1j) ** (np.arange(len(raw)) % 4)
        beats = lines * to_baseband.astype(np.complex64)[:, None, None]
    else:
        beats = scipy.fft.fft(lines)
    differential_m = np.outer(SPEED_OF_LIGHT_M_S / (2 * raw.frequency_step_hz), scipy.fft.fftfreq(front_end.samples))
    gain = np.maximum(front_end.video_gain(differential_m.astype(np.float32)), _LEAST_VIDEO_GAIN)
    gain *= front_end.path_gain(raw.reference_range_m).astype(np.float32)[:, None]
    beats *= (phasors(-front_end.video_phase_rad_m2 * differential_m**2) * (1 / gain))[:, None]
    return beats


def _middle(lines: np.ndarray, samples: int) -> np.ndarray:
    guard = lines.shape[-1] // 2 - samples // 2
    return lines[..., guard : guard + samples]
