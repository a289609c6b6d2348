"""The carrier: the phase that is taken out of a frame, so that its spectrum is centred and it can be interpolated.

Backprojection gives a scatterer of complex amplitude `a` the value `a` at its own place. A frame holds that times
`exp(-j k_0 range)`, where `k_0` is the centre ground wavenumber and the range is that of `range_doppler_map`.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from radar_sim.model import geometry
from radar_sim.model.aperture import TRACK_POINTS
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.patch import Patch
from realtime.dsp.polynomial import Polynomial2D
from realtime.dsp.windows import window_named
from realtime.dsp.workers import blocks
from realtime.image.frame import Frame
from realtime.image.range_doppler_map import RangeDopplerMap

_ROWS_PER_BLOCK = 32


def with_carrier_described(frame: Frame, centre_rad_m: float, rd_map: RangeDopplerMap) -> Frame:
    """Return the frame with its carrier's fields filled in."""
    range_m = rd_map.range_from_ground
    return replace(frame, carrier_series=centre_rad_m * range_m.coefficients, carrier_scale_m=range_m.scales)


def carrier_on_grid_rad(frame: Frame, origin_m: np.ndarray, steps_m: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return one aperture's carrier at the places `origin_m + (r, c) @ steps_m`, as float32 from -pi to pi.

    `origin_m` is (3,) ENU, and `steps_m` is (2, 3). The grid may be turned against the frame's own.
    """
    # A turned polynomial is another of the same degree, so a few of its values give it exactly.
    series, reach = Polynomial2D(frame.carrier_series, frame.carrier_scale_m), np.maximum(np.array(shape) - 1, 1) / 2
    nodes = np.stack(np.meshgrid(*np.outer(reach, chebyshev.chebpts1(series.degree + 2))), axis=-1).reshape(-1, 2)
    at_nodes_rad = series.at(*frame.axes @ (origin_m + (reach + nodes) @ steps_m - frame.centre_m).T)
    turned = Polynomial2D.fit(nodes[:, 0], nodes[:, 1], at_nodes_rad, series.degree)
    by_row, by_column = turned.factors(np.arange(shape[0]) - reach[0], np.arange(shape[1]) - reach[1])
    carrier_rad = np.empty(shape, np.float32)
    for rows in blocks(shape[0], _ROWS_PER_BLOCK):
        carrier_rad[rows] = _wrapped_rad(by_row[rows] @ by_column)
    return carrier_rad


def carrier_at_rad(frame: Frame, position_m: np.ndarray) -> np.ndarray:
    """Return one aperture's carrier at (n, 3) ENU places on its plane, from -pi to pi."""
    series = Polynomial2D(frame.carrier_series, frame.carrier_scale_m)
    return _wrapped_rad(series.at(*frame.axes @ (position_m - frame.centre_m).T))


def _wrapped_rad(phase_rad: np.ndarray) -> np.ndarray:
    return phase_rad - 2 * np.pi * np.rint(phase_rad / (2 * np.pi))


def map_from_track(frame: Frame, reach_m: np.ndarray) -> tuple[float, RangeDopplerMap]:
    """Return `k_0`, and a map that holds within (2,) `reach_m` of a frame's centre, from its stored track."""
    to_look = np.vstack([frame.axes, [0, 0, 1]])
    track_m = (frame.track_m - frame.centre_m) @ to_look.T
    track_m = geometry.at_tangents(track_m, geometry.even_tangents(track_m, TRACK_POINTS))
    patch = Patch.facing(frame.track_m, frame.centre_m, tuple(2 * reach_m))
    foreshortening = geometry.foreshortening(to_look @ (frame.antenna_m - frame.centre_m))
    # A frame that stores no carrier was formed with a fit that had no window.
    window = window_named(frame.window if frame.carrier_series.size or frame.carrier_rad.size else "uniform")
    return RAD_PER_M_HZ * frame.center_frequency_hz * foreshortening, RangeDopplerMap(track_m, patch, window)
