"""Echoes of many still scatterers, by one non-uniform FFT for each short run of pulses.

Over a short run, any scatterer's range history is a mixture of its exact ranges on two of the pulses. The mixture is
fitted to the exact histories of some probe scatterers, and a run that it does not fit is halved. So the method assumes
nothing about the track or the scene, and shares no approximation with an image former.
"""

import numpy as np

from radar_sim.echoes.cloud import Cloud
from radar_sim.echoes.direct import Illumination
from radar_sim.echoes.video import VideoChain
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.numerics.jit import inlined, kernel
from radar_sim.numerics.nonuniform import POINTS_PER_PASS, FourierSum, spread
from radar_sim.numerics.phasor import phasor, phasors

_MOST_MISFIT = 10 ** (-59 / 20)
_GAUSS_NODE = 0.5 - 0.5 / np.sqrt(3)  # a chord through here and its mirror fits a parabola best
_F = np.float32


def fast_echoes(pulses: Illumination, cloud: Cloud) -> np.ndarray:
    """Return the (n, samples) complex64 echoes of a cloud of scatterers."""
    run = _Run(pulses, cloud.probes_m)
    if run.misfit <= _MOST_MISFIT or len(pulses) == 1:
        return run.echoes(cloud)
    half = len(pulses) // 2
    return np.vstack([fast_echoes(part, cloud) for part in (pulses[:half], pulses[half:])])


class _Run:
    """Models a scatterer's differential range as `(change, mean, 1) @ mixture`, from its ranges on two pulses."""

    def __init__(self, pulses: Illumination, probes_m: np.ndarray) -> None:
        first = int(_GAUSS_NODE * len(pulses))
        self._pulses = pulses
        anchors = pulses[[first, len(pulses) - 1 - first]]
        self._carrier_rad_m = RAD_PER_M_HZ * float(anchors.center_frequency_hz.mean())
        ends = np.column_stack([anchors.antenna_m, anchors.reference_range_m])
        self._chord_m = np.array([ends[1] - ends[0], ends.mean(axis=0)])

        exact_m, gain = pulses.sight(probes_m.T[:, None].astype(float))
        terms = np.column_stack([*self._places_m(probes_m), np.ones(len(exact_m))])
        # Fitting the departure from the mean keeps the mixture small when the probes are few or in a line.
        self._mixture = np.linalg.lstsq(terms, exact_m - terms[:, 1:2], rcond=1e-9)[0] + [[0], [1], [0]]
        wanted = gain * phasors(self._carrier_rad_m * (exact_m - terms @ self._mixture))
        # A fixed beam slides over the scene. Then each scatterer's gain is a mixture of two as well, at twice the cost.
        for lights in (anchors,), (anchors[[0]], anchors[[1]]):
            self._beams = [_beam(light) for light in lights]
            held = np.empty((len(lights), len(exact_m)), _F)
            for row, beam in zip(held, self._beams, strict=True):
                _fill_gains(row, probes_m, 0, len(row), beam)
            self._gains = np.linalg.lstsq(held.T.astype(float), gain, rcond=1e-5)[0]
            self.misfit = np.linalg.norm(wanted - held.T @ self._gains) / np.linalg.norm(gain)
            if self.misfit <= _MOST_MISFIT:
                break

    def echoes(self, cloud: Cloud) -> np.ndarray:
        bounds_m = self._bounds_m(cloud)
        video = VideoChain(self._pulses, float(np.abs(bounds_m[:, 1]).max()))
        rates_rad_m = self._mixture[:2, :, None] * video.wavenumbers_rad_m
        rates_rad_m[1] -= self._carrier_rad_m
        ideal = np.zeros(rates_rad_m.shape[1:], np.complex64)
        for beam, gain in zip(self._beams, self._gains.astype(_F), strict=True):
            total = FourierSum(bounds_m, rates_rad_m.reshape(2, -1))
            scatterers = cloud.position_m, cloud.amplitude
            _add_echoes(total.grid, total.layout, *scatterers, self._chord_m, beam, self._carrier_rad_m)
            ideal += total.finish().reshape(ideal.shape) * gain[:, None]
        return video.receive(ideal * phasors(-self._mixture[2, :, None] * video.wavenumbers_rad_m))

    def _places_m(self, position_m: np.ndarray) -> np.ndarray:
        places_m = np.empty((2, position_m.shape[1]))
        _fill_places(places_m, position_m, 0, position_m.shape[1], self._chord_m)
        return places_m

    def _bounds_m(self, cloud: Cloud) -> np.ndarray:
        """The lowest and the highest change and mean that any scatterer can have."""
        places_m, chord_m = self._places_m(cloud.centres_m), np.linalg.norm(self._chord_m[0, :3])
        # For each metre that a scatterer moves, its mean moves by a metre at most, and its change by the chord's angle.
        nearest_m = np.maximum(places_m[1] + self._chord_m[1, 3] - cloud.radii_m - chord_m, chord_m / 2 + 1e-9)
        slack_m = np.array([chord_m / nearest_m * cloud.radii_m, cloud.radii_m])
        return np.array([(places_m - slack_m).min(axis=1), (places_m + slack_m).max(axis=1)])


def _beam(light: Illumination) -> np.ndarray:
    """The (4, 3) antenna's position, its scaled beam axes and the calibration range, midway between some pulses."""
    axes = light.beam_axes.mean(axis=0) * light.antenna.falloff_per_rad[:, None]
    return np.array([light.antenna_m.mean(axis=0), *axes, np.full(3, light.front_end.calibration_range_m)], _F)


@inlined
def _exp(x: np.float32) -> np.float32:
    """Within 0.01% up to x = 2 and 2% up to 6, and never small beyond. The library's exp would stop vectorisation."""
    y = x * _F(0.25)
    root = _F(1) + y * (_F(1) + y * (_F(1 / 2) + y * (_F(1 / 6) + y * (_F(1 / 24) + y * _F(1 / 120)))))
    square = root * root
    return square * square


@kernel("void(f8[:,::1], f4[:,::1], i8, i8, f8[:,::1])")
def _fill_places(places_m: np.ndarray, position_m: np.ndarray, first: int, count: int, chord_m: np.ndarray) -> None:
    """The change in, and the mean of, some scatterers' differential ranges from the two ends of a chord.

    `chord_m` holds the change in, and the mean of, the antenna's position and the reference range. With `S` the root
    mean square of the ranges, their change is `(R1^2 - R0^2) / 2 S` and their mean is `S - change^2 / 8 S`. That takes
    one root for two ranges, and the little that it leaves out counts in the run's misfit.
    """
    (step_east, step_north, step_up, step_m), (from_east, from_north, from_up, reference_m) = chord_m[0], chord_m[1]
    half_chord_m2 = (step_east**2 + step_north**2 + step_up**2) / 4
    east_m, north_m, up_m = position_m[0, first:], position_m[1, first:], position_m[2, first:]
    for s in range(count):
        east, north, up = from_east - east_m[s], from_north - north_m[s], from_up - up_m[s]
        range_m = np.sqrt(east * east + north * north + up * up + half_chord_m2)
        per_m = 1 / range_m
        change_m = (east * step_east + north * step_north + up * step_up) * per_m
        places_m[0, s] = change_m - step_m
        places_m[1, s] = range_m - change_m * change_m * per_m / 8 - reference_m


@kernel("void(f4[::1], f4[:,::1], i8, i8, f4[:,::1])")
def _fill_gains(gains: np.ndarray, position_m: np.ndarray, first: int, count: int, beam: np.ndarray) -> None:
    """The antenna pattern times the range loss, for some scatterers."""
    (from_east, from_north, from_up), calibration_m2 = beam[0], beam[3, 0] * beam[3, 0]
    (az_east, az_north, az_up), (el_east, el_north, el_up) = beam[1], beam[2]
    east_m, north_m, up_m = position_m[0, first:], position_m[1, first:], position_m[2, first:]
    for s in range(count):
        east, north, up = east_m[s] - from_east, north_m[s] - from_north, up_m[s] - from_up
        azimuth = east * az_east + north * az_north + up * az_up
        elevation = east * el_east + north * el_north + up * el_up
        per_range_m2 = _F(1) / (east * east + north * north + up * up)
        beam_loss = _exp(min((azimuth * azimuth + elevation * elevation) * per_range_m2, _F(100)))
        gains[s] = calibration_m2 * per_range_m2 / beam_loss


@kernel("void(c8[:,::1], f8[:,::1], f4[:,::1], c8[::1], f8[:,::1], f4[:,::1], f8)")
def _add_echoes(
    grid: np.ndarray,
    layout: np.ndarray,
    position_m: np.ndarray,
    amplitude: np.ndarray,
    chord_m: np.ndarray,
    beam: np.ndarray,
    carrier_rad_m: float,
) -> None:
    """Spread every scatterer's echo, at the carrier, onto a `FourierSum`'s grid. Each is read from memory once."""
    places_m, echoes = np.empty((2, POINTS_PER_PASS)), np.empty((2, POINTS_PER_PASS), _F)
    gains, cycles = np.empty(POINTS_PER_PASS, _F), np.empty(POINTS_PER_PASS, _F)
    for first in range(0, len(amplitude), POINTS_PER_PASS):
        some = amplitude[first : first + POINTS_PER_PASS]
        _fill_places(places_m, position_m, first, len(some), chord_m)
        _fill_gains(gains, position_m, first, len(some), beam)
        for s in range(len(some)):
            turns = places_m[1, s] * (carrier_rad_m / (-2 * np.pi))
            cycles[s] = turns - np.rint(turns)
        # Single precision vectorises twice as wide in a loop of its own.
        for s in range(len(some)):
            echo = phasor(cycles[s]) * some[s]
            echoes[0, s], echoes[1, s] = echo.real * gains[s], echo.imag * gains[s]
        spread(grid, layout, places_m, echoes, len(some))
