"""Designs an aperture and its waveform from the resolution, the patch and the track ahead."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from scipy.fft import next_fast_len

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS, ApertureError, RadarAperture, RangeChannels
from radar_sim.model.constants import RAD_PER_M_HZ, SPEED_OF_LIGHT_M_S
from radar_sim.model.front_end import Antenna, FrontEnd
from radar_sim.model.kspace import MARGIN_CELLS, KSpaceGrid
from radar_sim.model.patch import Patch, as_vector
from radar_sim.model.strip import Strip
from radar_sim.model.video import VIDEO_PATCH

# An aperture that takes this many times as long as at broadside is flown too nearly along the line of sight.
SLOWEST_APERTURE = 5.0
_WIDEST_TANGENT_SPAN = 1.0  # it is also the fractional bandwidth
_LONGEST_CHIRP_S = 100e-6
_VIDEO_CUTOFF_OF_NYQUIST = 0.92
# A range channel has bright ground on both sides, which its video filter must stop before it aliases.
_CHANNEL_FILL, _CHANNEL_CUTOFF_OF_NYQUIST = 0.5, 0.6
_SPARE_GUARD_SAMPLES = 8


@dataclass(frozen=True)
class Tasking:
    """What the radar is asked for: its band, resolution and scene. Each aperture is designed from this."""

    center_frequency_hz: float
    cell_m: float  # unweighted ground resolution on both axes
    scene_extent_m: float  # side of the east-north square that every frame must hold
    antenna: Antenna
    channels: int = 1
    has_offset_video: bool = False
    strip: Strip | None = None  # if so, it decides the patches instead
    speed_m_s: float = 0.0  # of a strip's flight
    is_video: bool = False  # if so, every aperture's pulses are as far apart as the last one's

    def patch_centre_m(self, index: int) -> np.ndarray:
        """Return the (3,) ENU point that a steered beam is held on through aperture number `index`."""
        return self.strip.centre_m(index) if self.strip else np.zeros(3)

    def tangent_span(self, antenna_m: np.ndarray) -> float:
        """Return the span in tangent, `2 pi / (k_0 cell)`, that gives the resolution from a (3,) ENU position."""
        span = 2 * np.pi / (self.cell_m * self.centre_wavenumber_rad_m(antenna_m))
        if span > _WIDEST_TANGENT_SPAN:
            raise ApertureError(
                f"the resolution needs {span:.0%} of the centre frequency as bandwidth; "
                "raise radar.resolution_m or radar.center_frequency_hz, or lower radar.bandwidth_hz or the depression"
            )
        return span

    def centre_wavenumber_rad_m(self, antenna_m: np.ndarray) -> float:
        """Return `k_0 = 4 pi f cos(depression) / c`, for an antenna at a (3,) ENU position."""
        return float(RAD_PER_M_HZ * self.center_frequency_hz * np.hypot(*antenna_m[:2]) / np.linalg.norm(antenna_m))


def antenna_for(scene_extent_m: float, range_m: float, depression_rad: float) -> Antenna:
    """Return a beam whose two-way power is 3 dB down on the circle through the scene's corners."""
    # The floors keep a small scene from getting a beam so narrow that pointing errors would matter.
    width_rad = max(2 * scene_extent_m / range_m, np.radians(3))
    return Antenna(width_rad, max(width_rad * np.sin(depression_rad), np.radians(2)))


def design_aperture(
    index: int, tasking: Tasking, track_ahead: Callable[[np.ndarray], np.ndarray], speed_m_s: float
) -> tuple[RadarAperture, float]:
    """Return the aperture that starts now, and how many seconds it should take.

    `track_ahead` gives (n, 3) ENU positions, from the patch's centre, at times from now.
    """
    elapsed_s, ahead_m, swept_rad = _sweep(tasking, track_ahead, speed_m_s)
    middle_m = ahead_m[0]
    for _ in range(3):  # the span depends on the depression at its own middle
        span = tasking.tangent_span(middle_m)
        half_rad = np.arctan(span / 2)
        middle_m = track_ahead(np.interp([half_rad], swept_rad, elapsed_s))[0]
    if swept_rad[-1] < 2 * half_rad:
        raise ApertureError(
            "the aircraft is flying too nearly towards or away from the scene to form an aperture; "
            "bring geometry.squint_deg and flight.cross_track_accel_m_s2 nearer to 0, or raise radar.resolution_m"
        )

    start_rad, end_rad = geometry.bearings_rad(ahead_m)[[0, -1]]
    turning = np.sign(end_rad - start_rad)
    bearing_rad = float(start_rad + turning * half_rad)
    flown_m = ahead_m[: np.searchsorted(swept_rad, 2 * half_rad) + 1] @ geometry.look_axes(bearing_rad).T
    track_m = geometry.at_tangents(flown_m, turning * span * np.linspace(-0.5, 0.5, TRACK_POINTS))

    widening = VIDEO_PATCH if tasking.is_video else float(abs(np.sin(bearing_rad)) + abs(np.cos(bearing_rad)))
    extent_m = tasking.scene_extent_m * widening
    sides_m = (
        tasking.strip.sides_m(bearing_rad, tasking.strip.middle_m(index)) if tasking.strip else (extent_m, extent_m)
    )
    if -track_m[:, 0].max() < sides_m[0]:
        raise too_nearly_over("patch", sides_m[0], -track_m[:, 0].max() * tasking.scene_extent_m / sides_m[0])
    patch, band_rad_m = (
        Patch(as_vector(tasking.patch_centre_m(index)), bearing_rad, sides_m),
        2 * np.pi / tasking.cell_m,
    )
    grid = KSpaceGrid.covering(
        patch.reach_m(track_m), tasking.centre_wavenumber_rad_m(middle_m), band_rad_m, turning * span
    )
    channels = _design_channels(tasking, track_m, patch) if tasking.channels > 1 else None
    front_end = design_front_end(tasking, grid, (channels or grid).samples, float(np.linalg.norm(middle_m)))
    aperture = RadarAperture(
        index=index,
        patch=patch,
        grid=grid,
        cell_m=(tasking.cell_m, tasking.cell_m),
        track_m=track_m,
        antenna=replace(tasking.antenna, aim_m=patch.centre_m),
        front_end=front_end,
        range_channels=channels,
        strip=tasking.strip,
    )
    return aperture, float(np.interp(2 * half_rad, swept_rad, elapsed_s))


def too_nearly_over(what: str, side_m: float, most_extent_m: float) -> ApertureError:
    """Return the error for ground that reaches too near the track, given the largest extent that would not."""
    return ApertureError(
        f"the aircraft is too nearly over the {side_m:.4g} m {what} to image it; lower scene.extent_m to about "
        f"{0.9 * most_extent_m:.3g}, raise geometry.slant_range_m, or lower geometry.depression_deg"
    )


def time_to_middle_s(tasking: Tasking, track_behind: Callable[[np.ndarray], np.ndarray], speed_m_s: float) -> float:
    """Return how long before a given place an aperture must start, to be centred there."""
    elapsed_s, behind_m, swept_rad = _sweep(tasking, track_behind, speed_m_s)
    return float(np.interp(np.arctan(tasking.tangent_span(behind_m[0]) / 2), swept_rad, elapsed_s))


def _sweep(
    tasking: Tasking, track: Callable[[np.ndarray], np.ndarray], speed_m_s: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, positions and the ground angle swept, for as long as the angle grows and an aperture may last."""
    here_m = track(np.zeros(1))[0]
    broadside_s = tasking.tangent_span(here_m) * np.hypot(*here_m[:2]) / speed_m_s
    elapsed_s = np.linspace(0, SLOWEST_APERTURE * broadside_s, 2048)
    track_m = track(elapsed_s)
    bearing_rad = geometry.bearings_rad(track_m)
    swept_rad = np.abs(bearing_rad - bearing_rad[0])
    growing = np.concatenate([[True], np.logical_and.accumulate(np.diff(swept_rad) > 0)])
    return elapsed_s[growing], track_m[growing], swept_rad[growing]


def _design_channels(tasking: Tasking, track_m: np.ndarray, patch: Patch) -> RangeChannels:
    ranges_m = -geometry.phase_path_m(patch.lattice_m(np.linspace(-1, 1, 5)).reshape(-1, 1, 3), track_m)
    middle_m, margin_m = (ranges_m.max() + ranges_m.min()) / 2, MARGIN_CELLS * tasking.cell_m
    depth_m = (np.ptp(ranges_m) + 2 * margin_m) / tasking.channels
    antenna_m = track_m[TRACK_POINTS // 2]
    centres_m = middle_m + (np.arange(tasking.channels) - (tasking.channels - 1) / 2) * depth_m
    slant_m = np.linalg.norm(antenna_m) + centres_m * geometry.foreshortening(antenna_m)
    points_m = patch.ground_m(antenna_m[0] + np.sqrt(slant_m**2 - antenna_m[2] ** 2), np.zeros(1))
    walk_m = np.abs(ranges_m - ranges_m.mean(axis=1, keepdims=True)).max()
    samples = ceil((depth_m + 2 * walk_m + 2 * margin_m) / tasking.cell_m / _CHANNEL_FILL) | 1
    return RangeChannels(points_m, float(middle_m), float(depth_m), samples)


def design_front_end(tasking: Tasking, grid: KSpaceGrid, samples: int, range_m: float) -> FrontEnd:
    """Return the chirp and the receiver for an A/D converter that takes so many samples across the band."""
    hz_per_rad_m = tasking.center_frequency_hz / grid.centre_wavenumber_rad_m
    # Half the round trip leaves time to switch from transmit to receive.
    chirp_s = min(range_m / SPEED_OF_LIGHT_M_S, _LONGEST_CHIRP_S)
    chirp_rate_hz_s = grid.band_rad_m * hz_per_rad_m / chirp_s
    sample_period_s = chirp_s / samples
    # Removing residual video phase slides each echo by its delay, which is longest at the Nyquist beat frequency.
    guard = ceil(1 / (2 * chirp_rate_hz_s * sample_period_s**2)) + _SPARE_GUARD_SAMPLES
    return FrontEnd(
        chirp_rate_hz_s=chirp_rate_hz_s,
        sample_period_s=sample_period_s,
        samples=next_fast_len(samples + 2 * guard),
        video_cutoff_hz=(_CHANNEL_CUTOFF_OF_NYQUIST if tasking.channels > 1 else _VIDEO_CUTOFF_OF_NYQUIST)
        / (2 * sample_period_s),
        calibration_range_m=range_m,
    )
