"""Dechirped echoes, from the exact range between every scatterer and every true antenna position."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numba import njit

from radar_sim.front_end import VIDEO_FILTER_ORDER, FrontEnd
from radar_sim.phasor import KERNEL, phasor
from radar_sim.pulses import RAD_PER_M_HZ, SPEED_OF_LIGHT_M_S

# Linear spreading onto a range profile this much finer than the resolution errs by -60 dB at the band's edges.
_PROFILE_OVERSAMPLING = 16
_SCATTERERS_PER_PASS = 1024
_F = np.float32


@dataclass(frozen=True)
class Illumination:
    """Where n pulses really left from, where the beam really pointed, and how they were received."""

    front_end: FrontEnd
    antenna_m: np.ndarray  # (n, 3) ENU
    beam_axes: np.ndarray  # (n, 2, 3) ENU unit vectors across the beam: azimuth, elevation
    reference_range_m: np.ndarray  # (n,)
    center_frequency_hz: np.ndarray  # (n,) at sample `front_end.samples // 2`
    frequency_step_hz: np.ndarray  # (n,)


def direct_echoes(pulses: Illumination, position_m: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """(n, samples) echoes as a plain sum in double precision.

    `position_m` is ENU: (scatterers, 3), or (scatterers, n, 3) for moving ones. `amplitude` is in root square metres.
    """
    front_end = pulses.front_end
    offsets = np.arange(front_end.samples) - front_end.samples // 2
    frequency_hz = pulses.center_frequency_hz[:, None] + pulses.frequency_step_hz[:, None] * offsets
    echoes = np.zeros(frequency_hz.shape, np.complex128)
    for scatterer_m, strength in zip(position_m, amplitude, strict=True):
        sight_m = scatterer_m - pulses.antenna_m
        range_m = np.linalg.norm(sight_m, axis=1)
        differential_m = range_m - pulses.reference_range_m
        azimuth_rad, elevation_rad = np.einsum("nij,nj->in", pulses.beam_axes, sight_m) / range_m
        gain = front_end.antenna.gain(azimuth_rad, elevation_rad) * front_end.path_gain(range_m)
        gain = gain * front_end.video_gain(differential_m)
        video_rad = front_end.video_phase_rad_m2 * differential_m**2
        phase_rad = video_rad[:, None] - RAD_PER_M_HZ * frequency_hz * differential_m[:, None]
        echoes += strength * gain[:, None] * np.exp(1j * phase_rad)
    return echoes


def fast_echoes(pulses: Illumination, position_m: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """The same echoes for still scatterers, by one non-uniform FFT per pulse.

    `position_m` is (3, scatterers) float32 and `amplitude` is complex64.
    """
    front_end = pulses.front_end
    cells = scipy.fft.next_fast_len(_PROFILE_OVERSAMPLING * front_end.samples)
    profiles = np.zeros((len(pulses.antenna_m), cells + 1), np.complex64)
    _spread_over_range(
        profiles,
        position_m,
        amplitude,
        np.ascontiguousarray(pulses.antenna_m),
        (pulses.beam_axes * front_end.antenna.falloff_per_rad[:, None]).astype(np.float32, order="C"),
        pulses.reference_range_m,
        2 * pulses.center_frequency_hz / SPEED_OF_LIGHT_M_S,
        2 * pulses.frequency_step_hz / SPEED_OF_LIGHT_M_S,
        front_end.video_phase_rad_m2 / (2 * np.pi),
        front_end.video_cutoff_m,
        front_end.calibration_range_m,
    )
    profiles[:, 0] += profiles[:, -1]
    offsets = np.arange(front_end.samples) - front_end.samples // 2
    return scipy.fft.fft(profiles[:, :-1])[:, offsets] / np.sinc(offsets / cells) ** 2


@njit(inline="always", **KERNEL)
def _exp(x: np.float32) -> np.float32:
    """Within 0.01% up to x = 2, and never small beyond. The library's exp would stop vectorisation."""
    y = x * _F(0.25)
    root = _F(1) + y * (_F(1) + y * (_F(1 / 2) + y * (_F(1 / 6) + y * (_F(1 / 24) + y * _F(1 / 120)))))
    square = root * root
    return square * square


@njit("void(c8[:,::1], f4[:,::1], c8[::1], f8[:,::1], f4[:,:,::1], f8[::1], f8[::1], f8[::1], f8, f8, f8)", **KERNEL)
def _spread_over_range(
    profiles: np.ndarray,
    position_m: np.ndarray,
    amplitude: np.ndarray,
    antenna_m: np.ndarray,
    beam: np.ndarray,
    reference_range_m: np.ndarray,
    carrier_cycles_m: np.ndarray,
    beat_cycles_m: np.ndarray,
    video_cycles_m2: float,
    video_cutoff_m: float,
    calibration_range_m: float,
) -> None:
    """Share each scatterer's echo between the two profile cells that straddle its beat frequency."""
    cells = profiles.shape[1] - 1
    per_cutoff_m, calibration_m = _F(1 / video_cutoff_m), _F(calibration_range_m)
    cell = np.empty(_SCATTERERS_PER_PASS, np.uint32)
    share = np.empty(_SCATTERERS_PER_PASS, np.float32)
    echo = np.empty(_SCATTERERS_PER_PASS, np.complex64)
    for start in range(0, len(amplitude), _SCATTERERS_PER_PASS):
        batch = slice(start, start + _SCATTERERS_PER_PASS)
        east_m, north_m, up_m = position_m[0, batch], position_m[1, batch], position_m[2, batch]
        strength = amplitude[batch]
        for n in range(len(profiles)):
            from_east_m, from_north_m, from_up_m = antenna_m[n, 0], antenna_m[n, 1], antenna_m[n, 2]
            az_east, az_north, az_up = beam[n, 0, 0], beam[n, 0, 1], beam[n, 0, 2]
            el_east, el_north, el_up = beam[n, 1, 0], beam[n, 1, 1], beam[n, 1, 2]
            reference_m, carrier, beat = reference_range_m[n], carrier_cycles_m[n], beat_cycles_m[n]
            # The arithmetic vectorises only while it is kept apart from the scattered writes.
            for s in range(len(strength)):
                east, north, up = east_m[s] - from_east_m, north_m[s] - from_north_m, up_m[s] - from_up_m
                range_m = np.sqrt(east * east + north * north + up * up)
                differential_m = range_m - reference_m
                azimuth = _F(east) * az_east + _F(north) * az_north + _F(up) * az_up
                elevation = _F(east) * el_east + _F(north) * el_north + _F(up) * el_up
                per_range_m2 = _F(1) / (_F(range_m) * _F(range_m))
                beam_loss = _exp(min((azimuth * azimuth + elevation * elevation) * per_range_m2, _F(100)))
                video_loss = np.sqrt(_F(1) + (_F(differential_m) * per_cutoff_m) ** (2 * VIDEO_FILTER_ORDER))
                gain = calibration_m * calibration_m * per_range_m2 / (beam_loss * video_loss)
                value = strength[s] * phasor(differential_m * (video_cycles_m2 * differential_m - carrier))
                echo[s] = complex(value.real * gain, value.imag * gain)
                turns = differential_m * beat
                place = (turns - np.floor(turns)) * cells
                below = min(np.int32(place), np.int32(cells - 1))
                cell[s], share[s] = below, place - below
            profile = profiles[n]
            for s in range(len(strength)):
                upper = complex(echo[s].real * share[s], echo[s].imag * share[s])
                profile[cell[s]] += echo[s] - upper
                profile[cell[s] + np.uint32(1)] += upper
