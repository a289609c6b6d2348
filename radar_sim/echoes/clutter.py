"""Echoes of many still scatterers, by one non-uniform FFT for each short run of pulses.

Over a short run, any scatterer's range history is a mixture of its exact ranges on two of the pulses. The mixture is
fitted to the exact histories of some probe scatterers, and a run that it does not fit is halved. So the method assumes
nothing about the track or the scene, and shares no approximation with an image former.
"""

from math import ceil

import numpy as np
import scipy.fft

from radar_sim.echoes.direct import Illumination
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.nonuniform import fourier_sum
from radar_sim.numerics.phasor import phasor, phasors

_PROBES = 200
_MOST_MISFIT = 10 ** (-59 / 20)
_GAUSS_NODE = 0.5 - 0.5 / np.sqrt(3)  # a chord through here and its mirror fits a parabola best
_MOST_OF_NYQUIST = 0.88
_SHORTEST_TAPER = 16
_SCATTERERS_PER_PASS = 1024
_F = np.float32


def fast_echoes(pulses: Illumination, position_m: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
    """Return the (n, samples) echoes of (3, scatterers) float32 ENU positions with complex64 amplitudes."""
    if not len(amplitude):
        return np.zeros((len(pulses), pulses.front_end.samples), np.complex128)
    # The probes are spread over the scene's order by the golden ratio, so that no raster's rows line up with them.
    probes = (np.arange(_PROBES) * (np.sqrt(5) - 1) / 2 % 1 * len(amplitude)).astype(int)
    run = _Run(pulses, np.ascontiguousarray(position_m[:, probes]))
    if run.misfit <= _MOST_MISFIT or len(pulses) == 1:
        return run.echoes(position_m, amplitude)
    half = len(pulses) // 2
    return np.vstack([fast_echoes(part, position_m, amplitude) for part in (pulses[:half], pulses[half:])])


class _Run:
    """Models a scatterer's differential range as `(change, mean, 1) @ mixture`, from its two exact ranges."""

    def __init__(self, pulses: Illumination, probes_m: np.ndarray) -> None:
        first = int(_GAUSS_NODE * len(pulses))
        self._pulses = pulses
        self._anchors = pulses[[first, len(pulses) - 1 - first]]
        self._carrier_rad_m = RAD_PER_M_HZ * float(self._anchors.center_frequency_hz.mean())

        exact_m, gain = pulses.sight(probes_m.T[:, None].astype(float))
        early_m, late_m = exact_m[:, first], exact_m[:, -1 - first]
        terms = np.stack([late_m - early_m, (early_m + late_m) / 2, np.ones(len(exact_m))], axis=1)
        # Fitting the departure from the mean keeps the mixture small when the probes are few or in a line.
        self._mixture = np.linalg.lstsq(terms, exact_m - terms[:, 1:2], rcond=1e-9)[0] + [[0], [1], [0]]
        wanted = gain * np.exp(1j * self._carrier_rad_m * (exact_m - terms @ self._mixture))
        # A fixed beam slides over the scene. Then each scatterer's gain is a mixture of two as well, at twice the cost.
        for anchors in (self._anchors,), (self._anchors[[0]], self._anchors[[1]]):
            self._gain_anchors = anchors
            unit = np.ones(len(exact_m), np.complex64)
            held = np.array([np.abs(self._weighed(unit, unit, probes_m, at)) for at in anchors], float).T
            self._gains = np.linalg.lstsq(held, gain, rcond=1e-5)[0]
            self.misfit = np.linalg.norm(wanted - held @ self._gains) / np.linalg.norm(gain)
            if self.misfit <= _MOST_MISFIT:
                break

    def echoes(self, position_m: np.ndarray, amplitude: np.ndarray) -> np.ndarray:
        anchors = self._anchors
        places_m, carrier = np.empty((2, len(amplitude)), np.float32), np.empty_like(amplitude)
        _range(places_m, carrier, position_m, anchors.antenna_m, anchors.reference_range_m, self._carrier_rad_m)
        video = _VideoChain(self._pulses, float(max(-places_m[1].min(), places_m[1].max())))
        per_change, per_mean, common_rad = self._mixture[:, :, None] * video.wavenumbers_rad_m
        rates_rad_m = np.array([per_change, per_mean - self._carrier_rad_m]).reshape(2, -1)
        sums = np.zeros(common_rad.shape, np.complex64)
        for at, gain in zip(self._gain_anchors, self._gains.astype(_F), strict=True):
            echo = self._weighed(carrier, amplitude, position_m, at)
            sums += fourier_sum(places_m, echo, rates_rad_m).reshape(sums.shape) * gain[:, None]
        return video.receive(sums * phasors(-common_rad))

    @staticmethod
    def _weighed(carrier: np.ndarray, amplitude: np.ndarray, position_m: np.ndarray, at: Illumination) -> np.ndarray:
        """Each scatterer's echo, with its gain as it is midway between some pulses."""
        front_end, echo = at.front_end, np.empty_like(carrier)
        beam = (at.beam_axes.mean(axis=0) * at.antenna.falloff_per_rad[:, None]).astype(_F)
        _weigh(
            echo,
            carrier,
            amplitude,
            position_m,
            at.antenna_m.mean(axis=0).astype(_F),
            beam,
            front_end.calibration_range_m,
        )
        return echo


class _VideoChain:
    """Adds residual video phase and the video filter, which depend on beat frequency alone.

    It needs ideal echoes at `wavenumbers_rad_m`: beyond both ends of the pulse, and finely enough that none aliases.
    """

    def __init__(self, pulses: Illumination, reach_m: float) -> None:
        front_end = self._front_end = pulses.front_end
        step_rad_m = RAD_PER_M_HZ * pulses.frequency_step_hz[:, None]
        fineness = max(ceil(reach_m * step_rad_m.max() / (np.pi * _MOST_OF_NYQUIST)), 1)
        # The video phase slides an echo along the pulse, and blurs its ends over a Fresnel zone.
        taper = _SHORTEST_TAPER + 2 * np.sqrt(4 * np.pi * front_end.video_phase_rad_m2) / step_rad_m.min()
        guard = ceil(2 * front_end.video_phase_rad_m2 * reach_m / step_rad_m.min() + 2 * taper)
        length = scipy.fft.next_fast_len(fineness * (front_end.samples + 2 * guard))
        self._kept = slice(fineness * guard, fineness * (guard + front_end.samples), fineness)
        offsets = np.arange(length) / fineness - guard - front_end.samples // 2
        self.wavenumbers_rad_m = RAD_PER_M_HZ * pulses.center_frequency_hz[:, None] + step_rad_m * offsets
        self._differential_m = 2 * np.pi * scipy.fft.fftfreq(length, 1 / fineness) / step_rad_m
        from_end = np.minimum(offsets - offsets[0], offsets[-1] - offsets)
        self._taper = np.sin(np.pi / 2 * np.minimum(from_end / taper, 1)) ** 2

    def receive(self, ideal: np.ndarray) -> np.ndarray:
        phase_rad = self._front_end.video_phase_rad_m2 * self._differential_m**2
        response = self._front_end.video_gain(self._differential_m.astype(_F)) * phasors(phase_rad)
        return scipy.fft.ifft(scipy.fft.fft(ideal * self._taper.astype(_F)) * response)[:, self._kept]


@inlined
def _exp(x: np.float32) -> np.float32:
    """Within 0.01% up to x = 2 and 2% up to 6, and never small beyond. The library's exp would stop vectorisation."""
    y = x * _F(0.25)
    root = _F(1) + y * (_F(1) + y * (_F(1 / 2) + y * (_F(1 / 6) + y * (_F(1 / 24) + y * _F(1 / 120)))))
    square = root * root
    return square * square


@kernel("void(f4[:,::1], c8[::1], f4[:,::1], f8[:,:], f8[:], f8)")
def _range(
    places_m: np.ndarray,
    carrier: np.ndarray,
    position_m: np.ndarray,
    antenna_m: np.ndarray,
    reference_range_m: np.ndarray,
    carrier_rad_m: float,
) -> None:
    (east_0, north_0, up_0), (east_1, north_1, up_1) = antenna_m[0], antenna_m[1]
    reference_0, reference_1 = reference_range_m
    cycles = np.empty(_SCATTERERS_PER_PASS, np.float32)
    for start in range(0, len(carrier), _SCATTERERS_PER_PASS):
        some = slice(start, start + _SCATTERERS_PER_PASS)
        east_m, north_m, up_m = position_m[0, some], position_m[1, some], position_m[2, some]
        change_m, mean_m, output = places_m[0, some], places_m[1, some], carrier[some]
        for s in range(len(output)):
            east, north, up = east_m[s], north_m[s], up_m[s]
            early_m = np.sqrt((east - east_0) ** 2 + (north - north_0) ** 2 + (up - up_0) ** 2) - reference_0
            late_m = np.sqrt((east - east_1) ** 2 + (north - north_1) ** 2 + (up - up_1) ** 2) - reference_1
            change_m[s], mean_m[s] = late_m - early_m, (early_m + late_m) / 2
            turns = (early_m + late_m) * (carrier_rad_m / (-4 * np.pi))
            cycles[s] = turns - np.rint(turns)
        # Single precision vectorises twice as wide in a loop of its own.
        for s in range(len(output)):
            output[s] = phasor(cycles[s])


@kernel("void(c8[::1], c8[::1], c8[::1], f4[:,::1], f4[:], f4[:,:], f4)")
def _weigh(
    echo: np.ndarray,
    carrier: np.ndarray,
    amplitude: np.ndarray,
    position_m: np.ndarray,
    antenna_m: np.ndarray,
    beam: np.ndarray,
    calibration_range_m: float,
) -> None:
    """Each echo is its carrier times its amplitude, the antenna pattern and the range loss."""
    from_east, from_north, from_up = antenna_m
    (az_east, az_north, az_up), (el_east, el_north, el_up) = beam[0], beam[1]
    east_m, north_m, up_m = position_m[0], position_m[1], position_m[2]
    for s in range(len(echo)):
        east, north, up = east_m[s] - from_east, north_m[s] - from_north, up_m[s] - from_up
        azimuth = east * az_east + north * az_north + up * az_up
        elevation = east * el_east + north * el_north + up * el_up
        per_range_m2 = _F(1) / (east * east + north * north + up * up)
        beam_loss = _exp(min((azimuth * azimuth + elevation * elevation) * per_range_m2, _F(100)))
        gain = calibration_range_m * calibration_range_m * per_range_m2 / beam_loss
        echo[s] = carrier[s] * complex(amplitude[s].real * gain, amplitude[s].imag * gain)
