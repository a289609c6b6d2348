"""Deskew: makes raw pulses from the A/D converter follow the plain equation of `PhaseHistory`.

After dechirp, a scatterer at differential range `dR` has the beat frequency `2 gamma dR / c`, for chirp rate `gamma`,
and carries the residual video phase `4 pi gamma dR^2 / c^2`. So that phase and the video filter's droop are both
removed in each pulse's spectrum.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.fft

from radar_sim.model import geometry
from radar_sim.model.aperture import RadarAperture
from radar_sim.model.constants import SPEED_OF_LIGHT_M_S
from radar_sim.model.geodesy import Site
from radar_sim.model.phase_history import Metadata, PhaseHistory
from radar_sim.model.provenance import SIMULATED, Provenance
from radar_sim.model.raw_aperture import RawAperture
from radar_sim.numerics.phasor import phasors
from realtime.dsp.interpolation import interpolate
from realtime.dsp.windows import Window
from realtime.pulses.source import join_outlines

_LEAST_VIDEO_GAIN = 0.5  # further out the filter is there to stop aliases, and must not be undone
_CROSSFADE = 0.2  # between range channels, as a share of one's depth


class Deskew:
    """Undoes the front end, and weights both axes, for a radar that has compensated motion as it flew.

    Range channels are joined into one swath, unless the image former `keeps_channels` apart.
    """

    def __init__(self, aperture: RadarAperture, window: Window, keeps_channels: bool) -> None:
        self._aperture = aperture
        self._channels = aperture.range_channels if keeps_channels else None
        weights = window.sampled((self._channels or aperture.grid).samples).astype(np.float32)
        self._sample_weights = np.tile(weights, aperture.range_channel_count if self._channels else 1)
        self._pulse_weights = window.sampled(aperture.grid.pulses).astype(np.float32)

    def prepare(self, burst: PhaseHistory, first_pulse: int) -> PhaseHistory:
        """Return a burst, which starts at pulse `first_pulse` of the aperture, on the grid and weighted."""
        if self._channels:
            lines = scipy.fft.ifft(_beats(burst, self._aperture), overwrite_x=True)
            burst = replace(burst, samples=_middle(lines, self._channels.samples).reshape(len(burst), -1))
        elif self._aperture.is_raw:
            burst = plain_pulses(burst, self._aperture, self._aperture.grid.samples)
        weights = self._pulse_weights[first_pulse : first_pulse + len(burst)]
        return replace(burst, samples=burst.samples * (weights[:, None] * self._sample_weights))


def plain_aperture(raw: RawAperture, samples: int) -> PhaseHistory:
    """Return all of an aperture's pulses as `plain_pulses` gives them, with positions from the site."""
    pulses = PhaseHistory.join([plain_pulses(burst, raw.aperture, samples) for burst in raw.bursts])
    return pulses.moved(raw.aperture.patch.centre_m)


def flight_outline(flown: Sequence[RawAperture], is_on_grid: bool = True, **metadata: Any) -> PhaseHistory:
    """Return the outline of a simulated radar's apertures, once `plain_aperture` has given them all the longest pulse.

    Their samples need not be the real ones. `is_on_grid` is False for one of a pair of antennas, whose pulses are to be
    formed as any other input's. `metadata` holds any other fields of `Metadata`.
    """
    samples, parts, headers = max(raw.aperture.grid.samples for raw in flown), [], []
    for raw in flown:
        bare = PhaseHistory.join([burst.without_samples() for burst in raw.bursts])
        parts.append(
            join_outlines([plain_settings(bare, raw.aperture, samples).moved(raw.aperture.patch.centre_m)], samples)
        )
        headers.append(
            replace(raw.aperture, duration_s=raw.end.aperture_s, checksum=parts[-1].checksum if is_on_grid else -1)
        )
    return replace(
        join_outlines(parts, samples), metadata=replace(flight_metadata(headers, flown[0].end.site), **metadata)
    )


def flight_metadata(flown: Sequence[RadarAperture], site: Site | None) -> Metadata:
    """Return what a simulated radar's apertures say of their pulses, once those have been deskewed."""
    return Metadata(
        site,
        antenna=flown[0].antenna,
        extent_m=min(aperture.patch.sides_m[0] for aperture in flown),
        is_movable=True,
        flown=tuple(flown),
        provenance=provenance_of(flown[0]),
    )


def provenance_of(aperture: RadarAperture) -> Provenance:
    """Return the provenance of a simulated radar's pulses. Their gains are known, so their frames are calibrated."""
    return replace(SIMULATED, mode="STRIPMAP") if aperture.is_stripmap else SIMULATED


def plain_pulses(raw: PhaseHistory, aperture: RadarAperture, samples: int) -> PhaseHistory:
    """Return a burst as the plain equation of `PhaseHistory` has it, with so many samples across the band.

    Only the antenna pattern is left on it, and the range loss beyond that at the reference range.
    """
    beats, settings = _beats(raw, aperture), plain_settings(raw, aperture, samples)
    length, own = (
        beats.shape[2],
        aperture.grid.samples if aperture.range_channels is None else aperture.range_channels.samples,
    )
    if aperture.range_channels is None and samples == own:
        return replace(settings, samples=_middle(scipy.fft.ifft(beats[:, 0], overwrite_x=True), samples))
    offsets = np.arange(samples) - samples // 2
    places = np.tile(length // 2 + offsets * own / samples, (len(raw), 1))
    if aperture.range_channels is None:
        return replace(settings, samples=interpolate(scipy.fft.ifft(beats[:, 0], overwrite_x=True), places))

    channels, grid = aperture.range_channels, aperture.grid
    paths_m = geometry.phase_path_m(channels.points_m[:, None], raw.position_m @ aperture.patch.axes.T)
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


def plain_settings(raw: PhaseHistory, aperture: RadarAperture, samples: int) -> PhaseHistory:
    """Return `raw` with the frequencies that `plain_pulses` gives it, and its samples as they were."""
    centre_hz = raw.start_frequency_hz + aperture.front_end.samples // 2 * raw.frequency_step_hz
    step_hz = raw.frequency_step_hz * (aperture.range_channels or aperture.grid).samples / samples
    return replace(raw, start_frequency_hz=centre_hz - samples // 2 * step_hz, frequency_step_hz=step_hz)


def _beats(raw: PhaseHistory, aperture: RadarAperture) -> np.ndarray:
    """(pulses, channels, samples) spectra, free of residual video phase, video droop and the reference's range loss.

    The first two depend on differential range alone, and differential range is beat frequency.
    """
    front_end = aperture.front_end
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
